"""What differs between two states, and how much of an answer survives false and missing links."""
