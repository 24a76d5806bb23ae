"""A stored network's history, as the engine's tables."""

import os
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING, Any, TypeVar

import numpy as np
import pyarrow as pa

from growctl.errors import InputError, ServerError, UnknownName, did_you_mean, quoted
from growctl.model.arrays import Array, take
from growctl.model.copies import minus_of, plus_of
from growctl.model.history import (
    NEVER,
    Arrivals,
    Changes,
    Departures,
    Flips,
    Links,
    empty,
    lifetimes,
)
from growctl.model.lookup import Lookup
from growctl.model.record import Head, Part
from growctl.model.revisions import numbered
from growctl.store import paging
from growctl.store.checkpoints.checkpoint import Checkpoint
from growctl.store.connection import Connection, Transaction
from growctl.store.failures import MayNotWrite
from growctl.store.ledger import PROPERTIES, Ledger, ledger_of
from growctl.store.lookup import StoredLookup
from growctl.store.packed import attributes, contacts, packs, revised
from growctl.store.packed.attributes import Catalogue
from growctl.store.paging import MISSING, Column, time_column
from growctl.store.schema import Damaged, check_name, head_of
from growctl.store.tables import StoredTables

if TYPE_CHECKING:
    from growctl.engine.resumable import Resumable

Result = TypeVar("Result")

_STANDING = f"""
OPTIONAL MATCH (n:GrowNetwork {{name: $network}})
OPTIONAL MATCH (f:GrowFeed {{network: $network}})
RETURN properties(n), f {{.revision, .{", .".join(PROPERTIES)}}},
       EXISTS {{ (:GrowWriter {{network: $network}}) }}, EXISTS {{ (:GrowPending {{network: $network}}) }}
"""
LOCK = "MATCH (f:GrowFeed {network: $network}) SET f.network = $network RETURN f.revision"


@dataclass(frozen=True)
class Standing:
    head: Head
    ledger: Ledger
    revision: str | None  # changes with every commit
    has_writer: bool
    is_replaying: bool  # or rewinding: its steps are not yet those of its rows


def standing(transaction: Transaction, name: str) -> Standing | None:
    network, feed, has_writer, is_replaying = transaction.run(_STANDING, network=name).single(True)
    if network is None:
        return None
    head_of(network, ledger_of({})[1])  # refuses a newer format, before its ledger is parsed
    feed = {name: value for name, value in (feed or {}).items() if value is not None}
    ledger, choices = ledger_of(feed)
    is_replaying |= ledger.rewinding is not None
    head = replace(head_of(network, choices), of_snapshots="snapshots" in ledger.memory)
    return Standing(head, ledger, feed.get("revision"), has_writer, is_replaying)


def network_properties(connection: Connection) -> list[dict[str, Any]]:
    return [row[0] for row in connection.rows("MATCH (n:GrowNetwork) RETURN properties(n) ORDER BY n.name")]


def revisions(connection: Connection) -> dict[str, str]:
    """Return, by network, a text that changes with every commit. This waits for no writer."""
    cypher = """MATCH (n:GrowNetwork) OPTIONAL MATCH (f:GrowFeed {network: n.name})
    RETURN n.name, f.revision, n.steps ORDER BY n.name"""
    return {name: f"{steps}-{revision}" for name, revision, steps in connection.rows(cypher)}


def known_nodes(connection: Connection, name: str, ids: Iterable[str]) -> set[str]:
    """Return those of these ids that a network has ever had."""
    cypher = """UNWIND $ids AS id
    MATCH (n:GrowNode {network: $network, id: id}) USING INDEX SEEK n:GrowNode(network, id) RETURN n.id"""
    return {row[0] for row in connection.rows(cypher, network=name, ids=list(ids))}


def unknown_network(connection: Connection, name: str) -> InputError:
    known = [network["name"] for network in network_properties(connection)]
    fix = " List them with: growctl networks" if known else " There are none yet: try growctl ingest, or growctl demo."
    if os.path.isfile(name):  # noqa: PTH113 - Path.is_file raises on a long name
        fix = " There is such a file: ingest it, or pass it with --log."
    return UnknownName(f"there is no network {quoted(name)}.{did_you_mean(name, known)}{fix}")


