"""The little that `serve` needs beyond the public API."""

from typing import TYPE_CHECKING

from growctl.api.attributes import known_name
from growctl.api.database import Database
from growctl.api.network import Network
from growctl.server.address import Address
from growctl.store import read
from growctl.store.failures import Unreachable

if TYPE_CHECKING:
    from growctl.report.html import Report


def address_of(database: Database) -> Address:
    """A `Database` that is made from this never starts the local server."""
    return database._connection.address


def revisions(database: Database) -> dict[str, str]:
    try:
        return read.revisions(database._connection)
    except Unreachable:  # perhaps only the idle connections are dead, and the server is back
        return read.revisions(database._connection)


def labelled(network: Network, steps: int) -> int:
    """Return for how many of so many steps the labels are recorded."""
    until = network._head().labels_until
    return steps if until is None else min(steps, until)


def groupings(database: Database, name: str) -> list[str]:
    """Return the attributes by which nodes can be grouped. Fractions and times are measurements."""
    kinds = read.StoredSource(database._connection, name).record().catalogue.kinds("nodes")
    return [attribute for attribute, kind in kinds.items() if kind not in ("real", "time")]


def attribute_called(database: Database, name: str, by: str) -> str:
    return known_name(by, read.StoredSource(database._connection, name).record().catalogue, "node")


def report_of(network: Network, by: str | None) -> "Report":
    from growctl.api.questions.reports import report

    return report(network._source, by, [], None, None)
