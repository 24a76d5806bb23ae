"""Feeds a stored network: tells repeated and late rows from new ones, runs the engine, and commits its batches."""