def read_whole(connection: Connection, name: str, work: Callable[[Transaction, Standing], Result]) -> Result:
    """Run reads that must all see one committed state.

    Neo4j shows a reader each commit as it lands, so with a writer about, this holds the lock that a batch needs.
    """

    def attempt(transaction: Transaction, locked: bool) -> list[Result]:
        if locked:
            transaction.run(LOCK, network=name).consume()
        before = standing(transaction, name)
        if before is None:
            raise unknown_network(connection, name)
        if before.has_writer and not locked and may_lock:
            return []
        try:
            result = [work(transaction, before)]
        except (Damaged, ServerError):
            if locked or standing(transaction, name) == before:
                raise
            return []
        return result if locked or standing(transaction, name) == before else []

    may_lock = True
    while not (result := connection.transact(lambda transaction: attempt(transaction, False), write=False)):
        try:
            if may_lock:
                return connection.transact(lambda transaction: attempt(transaction, True))[0]
        except MayNotWrite:
            may_lock = False  # a read-only account must retry until no commit comes in between
    return result[0]


class StoredRecord(StoredTables):
    """The parts of one committed state that have been read."""

    def __init__(self, standing: Standing) -> None:
        super().__init__(standing.head)
        self.standing, self.catalogue = standing, Catalogue.of(standing.ledger.attributes)
        self.parts: set[Part] = set()

    def load(
        self, transaction: Transaction, parts: Sequence[Part], checkpoint: Checkpoint | None = None
    ) -> "StoredRecord":
        no_contacts = contacts.why_none(self.head, self.standing.ledger)
        if "contacts" in parts and not no_contacts:
            parts = [*parts, "nodes", "links"]
        if (
            {"nodes", "links"} & set(parts) or ("states" in parts and self.head.departures)
        ) and "nodes" not in self.parts:
            if resumed := checkpoint and checkpoint.load(self.head, self.standing.revision):
                self._take_nodes(resumed)
            else:
                self.load_nodes(transaction)
            self.parts.add("nodes")
            if self.head.departures:
                self.load_stays(transaction)
                self.parts.add("states")
        if "links" in parts and "links" not in self.parts:
            self.links = packs.read_links(transaction, self.head)
            self.parts.add("links")
        if "states" in parts and "states" not in self.parts:
            self.load_states(transaction)
            self.parts.add("states")
        if "node attributes" in parts and "node attributes" not in self.parts:
            self.attributes.nodes = attributes.read(transaction, self.head, self.catalogue, "nodes")
        if "link attributes" in parts and "link attributes" not in self.parts:
            self.attributes.links = attributes.read(transaction, self.head, self.catalogue, "links")
            if self.catalogue.links and len(rows := revised.read(transaction, self.head)):
                self.attributes.revisions = numbered(rows, self.load(transaction, ["nodes", "links"], checkpoint).ids)
        if "contacts" in parts and "contacts" not in self.parts:
            is_replaying = self.standing.is_replaying
            self.contacts = no_contacts or contacts.read(transaction, self.head, self.ids, self.links, is_replaying)
        self.parts.update(parts)
        return self

    def _take_nodes(self, resumed: "Resumable") -> None:
        """Copy the nodes from a checkpoint, so that a network that a program keeps maps no file."""
        self.ids = pa.concat_arrays([resumed.engine.node_index.ids])
        self.arrivals = Arrivals(*(column.copy() for column in resumed.first_arrivals))
        self.first_step, self.departures = self.arrivals.step, empty(Departures, self.head.clock.dtype)
        self.matched_from = np.maximum(resumed.engine.matcher.matched_from(), -1)


def stays_of(transaction: Transaction, head: Head, first_step: Array, nodes: Array) -> Links:
    """Read these nodes' stays, each as the lifetime of a link from the node to itself."""
    read = paging.read_presence(transaction, head, first_step[nodes].tolist())
    node = np.searchsorted(first_step, read["node"])
    return lifetimes(Changes(node, node, read["step"], read["time"], read["leaves"] > 0))[0]


