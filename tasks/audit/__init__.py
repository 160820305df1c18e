"""Look into past runs, with nothing but the store."""
