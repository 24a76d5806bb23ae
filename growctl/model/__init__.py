"""Plain data that every package shares: logs, clocks, and the tables of a history."""
