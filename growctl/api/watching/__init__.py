"""Watching a network from another process: its events, and its writer's health."""
