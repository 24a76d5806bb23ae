"""Putting a log or a stream, a writer and the listeners together."""

import os
import threading
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack, closing
from dataclasses import replace
from importlib import import_module
from itertools import chain
from pathlib import Path
from typing import Any

from growctl.analysis.arrival_sizes import ArrivalSizes
from growctl.api.status import Status
from growctl.ingest.contacts import mention_contacts
from growctl.ingest.single_writer import writing
from growctl.ingest.summary import IngestSummary
from growctl.kafka.settings import topic_among
from growctl.logs.faults import some_of
from growctl.logs.options import ReadOptions
from growctl.logs.raw_table import RawTable
from growctl.logs.reading import open_tables, read_log
from growctl.logs.rejects import check_rejects
from growctl.logs.sources.tail import Tail
from growctl.logs.stream import Stream
from growctl.output_files import input_paths
from growctl.progress import notices
from growctl.store.connection import Connection
from growctl.store.schema import is_empty

_BULK_FROM = 2_000_000  # rows


def whole_log(
    connect: Callable[[], Connection], network: str, log: Any, reading: ReadOptions, late: str
) -> IngestSummary:
    with ThreadPoolExecutor(1) as loader:
        loader.submit(import_module, "numba")  # unpacking and splitting leave the interpreter free for this
        tables = open_tables(log, reading)  # before connecting, so that a mistyped path starts no server
    connection = connect()
    if sum(len(table.line) for table in tables) >= _BULK_FROM and connection.address.local and is_empty(connection):
        notices.info("The local server is empty, so ingest --bulk would load a log of this size several times as fast.")
    with writing(connection, network, late, None, input_of(tables), files_of(log)) as session:
        pipeline, is_new, sizes = session.pipeline, not session.stored.head.steps, list[ArrivalSizes]()
        pipeline.listeners.append(lambda batch: sizes.append(ArrivalSizes.of(batch.arrivals)))
        session.read_with(reading, whole=True)
        timed_by = session.stored.ledger.memory.get("snapshots")
        rows = read_log(tables, reading, session.clock, pipeline.attributes.held(), timed_by)
        session.run.skipped = rows.skipped
        if rows.snapshots is None:
            session.feed(rows, with_values=True)
        else:
            session.feed_snapshots(rows, rows.snapshots)
        if not rows.node_values and session.summary().steps:
            pipeline.attributes.tell_misses()
        if is_new and not reading.quiet and (advice := sum(sizes, ArrivalSizes()).advice(rows.clock)):
            notices.info(advice)
        if is_new and not (reading.quiet or pipeline.contacts.are_remembered):
            mention_contacts(rows, session.summary())
        pipeline.contacts.warn_if_incomplete()
        return session.summary()


def input_of(tables: list[RawTable]) -> str:
    """Return what the record of an ingest calls its input."""
    return some_of(list(dict.fromkeys(table.name for table in tables)))


def files_of(log: Any) -> list[Path]:
    return [path for path in input_paths(log) if os.path.exists(path)]  # noqa: PTH110 - Path's raises on a long name


def stream(
    connect: Callable[[], Connection],
    network: str,
    log: Any,
    reading: ReadOptions,
    late: str,
    lateness: str | float | None = None,
    stop: threading.Event | None = None,
    on_arrival: Callable[[dict[str, Any]], None] | None = None,
    on_commit: Callable[[Status], None] | None = None,
) -> IngestSummary:
    """The source is opened first, so that a mistyped one starts no server. A topic needs no `stop`."""
    from growctl.ingest.streams.announcer import Announcer
    from growctl.ingest.streams.backlog import Backlog, Extent
    from growctl.ingest.streams.file_place import FilePlace
    from growctl.ingest.streams.follow import Follower

    with ExitStack() as stack:
        if address := topic_among(log):
            from growctl.ingest.streams.from_kafka import TopicFeed
            from growctl.kafka.topic import Topic

            topic = stack.enter_context(closing(Topic(address, reading.kafka_config)))
            topic.describe()
        else:
            tail = stack.enter_context(closing(Tail(log)))
        check_rejects(reading, log)
        input, files = (str(address), []) if address else (tail.name, files_of(log) if tail.is_file else [])
        session = stack.enter_context(writing(connect(), network, late, stop, input, files))
        if session.stored.head.steps and session.pipeline.contacts.are_remembered:
            reading = replace(reading, contacts=False)  # the same command must go on, also once removals have come
        session.read_with(reading)
        announcer = Announcer(session, on_arrival) if on_arrival else None

        def committed() -> None:
            if announcer:
                announcer.announce()
            if on_commit:
                on_commit(Status._of(session.stored.head))

        if address:
            TopicFeed(session, topic, reading, lateness, stop, committed).run()
        else:
            rows, place = (
                Stream(tail.name, reading),
                FilePlace(session, files[0]) if files and files[0].is_file() else None,
            )
            session.lag = Backlog("bytes", lambda: Extent(tail.dealt_with, *tail.extent()))
            again = [place.resume(tail, rows)] if place else []
            Follower(session, reading, lateness, committed, place).run(
                rows, chain(again, tail.until(stop or threading.Event()))
            )
        if announcer:
            announcer.announce(everything=True)
        session.pipeline.attributes.tell_misses()
        session.pipeline.contacts.warn_if_incomplete()
        return session.summary()
