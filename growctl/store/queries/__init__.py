"""Users' own Cypher."""
