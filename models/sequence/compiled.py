"""The decorator for kernels that only work on the arrays that they are given."""

import numba

from models.compiled import F


def kernel_in_place(function: F) -> F:
    """Like `kernel`, but it may make no arrays. That spares it counting references at every call."""
    return numba.njit(cache=True, nogil=True, error_model="numpy", _nrt=False)(function)
