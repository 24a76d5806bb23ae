"""Users' own Cypher: read-only, and with a time limit."""

import threading
from collections.abc import Iterable, Mapping, Sequence
from concurrent.futures import Future
from datetime import UTC, datetime
from typing import Any

import neo4j
import pandas as pd
from neo4j import graph, spatial, time

from growctl.errors import InputError, ServerError, quoted
from growctl.store.connection import Connection
from growctl.store.failures import MayNotWrite, OutOfMemory
from growctl.store.queries.administration import refuse_administration

_TIMED_OUT = (
    "Neo.ClientError.Transaction.TransactionTimedOut",
    "Neo.ClientError.Transaction.TransactionTimedOutClientConfiguration",
)


def run_query(connection: Connection, cypher: str, parameters: Mapping[str, Any], timeout: float) -> pd.DataFrame:
    if not 0 < timeout < threading.TIMEOUT_MAX / 2:
        raise InputError(f"--timeout is a number of seconds above 0, not {timeout:g}.")
    given = {name: _packable(name, value) for name, value in parameters.items()}
    outcome: Future[pd.DataFrame] = Future()

    def run() -> None:
        try:
            with connection.session() as session:
                refuse_administration(session, cypher, given)
                result = session.run(neo4j.Query(cypher, timeout=timeout), given)
                outcome.set_result(table_of(result.keys(), result))
        except (OverflowError, TypeError, ValueError) as error:
            outcome.set_exception(InputError(f"a value cannot pass between Python and Neo4j: {error}. Make it text."))
        except Exception as error:
            outcome.set_exception(error)

    # The server looks at the clock only between rows, so one long expression outlasts its limit.
    connection.database_name()  # a server that is away is no slow query
    threading.Thread(target=run, daemon=True).start()
    try:
        return outcome.result(timeout)
    except TimeoutError:
        raise _timed_out(timeout) from None
    except ServerError as error:
        raise _explain(error, timeout) from error.__cause__


def _packable(name: str, value: Any) -> Any:
    if isinstance(value, list | tuple | set):
        return [_packable(name, item) for item in value]
    if isinstance(value, dict):
        return {key: _packable(name, item) for key, item in value.items()}
    if isinstance(value, int) and not -(2**63) <= value < 2**63:
        raise InputError(
            f"the parameter {quoted(name)} holds an integer beyond Neo4j's 64 bits. Give it as text, in quotes."
        )
    # The driver packs a fixed offset safely, which it does not for every named zone.
    return value.astimezone(UTC) if isinstance(value, datetime) and value.tzinfo else value


def _timed_out(timeout: float) -> ServerError:
    return ServerError(f"the query was stopped at its time limit of {timeout:g} s. Narrow it, or raise --timeout.")


def table_of(names: Sequence[str], rows: Iterable[Iterable[Any]]) -> pd.DataFrame:
    """Return Neo4j's values as Python's. The driver's are several times larger, so they are converted as they come."""
    columns: list[list[Any]] = [[] for _ in names]
    for row in rows:
        for column, value in zip(columns, row, strict=True):
            column.append(plain_value(value))
    return pd.DataFrame({name: _column(column) for name, column in zip(names, columns, strict=True)})


def _explain(error: ServerError, timeout: float) -> Exception:
    code, said = str(getattr(error.__cause__, "code", "")), getattr(error.__cause__, "message", "")
    if code in _TIMED_OUT:
        return _timed_out(timeout)
    if isinstance(error, OutOfMemory):
        return ServerError(f"{error}\nOr let the query hold fewer rows at once: ORDER BY and collect() hold them all.")
    if code == "Neo.ClientError.Statement.AccessMode":
        return InputError("the query would write, and growctl runs queries read-only. Use cypher-shell to write.")
    if code == "Neo.ClientError.Statement.ParameterMissing":
        return InputError(f"the query lacks a parameter. {said}. Give it with --param NAME=VALUE.")
    if not isinstance(error, MayNotWrite) and code.startswith(
        ("Neo.ClientError.Statement", "Neo.ClientError.Procedure")
    ):
        return InputError(f"Neo4j cannot run this query: {said}")
    return error


def _column(values: list[Any]) -> pd.Series:
    """Let pandas choose a type only where all values have one, so that a null turns no integer into a float."""
    kinds = set(map(type, values))
    return pd.Series(values, dtype=None if len(kinds) == 1 and kinds <= {int, float, bool, str} else object)


def plain_value(value: Any) -> Any:
    if type(value) in (str, int):
        return value
    if isinstance(value, graph.Path):
        return [plain_value(node) for node in value.nodes]
    if isinstance(value, graph.Entity | dict):
        return {key: plain_value(item) for key, item in value.items()}
    if isinstance(value, time.DateTime | time.Time):  # the driver would round up, and may then not carry over
        return value.replace(nanosecond=value.nanosecond // 1000 * 1000).to_native()
    if isinstance(value, time.Date):
        return value.to_native()
    if isinstance(value, time.Duration):
        return value.iso_format()
    if isinstance(value, list | spatial.Point):
        return [plain_value(item) for item in value]
    return value
