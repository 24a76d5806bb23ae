"""What one who watches a network from another process reads of it."""