def links_out_of(transaction: Transaction, head: Head, first_step: Array, sources: Array) -> Links:
    """Read, from the graph, every link there has been out of the nodes that first arrived at the steps `sources`."""
    columns = {"source": Column("step"), "target": Column("b.step")}
    columns |= {"step": Column("l.step"), "time": time_column(head, "l.time")}
    columns |= {"until_step": Column("l.until_step"), "until": time_column(head, "l.until")}
    links = Links(**paging.read_links(transaction, head, sources.tolist(), columns))
    source, target = (np.searchsorted(first_step, end) for end in (links.source, links.target))
    return links._replace(
        source=source, target=target, until_step=np.where(links.until_step == MISSING, NEVER, links.until_step)
    )


def read_to_resume(connection: Connection, name: str) -> StoredRecord | None:
    """Read the nodes and links of a network whose writer this is."""

    def load(transaction: Transaction) -> StoredRecord | None:
        now = standing(transaction, name)
        checkpoint = Checkpoint(connection.address, name)
        return None if now is None else StoredRecord(now).load(transaction, ["nodes", "links"], checkpoint)

    return connection.transact(load, write=False)


class StoredSource:
    """A stored network as a Source. What it has read stays good until the next commit."""

    def __init__(self, connection: Connection, name: str) -> None:
        check_name(name)
        self.connection, self._name = connection, name
        self._record: StoredRecord | None = None

    def record(self, *parts: Part) -> StoredRecord:
        if not parts:
            now = self.connection.transact(lambda transaction: standing(transaction, self._name), write=False)
            if now is not None and not now.has_writer:
                return StoredRecord(now)

        checkpoint = Checkpoint(self.connection.address, self._name)

        def load(transaction: Transaction, now: Standing) -> StoredRecord:
            known, self._record = self._record, None  # an attempt that a commit cuts across must leave nothing
            unchanged = known is not None and (known.standing.revision, known.head) == (now.revision, now.head)
            return (known if known and unchanged else StoredRecord(now)).load(transaction, parts, checkpoint)

        self._record = read_whole(self.connection, self._name, load)
        return self._record

    def outline(self, *parts: Part) -> StoredRecord:
        return self.record("nodes", "links", *parts)

    def look(self, ask: Callable[[Lookup], Result]) -> Result:
        def work(transaction: Transaction, now: Standing) -> tuple[Result, StoredLookup, Standing]:
            lookup = StoredLookup(transaction, now.head)
            return ask(lookup), lookup, now

        answer, lookup, now = read_whole(self.connection, self._name, work)
        if lookup.extended:
            lookup.extended.save(self.connection, self._name, now.revision)
        return answer

    def flips(self, nodes: Array) -> Flips:
        record = self._record if self._record and "nodes" in self._record.parts else self.record("nodes")
        cypher = """
        UNWIND $steps AS step
        OPTIONAL MATCH (n:GrowNode {network: $network, step: step}) USING INDEX SEEK n:GrowNode(network, step)
        RETURN coalesce(n.label_t_flips, []), coalesce(n.label_flips, [])"""
        rows = self.connection.rows(cypher, network=self._name, steps=record.first_step[nodes].tolist())
        lists = [steps for row in rows for steps in row]
        copy = np.repeat(np.column_stack([plus_of(nodes), minus_of(nodes)]).ravel(), [len(steps) for steps in lists])
        flips = Flips(copy, np.array([step for steps in lists for step in steps], np.int64))
        return take(flips, np.argsort(flips.step, kind="stable")[: np.count_nonzero(flips.step <= record.head.steps)])

    def n_d_at(self, steps: Sequence[int]) -> list[int]:
        cypher = """
        UNWIND $steps AS step
        CALL (step) {
          MATCH (s:GrowStep) USING INDEX SEEK s:GrowStep(network, step) WHERE s.network = $network AND s.step <= step
          RETURN s.n_d AS n_d ORDER BY s.network DESC, s.step DESC LIMIT 1
        }
        RETURN n_d"""
        return [row[0] for row in self.connection.rows(cypher, network=self._name, steps=list(steps))]
