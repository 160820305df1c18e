"""Batches for a gas-fired heat-treatment furnace (Wang, Qiao, Zhao and Sutherland 2016)."""
