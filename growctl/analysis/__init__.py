"""A snapshot goes in, and an answer comes out."""
