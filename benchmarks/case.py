"""One benchmark instance."""

from dataclasses import dataclass
from typing import Any

from models.protocol import Model, Problem


@dataclass(frozen=True)
class Case:
    name: str
    model: Model[Any, Any]
    problem: Problem
    seconds: float
    published: float | None = None
    """The best published value of the first objective. The solver never sees it."""
    rounding: float = 1e-6
    """How far the published figure may be from the true one."""
