"""The settings of the fit: `[fit]` in plant.toml."""

from pydantic import BaseModel, ConfigDict, Field


class FitOptions(BaseModel):
    model_config = ConfigDict(frozen=True, extra="forbid")

    window_days: float | None = Field(None, gt=0, le=100_000)
    """Use only the measurements within so many days of their owner's newest."""
    min_count: int = Field(8, ge=3)
    """The fewest usable measurements that replace a stated value."""
