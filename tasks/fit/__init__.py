"""Stage 3: replace stated values by fits to their measurements."""
