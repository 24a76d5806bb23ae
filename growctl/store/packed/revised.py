"""The rows that gave links their values anew, with those values. Of two for one link and time, the later counts."""

from dataclasses import replace

import numpy as np

from growctl.model.log import Log, chain
from growctl.model.record import Head
from growctl.store.connection import Statement, Transaction
from growctl.store.packed import rows

LABEL = "GrowRevised"
_BYTES_A_NODE = 1 << 24
_SINCE = """
MATCH (n:GrowRevised) WHERE n.network = $network AND n.last >= $since
RETURN elementId(n), n.first, n.last, n.rows ORDER BY n.ingest, n.turn"""


def save(log: Log, ingest: int, turn: int = 0) -> list[Statement]:
    """`turn` orders the commits of one ingest."""
    size = max(1, _BYTES_A_NODE * len(log) // max(sum(cells.nbytes for cells in log.link_cells.values()), 1))
    parts = (log.take(slice(start, start + size)) for start in range(0, len(log), size))
    return [statement for part in parts for statement in rows.save(LABEL, part, ingest, with_cells=True, turn=turn)]


def read(transaction: Transaction, head: Head, since: float = -np.inf) -> Log:
    """Return at least the rows from a time on, in the order in which they were stored."""
    found = transaction.run(_SINCE, network=head.name, since=since)
    return chain([rows.no_rows(head.clock), *(rows.checked(LABEL, head, *node) for _, *node in found)])


def forget_attributes(transaction: Transaction, head: Head, names: list[str]) -> list[Statement]:
    statements = []
    for element, *node in transaction.run(_SINCE, network=head.name, since=-np.inf):
        log = rows.checked(LABEL, head, *node)
        kept = {name: cells for name, cells in log.link_cells.items() if name not in names}
        change = "SET n.rows = $rows" if kept else "DELETE n"
        parameters = {"element": element, "rows": rows.packed(replace(log, link_cells=kept))}
        statements.append(Statement(f"MATCH (n) WHERE elementId(n) = $element {change}", parameters))
    return statements
