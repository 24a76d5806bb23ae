"""Changes that are made together: the links worth adding, and what-ifs in turn."""
