"""Tasks to stations on a mixed-model line, U-shaped or straight."""
