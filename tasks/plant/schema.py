"""How a table is declared. The reader, the suites, the template and the docs all come from these."""

from dataclasses import dataclass
from enum import Enum


class Type(Enum):
    TEXT = "text"
    NUMBER = "number"
    INTEGER = "whole number"
    YES_NO = "yes or no"
    DATETIME = "date and time"
    MOMENT = "minutes, or date and time"


@dataclass(frozen=True)
class Column:
    name: str
    type: Type
    help: str
    required: bool = False
    default: float | str | bool | None = None
    uncertain: bool = False
    """It may come with `_low` and `_high`, or with `_sd`."""


@dataclass(frozen=True)
class Table:
    name: str
    owner: str
    """Its first column: line, furnace or shop."""
    help: str
    columns: tuple[Column, ...]
    key: tuple[str, ...] = ()
    """The columns that, with the owner, tell its rows apart."""
    is_demand: bool = False
    """A change to it starts a re-plan."""
