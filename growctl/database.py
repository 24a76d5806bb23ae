"""The networks in one Neo4j."""

from collections.abc import Callable, Mapping
from functools import cached_property
from typing import TYPE_CHECKING, Any

import pandas as pd

from growctl.engine.tables import Counts
from growctl.logs.options import ReadOptions
from growctl.network import Network
from growctl.server.address import Address
from growctl.store import read, removal
from growctl.store.connection import Connection
from growctl.store.lease import Lease
from growctl.store.query import run_query, table_of
from growctl.store.schema import check_name

if TYPE_CHECKING:
    from growctl.analysis.verify import Verdict
    from growctl.ingest.session import IngestSummary

_NETWORK_FIELDS = ("format", "time_kind", "steps", "time", *Counts._fields)


class Database:
    """What `growctl.connect` returns. Use it in a `with` block, or close it."""

    def __init__(self, find: Callable[[], Address]) -> None:
        self._find = find

    def __enter__(self) -> "Database":
        return self

    def __exit__(self, *exception: object) -> None:
        self.close()

    def close(self) -> None:
        if connection := vars(self).pop("_connection", None):
            connection.close()

    @cached_property
    def _connection(self) -> Connection:
        return Connection(self._find())

    def ingest(self, network: str, log: Any, *, late: str = "refuse", **options: Any) -> "IngestSummary":
        """Add a log to a network, which is made if it is new. `log` and the options are as for `growctl.track`.

        Running the same ingest again changes nothing, and so it is also how one resumes.
        """
        from growctl.ingest.session import check_policy, writing
        from growctl.logs.reading import open_sheets, read_log

        reading = ReadOptions.of(**options)
        check_name(network)
        check_policy(late)
        sheets = open_sheets(log, reading)  # first, so that a mistyped path starts no server
        with writing(self._connection, network, late) as session:
            session.feed(read_log(sheets, reading, session.clock))
            return session.summary()

    def network(self, name: str) -> Network:
        """Return a stored network. Each answer comes from one committed state, the latest."""
        source = read.StoredSource(self._connection, name)
        source.record()
        return Network(source)

    def networks(self) -> pd.DataFrame:
        """Return a row for each stored network."""
        stored = read.network_properties(self._connection)
        rows = [[network["name"], *map(network.get, _NETWORK_FIELDS)] for network in stored]
        return table_of(["name", *_NETWORK_FIELDS], rows)

    def query(self, cypher: str, parameters: Mapping[str, Any] | None = None, *, timeout: float = 60) -> pd.DataFrame:
        """Run Cypher read-only, for at most `timeout` seconds."""
        return run_query(self._connection, cypher, parameters or {}, timeout)

    def verify(self, network: str, *, samples: int = 8, seed: int = 0) -> "Verdict":
        """Check a stored network with code that shares nothing with the engine.

        `samples` past steps, drawn with `seed`, are also solved from scratch.
        """
        from growctl.analysis.verify import Verdict, verify
        from growctl.store.audit import read_everything
        from growctl.store.schema import Damaged

        check_name(network)
        try:
            return verify(read.read_whole(self._connection, network, read_everything), samples, seed)
        except Damaged as damage:
            return Verdict(network, False, 0, (damage.how,))

    def drop(self, network: str) -> None:
        """Delete one network, and nothing else."""
        self._check_droppable(network)
        with Lease(self._connection, network) as lease:
            removal.drop(self._connection, lease, network)

    def _check_droppable(self, network: str) -> None:
        check_name(network)
        if not removal.has_traces(self._connection, network):
            raise read.unknown_network(self._connection, network)
