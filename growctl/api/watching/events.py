"""`events`: which of them are wanted, and where they go."""

import threading
from collections.abc import Callable, Iterator
from contextlib import closing
from functools import partial
from typing import Any, NamedTuple

from growctl.analysis.snapshot import as_ids
from growctl.api.arguments import Instant
from growctl.api.watching.feed import POLL_SECONDS, Feed
from growctl.api.watching.page import Event
from growctl.errors import InputError, check_choice, quoted
from growctl.escaping import as_json, plain
from growctl.kafka.settings import topic_among
from growctl.model.clock import Clock
from growctl.model.history import EVENTS
from growctl.output_files import Pathlike
from growctl.progress import notices
from growctl.store import read
from growctl.store.connection import Connection
from growctl.store.schema import check_name
from growctl.store.writing.lease import holder_of

KINDS = (*EVENTS, "role", "rewound")


class Wanted(NamedTuple):
    since: Instant | None
    kinds: list[str]
    nodes: list[Any]


def batches(
    connect: Callable[[], Connection], name: str, wanted: Wanted, cursor: Pathlike | None, stop: threading.Event | None
) -> Iterator[list[Event]]:
    """A wrong request is refused at once, and not at the first event."""
    check_name(name)
    for kind in wanted.kinds:
        check_choice("--kind", kind, KINDS)
    if cursor == "-":
        raise InputError("--cursor takes the name of a file.")
    connection = connect()
    while stop and _awaits_its_first_row(connection, name):
        if stop.wait(POLL_SECONDS):
            return iter(())
    feed, nodes = Feed(connection, name, cursor, wanted.since), set(as_ids(wanted.nodes).to_pylist())
    for node in sorted(nodes - read.known_nodes(connection, name, nodes)):
        notices.warning(f"{quoted(name)} has had no node {quoted(node)} so far.")

    def chosen(events: list[Event]) -> list[Event]:
        clock, (field, least) = feed.head.clock, ("step", None)
        if wanted.since is not None and events and feed.head.steps:
            from growctl.logs.times.time_column import read_instant

            clock, field = (clock, "time") if clock.timed else (Clock("number"), "step")
            least = clock.value(read_instant(wanted.since, clock, "--since"))
        return [
            event
            for event in events
            if event["event"] == "rewound"
            or (
                (not wanted.kinds or event["event"] in wanted.kinds)
                and (not nodes or not nodes.isdisjoint(map(event.get, ("node", "source", "target"))))
                and (least is None or event[field] >= least)
            )
        ]

    return map(chosen, feed.batches(stop))


def _awaits_its_first_row(connection: Connection, name: str) -> bool:
    is_written = holder_of(connection, name).get("is_live")
    return bool(is_written) and connection.transact(partial(read.standing, name=name), write=False) is None


def send(each_batch: Callable[[], Iterator[list[Event]]], name: str, out: str, config: Pathlike | None) -> None:
    if not (address := topic_among(out)):
        raise InputError("--out takes a topic, as kafka://HOST:9092/TOPIC. For a file, redirect the output.")
    from growctl.kafka.producer import Producer

    with closing(Producer(address, config)) as producer:
        for events in each_batch():
            producer.send(name, (as_json(plain(event)) for event in events))
