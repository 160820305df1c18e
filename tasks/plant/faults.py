"""What is wrong with the input, said so that a planner can mend it."""

from collections.abc import Iterable
from dataclasses import dataclass


@dataclass(frozen=True)
class Fault:
    """An error or, in a plant's notices, a remark. Parts that do not apply stay empty."""

    problem: str
    fix: str = ""
    file: str = ""
    sheet: str = ""
    row: int | None = None
    """As the user sees it in Excel or an editor."""
    column: str = ""
    value: str | None = None

    @property
    def place(self) -> str:
        parts = (
            self.file,
            self.sheet and f"sheet {self.sheet}",
            f"row {self.row}" if self.row is not None else "",
            self.column and f"column {self.column}",
            f'value "{self.value}"' if self.value is not None else "",
        )
        return ", ".join(part for part in parts if part)

    def __str__(self) -> str:
        return f"{self.place}{': ' if self.place else ''}{self.problem} {self.fix}".strip()


class InputError(Exception):
    """The input or the settings cannot be used. Holds every fault found."""

    def __init__(self, faults: Iterable[Fault]) -> None:
        self.faults = tuple(faults)
        super().__init__(self.faults)

    def __str__(self) -> str:
        return "\n".join(str(fault) for fault in self.faults)
