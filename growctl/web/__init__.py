"""`growctl serve`: pages, JSON and metrics over the public API."""
