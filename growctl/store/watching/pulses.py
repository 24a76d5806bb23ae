"""What the store knows of each network's latest run."""

from typing import Any, NamedTuple

from growctl.store.connection import Connection

_NAMES = """
CALL () { MATCH (n:GrowNetwork) RETURN n.name AS name UNION MATCH (w:GrowWriter) RETURN w.network AS name }
RETURN name ORDER BY name"""
_LATEST = """
OPTIONAL MATCH (f:GrowFeed {network: $network})
OPTIONAL CALL () {
  MATCH (i:GrowIngest) WHERE i.network = $network AND i.ingest IS NOT NULL RETURN i ORDER BY i.ingest DESC LIMIT 1
}
RETURN f.committed, f.files, coalesce(properties(i), {})"""


class Latest(NamedTuple):
    committed: int | None  # in milliseconds, by the server's clock
    files: str | None  # as in the ledger
    record: dict[str, Any]


def watched_names(connection: Connection) -> list[str]:
    """A follower that has had no row yet has a lease, and no network."""
    return [row[0] for row in connection.rows(_NAMES)]


def latest_of(connection: Connection, name: str) -> Latest:
    return Latest(*connection.rows(_LATEST, network=name)[0])
