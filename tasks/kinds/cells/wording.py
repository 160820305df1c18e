"""Lists of names that stay short."""

from collections.abc import Sequence


def some(names: Sequence[str], most: int = 5) -> str:
    if len(names) > most + 1:
        return f"{', '.join(names[:most])} and {len(names) - most:,} more"
    return ", ".join(names)
