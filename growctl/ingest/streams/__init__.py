"""Feeding a network from a pipe, a growing file or a topic."""
