"""Files and streams in, events out."""
