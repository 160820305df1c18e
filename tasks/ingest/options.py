"""The settings of the reader: `[input]` and `[columns]` in plant.toml."""

from typing import Literal

from pydantic import BaseModel, ConfigDict, field_validator


class ReadOptions(BaseModel):
    """The first four settle only what a file itself leaves open."""

    model_config = ConfigDict(frozen=True, extra="forbid")

    decimal: Literal[".", ","] | None = None
    date_order: Literal["day-first", "month-first"] | None = None
    durations: Literal["m:ss", "h:mm"] | None = None
    encoding: str | None = None
    files: dict[str, str] = {}
    """By table, the name of its file or sheet."""
    columns: dict[str, str | dict[str, str]] = {}
    """By column, its header in the files; or such a map for one table."""

    @field_validator("encoding")
    @classmethod
    def _is_known(cls, encoding: str | None) -> str | None:
        try:
            "a".encode(encoding or "utf-8")
        except (LookupError, ValueError):
            raise ValueError('there is no such encoding; try one like "cp1252" or "cp1256"') from None
        return encoding
