"""Classifying rows as new, repeated, late or held. Nothing here reads or writes the store."""
