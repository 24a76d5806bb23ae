"""Sorting rows into new, repeated, late and held. Nothing here reads or writes the store."""
