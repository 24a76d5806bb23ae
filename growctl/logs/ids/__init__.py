"""Which node each cell names."""
