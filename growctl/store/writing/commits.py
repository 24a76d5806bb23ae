"""Commits to one network. Each commit is one transaction, and takes the network from one whole state to another."""

import uuid
from collections.abc import Callable, Sequence
from concurrent.futures import Future
from itertools import count
from threading import Event
from typing import Any

import numpy as np

from growctl.errors import BusyError, quoted
from growctl.model.record import Head
from growctl.store.connection import Connection, Statement, Transaction
from growctl.store.ledger import Ledger
from growctl.store.schema import Damaged, escaped, head_properties, time_values, to_stored_time
from growctl.store.writing.lease import Lease

_BEGIN = """
MERGE (f:GrowFeed {network: $network}) ON CREATE SET f.birth = randomUUID()
SET f.network = $network RETURN f.revision"""
_FEED = """
MATCH (f:GrowFeed {network: $network})
SET f.milestones_revision = CASE WHEN f.milestones_revision = f.revision THEN $feed.revision END
SET f += $feed, f.committed = timestamp()"""
_HEAD = """
MERGE (n:GrowNetwork {{name: $network}})
SET n += $head, n.time = CASE WHEN size($time) > 0 THEN {} END"""
_MISSES_FROM = """
MATCH (n:{0}) USING INDEX SEEK n:{0}(network, step)
WHERE n.network = $network AND n.step >= $first AND n.reason = 'joined'
RETURN count(*)"""
_STEPS_FROM = """
MATCH (f:GrowFeed {network: $network})
SET f.milestones_until = CASE WHEN f.milestones_until >= $first THEN $first - 1 ELSE f.milestones_until END
WITH f
CALL () {
  MATCH (x:GrowExcerpt) USING INDEX SEEK x:GrowExcerpt(network, last) WHERE x.network = $network AND x.last >= $first
  SET x.last = $first - 1
  WITH x WHERE x.first >= $first
  DELETE x
}
MATCH (s:GrowStep) USING INDEX SEEK s:GrowStep(network, step)
WHERE s.network = $network AND s.step >= $first
DELETE s"""


class CommitUnderWay:
    """How far a commit in another thread has come."""

    def __init__(self) -> None:
        self.sent = Event()  # only the server's COMMIT is left, or it has ended
        self._outcome: Future[None] = Future()

    def run(self, commit: Callable[[], None]) -> None:
        try:
            commit()
            self._outcome.set_result(None)
        except BaseException as error:
            self._outcome.set_exception(error)
        self.sent.set()

    def wait(self) -> None:
        """Wait for its end, and raise its error if it has one."""
        self._outcome.result()

    @property
    def has_failed(self) -> bool:
        return self._outcome.done() and self._outcome.exception() is not None


class Writer:
    def __init__(
        self,
        connection: Connection,
        lease: Lease,
        name: str,
        revision: str | None,
        keep_trying: Callable[[float], bool],
    ) -> None:
        self._connection, self._lease, self._name = connection, lease, name
        self.revision, self._keep_trying = revision, keep_trying
        self.is_hidden = False  # then it stores no GrowNetwork, without which all else counts as left over
        self._feed: dict[str, Any] = {}  # as last stored. Some properties are long, and seldom change.

    def commit(
        self,
        statements: Sequence[Statement],
        head: Head,
        ledger: Ledger,
        after: CommitUnderWay | None = None,
        own: CommitUnderWay | None = None,
    ) -> None:
        """Run the statements and store the head that they lead to, exactly once.

        The statements that need nothing from the commit `after` run meanwhile. `own` learns how far this one is.
        """
        revision, tries = uuid.uuid4().hex, count()
        feed = ledger.properties(head.clock) | {"revision": revision}

        def work(transaction: Transaction) -> None:
            early = after is not None and next(tries) == 0  # a later try must first see whether it is needed
            self._run(transaction, [statement for statement in statements if early and statement.independent])
            if after is not None:
                after.wait()
            stored = transaction.run(_BEGIN, network=self._name).single(True)[0]
            if stored == revision:
                return  # the connection broke after the commit had gone through
            self._lease.confirm(transaction)
            if stored != self.revision:
                raise BusyError(f"another writer has changed {quoted(self._name)}. Run this again.")
            self._run(transaction, [statement for statement in statements if not (early and statement.independent)])
            finish = _FEED if self.is_hidden else _FEED + _HEAD.format(to_stored_time(head.clock, "$time[0]"))
            time = time_values(head.clock, np.array([] if head.time is None else [head.time], head.clock.dtype))
            changed = dict(feed.items() - self._feed.items())
            transaction.run(finish, network=self._name, feed=changed, head=head_properties(head), time=time).consume()
            if own:
                own.sent.set()

        def keep_trying(away: float) -> bool:
            return self._keep_trying(away) and not (after and after.has_failed)

        self._connection.transact(work, keep_trying=keep_trying)
        self.revision, self._feed = revision, feed
        # The driver's results keep their parameters in reference cycles, which Python may not collect for many batches.
        for column in (value for statement in statements for value in statement.parameters.values()):
            if isinstance(column, list):
                column.clear()

    def _run(self, transaction: Transaction, statements: Sequence[Statement]) -> None:
        for statement in statements:
            found = transaction.run(statement.cypher, statement.parameters, network=self._name).value()
            if statement.rows is not None and found != [statement.rows]:
                raise Damaged(self._name, "a node or a link that was stored is gone")

    def misses_from(self, first: int, stored: Head) -> int:
        """Count the rule's misses among the stored arrivals from a step on."""
        cypher = _MISSES_FROM.format("GrowStep" if stored.departures else "GrowNode")

        def misses(transaction: Transaction) -> int:
            return int(transaction.run(cypher, network=self._name, first=first).single(True)[0])

        return self._connection.transact(misses, write=False, keep_trying=self._keep_trying)


def forget_states(first: int) -> Statement:
    """Return what deletes the GrowSteps and the excerpts from a step on.

    Put it late in its transaction: each index seek after it costs Neo4j as much as all the deleted nodes.
    """
    return Statement(_STEPS_FROM, {"first": first})


def private_nodes(label: str, nodes: list[dict[str, Any]]) -> Statement:
    cypher = f"UNWIND $nodes AS properties CREATE (n:{escaped(label)}) SET n = properties, n.network = $network"
    return Statement(cypher, {"nodes": nodes})


def forget_nodes(first: int) -> Statement:
    """Delete the nodes that first arrived from a step on."""
    cypher = """
    MATCH (n:GrowNode) USING INDEX SEEK n:GrowNode(network, step)
    WHERE n.network = $network AND n.step >= $first
    DETACH DELETE n"""
    return Statement(cypher, {"first": first})
