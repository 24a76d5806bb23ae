"""The rows that the history does not show at their own time, so that they too are known when they come again.

They are the late rows that were filed at another time, and the removals that found nothing. With a window they are all
removals, since the history does not tell one from an expiry.
"""

from typing import NamedTuple

import numpy as np

from growctl.model.arrays import Array
from growctl.model.log import Log, chain
from growctl.model.record import Head
from growctl.store.connection import Statement, Transaction
from growctl.store.packed import rows

LABEL = "GrowNoted"
_AROUND = """
MATCH (n:GrowNoted) WHERE n.network = $network AND n.last >= $first AND n.first <= $last
RETURN n.ingest, n.first, n.last, n.rows"""


class Noted(NamedTuple):
    log: Log  # in no order
    ingest: Array  # by row


def save(log: Log, ingest: int) -> list[Statement]:
    return rows.save(LABEL, log, ingest)


def read(transaction: Transaction, head: Head, first: float = -np.inf, last: float = np.inf) -> Noted:
    """Return at least the rows that have a time between these two, or that were filed across one."""
    logs, ingests = [rows.no_rows(head.clock)], [0]
    for ingest, *node in transaction.run(_AROUND, network=head.name, first=first, last=last):
        logs.append(rows.checked(LABEL, head, *node))
        ingests.append(ingest)
    return Noted(chain(logs), np.repeat(ingests, list(map(len, logs))))
