"""Turn a factory's spreadsheets and measurements into production plans."""
