"""Feeds a stored network: sorts out repeated and late rows, runs the engine, and commits its batches."""
