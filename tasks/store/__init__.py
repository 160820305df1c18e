"""The run store: write-once folders, chained by hash."""
