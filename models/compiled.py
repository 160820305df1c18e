"""What every compiled kernel uses: the decorator, array types and a random generator."""

from collections.abc import Callable
from typing import Any, TypeVar

import numba
import numpy as np
from numpy.typing import NDArray

F = TypeVar("F", bound=Callable[..., Any])
Rng = NDArray[np.uint64]


def kernel(function: F) -> F:
    """Compile on first use, and keep the machine code for later processes."""
    return numba.njit(cache=True, nogil=True, error_model="numpy")(function)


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
