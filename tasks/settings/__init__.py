"""Settings: flags, then PLANTPLAN_* variables, then plant.toml."""
