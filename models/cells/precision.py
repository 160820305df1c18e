"""The value that an uncertain number takes at a precision level from 0 (hopeful) to 1 (safe)."""

import math

import numpy as np

from models.uncertainty.numbers import Triangle


def outlay_at(number: Triangle, precision: float) -> float:
    """A price, a time or a unit cost."""
    return number.low + precision * (number.high - number.low)


def demand_at(number: Triangle, precision: float) -> float:
    return number.high - precision * (number.high - number.mode)


def budget_at(number: Triangle, precision: float) -> float:
    return number.high - precision * (number.high - number.low)


def capacity_at(number: Triangle, precision: float, shape: float) -> float:
    if abs(shape) > 1e-7 and 0 < precision < 1:
        # −ln(1 − μ(1 − e^−λ))/λ, in a form that no λ overflows.
        precision = -float(np.logaddexp(math.log1p(-precision), math.log(precision) - shape)) / shape
    return budget_at(number, precision)
