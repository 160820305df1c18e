"""Kernels that allocate nothing, and so can do without numba's counting of references to arrays."""

from collections.abc import Callable
from typing import cast

import numba
import numpy as np

from models.compiled import F

_LEAN = {"cache": True, "nogil": True, "error_model": "numpy", "_nrt": False, "no_cfunc_wrapper": True}

whole = cast(Callable[[int], int], np.int64)
"""Gives a literal or an int32 the common type, so that the kernel it is passed to is compiled once."""


def lean(function: F) -> F:
    return numba.njit(**_LEAN)(function)


def inner(function: F) -> F:
    """One that only other kernels call: leaving out its Python entry makes it quicker to compile."""
    return numba.njit(**_LEAN, no_cpython_wrapper=True)(function)
