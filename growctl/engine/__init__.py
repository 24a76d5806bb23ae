"""Events in, history out: steps, the matching and the labels. Arrays only: no files, no Neo4j, no printing."""
