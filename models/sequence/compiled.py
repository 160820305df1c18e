"""Decorators for kernels that make no arrays, and so need not count references at every call."""

import numba
from numba.extending import register_jitable

from models.compiled import F


def kernel_in_place(function: F) -> F:
    return numba.njit(cache=True, nogil=True, error_model="numpy", no_cfunc_wrapper=True, _nrt=False)(
        function
    )


def kernel_part(function: F) -> F:
    """Compiled only into the kernels that call it, which halves the time to compile."""
    return register_jitable(error_model="numpy", _nrt=False)(function)
