"""Changes to stored steps that are too large for one transaction. Each can be cut short, and finished later."""
