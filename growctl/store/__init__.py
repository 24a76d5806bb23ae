"""The only package that speaks Cypher. Users' text reaches it as parameters."""
