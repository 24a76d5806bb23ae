"""The commands that ask about one network, stored or as a log."""
