"""Users' own Cypher: read-only, and with a time limit."""

from collections.abc import Iterable, Mapping, Sequence
from datetime import UTC, datetime
from typing import Any

import neo4j
import pandas as pd
from neo4j import graph, spatial, time

from growctl.errors import InputError, ServerError
from growctl.store.connection import Connection


def run_query(connection: Connection, cypher: str, parameters: Mapping[str, Any], timeout: float) -> pd.DataFrame:
    if not 0 < timeout < float("inf"):
        raise InputError(f"--timeout is a number of seconds above 0, not {timeout:g}.")
    # The driver packs a fixed offset safely, which it does not for every named zone.
    parameters = {
        name: value.astimezone(UTC) if isinstance(value, datetime) and value.tzinfo else value
        for name, value in parameters.items()
    }
    try:
        with connection.session() as session:
            result = session.run(neo4j.Query(cypher, timeout=timeout), parameters)
            return table_of(result.keys(), result)
    except ServerError as error:
        raise _explain(error, timeout) from error.__cause__


def table_of(names: Sequence[str], rows: Iterable[Iterable[Any]]) -> pd.DataFrame:
    """Return Neo4j's values as Python's. The driver's are several times larger, so they are converted as they come."""
    columns: list[list[Any]] = [[] for _ in names]
    for row in rows:
        for column, value in zip(columns, row, strict=True):
            column.append(_plain(value))
    return pd.DataFrame({name: _column(column) for name, column in zip(names, columns, strict=True)})


def _explain(error: ServerError, timeout: float) -> Exception:
    code, said = str(getattr(error.__cause__, "code", "")), getattr(error.__cause__, "message", "")
    if "TimedOut" in code:
        return ServerError(f"the query was stopped at its time limit of {timeout:g} s. Narrow it, or raise --timeout.")
    if "Memory" in code:
        return ServerError(f"{error}\nOr let the query hold fewer rows at once: ORDER BY and collect() hold them all.")
    if "AccessMode" in code:
        return InputError("the query would write, and growctl runs queries read-only. Use cypher-shell to write.")
    if "ParameterMissing" in code:
        return InputError(f"the query lacks a parameter. {said}. Give it with --param NAME=VALUE.")
    if code.startswith(("Neo.ClientError.Statement", "Neo.ClientError.Procedure")):
        return InputError(f"Neo4j cannot run this query: {said}")
    return error


def _column(values: list[Any]) -> pd.Series:
    """Let pandas choose a type only where all values have one, so that a null turns no integer into a float."""
    kinds = set(map(type, values))
    return pd.Series(values, dtype=None if len(kinds) == 1 and kinds <= {int, float, bool, str} else object)


def _plain(value: Any) -> Any:
    if type(value) in (str, int):
        return value
    if isinstance(value, graph.Path):
        return [_plain(node) for node in value.nodes]
    if isinstance(value, graph.Entity | dict):
        return {key: _plain(item) for key, item in value.items()}
    if isinstance(value, time.DateTime | time.Date | time.Time):
        return value.to_native()
    if isinstance(value, time.Duration):
        return value.iso_format()
    if isinstance(value, list | spatial.Point):
        return [_plain(item) for item in value]
    return value
