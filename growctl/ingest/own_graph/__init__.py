"""Tracking a graph that lives in the same Neo4j."""
