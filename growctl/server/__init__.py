"""Fetches, starts and stops growctl's own Neo4j."""
