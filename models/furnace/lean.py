"""The decorator of the furnace's inner loops."""

import numba

from models.compiled import F


def lean_kernel(function: F) -> F:
    """A kernel that makes no arrays and so counts no references, which would take most of a move's time.

    A plain kernel that it calls inherits this, so call the archive's `offer` from plain kernels only.
    """
    return numba.njit(cache=True, nogil=True, error_model="numpy", _nrt=False)(function)
