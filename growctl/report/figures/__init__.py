"""The charts that single commands draw with --out."""
