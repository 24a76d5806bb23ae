"""`attach`: what it was asked for, now or before, and its run."""

import threading
from collections.abc import Callable
from dataclasses import replace
from functools import partial
from typing import Any, NamedTuple

from growctl.api.status import Status
from growctl.errors import InputError, quoted
from growctl.ingest import remembered
from growctl.ingest.own_graph.attach import Attachment
from growctl.ingest.single_writer import writing
from growctl.ingest.summary import IngestSummary
from growctl.logs.options import ReadOptions
from growctl.logs.rejects import check_rejects
from growctl.progress import notices
from growctl.store.connection import Connection
from growctl.store.own_graph import OwnGraph, check_names
from growctl.store.read import standing


class Request(NamedTuple):
    """What a network remembers of an attach, beside the reading options that it remembers of any ingest."""

    label: str | None = None
    type: str | None = None
    id: str | None = None
    time: str | None = None
    node_time: str | None = None
    attributes: tuple[str, ...] = ()
    write: bool = False
    removals: bool = False
    late: str = "refuse"
    skip_bad: bool = False

    def given(self) -> dict[str, Any]:
        return {name: value for name, value in self._asdict().items() if value != self._field_defaults[name]}


class Polling(NamedTuple):
    seconds: float | None
    stop: threading.Event | None
    on_commit: Callable[[Status], None] | None


def attach(
    connection: Connection, name: str, request: Request, reading: ReadOptions, as_before: bool, polling: Polling
) -> IngestSummary:
    now = connection.transact(partial(standing, name=name), write=False)
    before = now.ledger.memory.get("attach", {}) if now else {}
    if as_before:
        request = Request(**before | request.given())
    label, type, id = request[:3]
    if label is None or type is None or id is None:
        why = f"{quoted(name)} remembers no attach, so give" if as_before else "give --as-before, or"
        raise InputError(f"{why} --label, --type and --id.")
    if before.get("removals") and not request.removals:
        notices.info("The network tracks removals, so it loses whatever the graph lacks.")
        request = request._replace(removals=True)
    reading = replace(reading, skip_bad=request.skip_bad)
    check_rejects(reading, None)
    graph = OwnGraph(
        label, type, id, request.time, request.node_time, tuple(request.attributes), reading.link_attributes
    )
    # Neo4j forgets a label or a type once all that had it is deleted, and those removals must still be tracked.
    emptied = [before.get("label"), before.get("type")] if request.removals else []
    check_names(connection, graph, emptied)
    stop = None if polling.seconds is None else polling.stop or threading.Event()
    with writing(connection, name, request.late, stop, f"(:{label})-[:{type}]->(:{label})") as session:
        session.read_with(reading)
        session.stored.stage(partial(remembered.attached, request=request.given()))
        attachment = Attachment(connection, session, graph, reading, request.removals)
        for _ in attachment.changes(request.write, polling.seconds, stop):
            if polling.on_commit:
                polling.on_commit(Status._of(session.stored.head))
        session.pipeline.contacts.warn_if_incomplete()
        return session.summary()
