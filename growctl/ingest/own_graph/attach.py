"""The user's own graph as a log."""

import threading
import time
from collections.abc import Callable, Iterator
from dataclasses import replace
from datetime import UTC, datetime
from typing import Any

import numpy as np
import pandas as pd
import pyarrow as pa

from growctl import progress
from growctl.errors import InputError, quoted
from growctl.ingest.own_graph.differences import Differences
from growctl.ingest.session import Session
from growctl.logs import reading
from growctl.logs.attributes.kinds import spelt, typed
from growctl.logs.options import ReadOptions
from growctl.logs.raw_table import KEPT, TEXT, NodeTable, RawTable, cell_text
from growctl.logs.times.lengths import rounded_down
from growctl.model.clock import Clock
from growctl.store import own_graph
from growctl.store.connection import Connection
from growctl.store.failures import Unreachable
from growctl.store.own_graph import OwnGraph


class Attachment:
    """A graph has no order of rows, so ties are put in order of id: the same graph always gives the same history."""

    def __init__(
        self, connection: Connection, session: Session, graph: OwnGraph, options: ReadOptions, removals: bool
    ) -> None:
        if removals:
            _check_removals(session, options)
            session.stop_recognising_repeats()
        self._removals, self._warned = removals, ""
        self._connection, self._session, self._graph, self._options = connection, session, graph, options
        self._reporter = reading.Reporter(options, session.pipeline.attributes.held())
        self._elements: dict[str, tuple[str, Any]] = {}  # by id
        self._ids: list[str] = []  # of all nodes, even those that share theirs
        self._pulled: list[object] = []

    def changes(self, write: bool, poll: float | None, stop: threading.Event | None) -> Iterator[None]:
        """Pull once, or every `poll` seconds, and yield after each change is stored."""
        looked = time.monotonic()  # whatever has changed since may be waiting
        self._session.lag = lambda: {"seconds_behind": max(time.monotonic() - looked - (poll or 0), 0)}
        while True:
            began = time.monotonic()
            try:
                if self._pull():
                    if write:
                        own_graph.annotate(
                            self._connection, self._graph, self._session.stored.head.name, self._elements
                        )
                    yield
                looked = began
            except Unreachable:
                if stop is None or stop.is_set():
                    raise
                self._pulled = []
                self._connection.transact(lambda _: None, keep_trying=lambda _: not stop.is_set())
            if stop is None or stop.wait(poll):
                return

    def _pull(self) -> bool:
        """Store what is new, and tell whether the graph differs from the last pull."""
        with progress.task("Reading the graph"):
            tables = self._tables()
        pulled, self._pulled = (
            self._pulled,
            [self._ids, *((dict(table.columns), table.node_table and table.node_table.columns) for table in tables)],
        )
        if pulled == self._pulled:
            return False
        assembled = self._reporter.assembled(tables, self._session.clock)
        if assembled.first_fault and not (self._options.skip_bad and len(assembled.log)):
            is_mostly_good = len(assembled.log) >= assembled.log.skipped
            fix = "Fix the graph" + (
                ", or pass --skip-bad to go on without it." if is_mostly_good else ": most of it cannot be read."
            )
            raise InputError(f"{assembled.first_fault}.\nNothing was stored. {fix}")
        reading.tell_skipped(assembled, self._options, is_rerun=True)
        self._session.run.skipped = assembled.log.skipped
        log, stored = assembled.log.sorted(), self._session.stored
        if not self._removals:
            self._session.feed(log, with_values=True)
        aliases = self._options.alias.ids if self._options.alias else {}
        ids = pa.array([aliases.get(id, id) for id in self._ids], TEXT)
        differences = Differences.of(stored.engine, log, ids)
        if self._removals:
            run, known = self._session.run, int((~differences.is_new).sum())
            run.rows, run.repeats = run.rows + known, run.repeats + known
            changes = differences.as_changes(log, stored.ledger.reached(stored.head), _now(log.clock))
            self._session.feed(changes, with_values=True)
        elif (warning := differences.warning()) and warning != self._warned:
            progress.notices.warning(warning)
            self._warned = warning
        return True

    def _tables(self) -> list[RawTable]:
        graph = self._graph
        node_pages, link_pages = own_graph.read(self._connection, graph)
        as_read = {element: (element, id) for page in node_pages for element, id in zip(*page[:2], strict=True)}
        nodes = _table(node_pages, "element", "source", "time")
        nodes["source"] = nodes["source"].str.strip()
        nodes = nodes.sort_values("source", kind="stable")
        links = _table(link_pages, "from", "to", "time")
        nameless, twice = (nodes["source"] == "").to_numpy(), nodes["source"].duplicated(keep=False).to_numpy()
        self._ids = nodes["source"].tolist()
        usable = nodes[~(nameless | twice)]
        self._elements = dict(zip(usable["source"], map(as_read.__getitem__, usable["element"]), strict=True))
        links = links[links["to"].isin(nodes["element"])]  # the others end at nodes made since, and come next time
        for end, element in (("source", "from"), ("target", "to")):
            links[end] = links[element].map(usable.set_index("element")["source"]).fillna("").astype(str)
        links = links.sort_values(["source", "target", "time"])

        def describe_node(row: int) -> str:
            name, element = nodes["source"].iloc[row], nodes["element"].iloc[row]
            return f"{graph.id} {quoted(name)}" if name else f"with the element id {element}"

        def describe_link(row: int) -> str:
            return f"from {quoted(links['source'].iloc[row])} to {quoted(links['target'].iloc[row])}"

        node_table = self._table(f"the {graph.label} node", nodes, graph.node_time, describe_node)
        node_table.reject(nameless, lambda _: f"its id is missing (property {quoted(graph.id)})")
        node_table.reject(twice, lambda _: "the id is a duplicate, which another node has too")
        link_table = self._table(f"the {graph.type} link", links, graph.time, describe_link)
        link_table.reject(
            ((links["source"] == "") | (links["target"] == "")).to_numpy(), lambda _: "an end has no id of its own"
        )
        for place, name in enumerate(graph.link_attributes):
            link_table.columns[KEPT + name] = spelt([values[place] for values in links["values"]])
        node_table.node_table = self._attributes(usable)
        if graph.node_time:
            link_table.needs_dating = graph.time is None
            return [node_table, link_table]
        if graph.time:  # a node arrives with its first link, so only the bad ones are rows
            node_table.line, node_table.columns = node_table.line[:0], {}
            return [node_table, link_table]
        return [link_table, node_table]

    def _attributes(self, nodes: pd.DataFrame) -> NodeTable:
        """Return the nodes' attributes. A property has its own type, so text that looks like a number stays text."""
        columns = {}
        for place, name in enumerate(self._graph.attributes):
            cells = [values[place] for values in nodes["values"]]
            columns[name] = typed(spelt(cells), as_it_is=any(isinstance(cell, str) for cell in cells))
        ids = pa.array(nodes["source"].tolist(), TEXT)
        table = NodeTable.beside_a_log(f"the {self._graph.label} nodes", ids, columns, np.arange(1, len(ids) + 1))
        return replace(table, keeps_text=True, counts_in="node")

    def _table(self, name: str, frame: pd.DataFrame, time: str | None, describe: Callable[[int], str]) -> RawTable:
        roles = [role for role in ("source", "target", "time") if role in frame and (time or role != "time")]
        titles = {role: f"property {quoted(time if role == 'time' else self._graph.id)}" for role in roles}
        columns = {role: pa.array(frame[role].tolist(), TEXT) for role in roles}
        return RawTable(name, np.arange(len(frame)), columns, titles, locate=lambda row: f"{name} {describe(row)}")


def _check_removals(session: Session, options: ReadOptions) -> None:
    obstacles = {
        "--window, which ends links by itself": options.window is not None or session.clock.window is not None,
        "--late replay, since no row can go back before a removal": session.policy == "replay",
    }
    for obstacle in filter(obstacles.get, obstacles):
        raise InputError(f"--removals does not go with {obstacle}. Leave one of them out.")


def _now(clock: Clock) -> int | None:
    """Only dates have a present."""
    if clock.kind != "datetime":
        return None
    return int(rounded_down(np.array([Clock.micros(datetime.now(UTC))]), clock.resolution)[0])


def _table(pages: list[list[Any]], *names: str) -> pd.DataFrame:
    """Join pages into a table. A page's last column has, for each row, a list of its attributes' values."""
    texts = {name: [cell_text(cell) or "" for page in pages for cell in page[at]] for at, name in enumerate(names)}
    values = pd.Series([row for page in pages for row in page[-1]], dtype=object)
    return pd.DataFrame(texts, dtype=str).assign(values=values)
