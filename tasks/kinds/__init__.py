"""Each kind's tables, its way from rows to a problem, and its pages and sheets."""
