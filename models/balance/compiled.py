"""Decorators for kernels that neither make nor return an array.

Such code needs no reference counts, which would otherwise cost several times as much as the work.
"""

import numba

from models.compiled import F

_LEAN = {"error_model": "numpy", "no_cfunc_wrapper": True, "_nrt": False}


def kernel(function: F) -> F:
    return numba.njit(cache=True, nogil=True, **_LEAN)(function)


def inlined(function: F) -> F:
    """Compile a function into the kernels that call it."""
    return numba.njit(forceinline=True, no_cpython_wrapper=True, **_LEAN)(function)
