"""The mathematics: no files, no orchestration, no printing."""
