"""Tasks to stations on a mixed-model line."""
