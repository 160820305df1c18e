"""Stage 2: hold the typed tables against the schema and against each other."""
