"""One module a kind. Each has SUITES: by name, a function from the data folder to its cases."""
