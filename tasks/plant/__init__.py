"""A plant as the stages see it: its schema, its tables and what is wrong with them."""
