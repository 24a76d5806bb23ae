"""track and connect: the two ways in, which put the other packages together."""

import os
from pathlib import Path
from typing import TYPE_CHECKING, Any

from growctl.api.arguments import reading_options
from growctl.api.network import Network
from growctl.model.clock import Clock
from growctl.output_files import input_paths
from growctl.server.address import Address

if TYPE_CHECKING:
    from growctl.api.database import Database


def track(log: Any, **options: Any) -> Network:
    """Return a `Network` with a log's whole history, kept in memory. No database is needed.

    `log` is a path, a table, a matrix, a graph, a list of (source, target, time) tuples, or a list of those, which are
    merged by time. The options are those of `growctl ingest` for reading, such as `source="from"` or `skip_bad=True`.

    >>> import pandas as pd
    >>> track(pd.DataFrame({"source": ["a", "a"], "target": ["b", "c"], "time": [1, 2]})).status().n_d
    2
    """
    from growctl.engine.tracked_log import TrackedLog
    from growctl.logs.reading import open_tables, read_log
    from growctl.logs.snapshots.differences import as_changes

    reading = reading_options(**options)
    rows = read_log(open_tables(log, reading), reading, Clock())
    tables = [reading.nodes, reading.attributes, options.get("alias"), options.get("exclude")]
    return Network(TrackedLog(_name_of(log), as_changes(rows), reading), input_paths(log, *tables))


def connect(
    uri: str | None = None, *, username: str = "neo4j", password: str | None = None, database: str | None = None
) -> "Database":
    """Return a `Database`: the Neo4j at `uri`, else the one at NEO4J_URI, else growctl's own, started on first need."""
    from growctl.api.database import Database

    address = Address(uri, username, password, database) if uri else Address.from_environment()
    return Database(address)


def _name_of(log: Any) -> str:
    if isinstance(log, list | tuple) and log:
        return "log" if isinstance(log[0], tuple) else _name_of(log[0])  # a tuple within a list is a row
    return (Path(log).name if log != "-" else "stdin") if isinstance(log, str | os.PathLike) else "log"
