"""All of a network in one file, and a new network from that."""
