"""The only room that speaks Cypher. Users' text reaches it as parameters."""
