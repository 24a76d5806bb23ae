"""The files that growctl writes for other programs, and for itself to read again."""
