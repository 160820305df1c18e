"""What every compiled kernel uses: the decorators, and a random generator."""

from collections.abc import Callable
from typing import Any, TypeVar, cast

import numba
import numpy as np
from numpy.typing import NDArray

F = TypeVar("F", bound=Callable[..., Any])
Rng = NDArray[np.uint64]
_LEAN = {"error_model": "numpy", "_nrt": False}

whole = cast(Callable[[int], int], np.int64)
"""Gives a literal or an int32 the common type, so that the kernel it is passed to is compiled once."""


def kernel(function: F) -> F:
    """Compile on first use, and keep the machine code for later processes."""
    return numba.njit(cache=True, nogil=True, error_model="numpy")(function)


def lean_kernel(function: F) -> F:
    """A kernel that makes no arrays, and so counts no references, which would take most of a move's time.

    A plain kernel that it calls inherits this, so call the archive's `offer` from plain kernels only.
    """
    return numba.njit(cache=True, nogil=True, no_cfunc_wrapper=True, **_LEAN)(function)


def kernel_part(function: F) -> F:
    """A lean kernel that only other kernels call. Without an entry from Python, it compiles twice as fast."""
    return numba.njit(no_cfunc_wrapper=True, no_cpython_wrapper=True, **_LEAN)(function)


def inlined(function: F) -> F:
    """A part that is copied into each kernel that calls it."""
    return numba.njit(forceinline=True, no_cfunc_wrapper=True, no_cpython_wrapper=True, **_LEAN)(function)


def new_rng(seed: int) -> Rng:
    """Return a generator's state. Unlike numba's global one, it belongs to one search."""
    return np.random.SeedSequence(seed).generate_state(1, np.uint64).astype(np.uint64)


@kernel
def uniform(rng: Rng) -> float:
    """Draw from [0, 1) by SplitMix64 (Steele, Lea and Flood 2014)."""
    rng[0] += np.uint64(0x9E3779B97F4A7C15)
    bits = rng[0]
    bits = (bits ^ (bits >> np.uint64(30))) * np.uint64(0xBF58476D1CE4E5B9)
    bits = (bits ^ (bits >> np.uint64(27))) * np.uint64(0x94D049BB133111EB)
    return np.int64((bits ^ (bits >> np.uint64(31))) >> np.uint64(11)) * 2.0**-53


@kernel
def below(rng: Rng, count: int) -> int:
    """Draw a whole number from 0 to count - 1."""
    return int(uniform(rng) * count)
