"""Becoming a network's one writer."""

import threading
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import TYPE_CHECKING

from growctl.errors import InputError, check_choice
from growctl.store.connection import PATIENCE_SECONDS, Connection
from growctl.store.ingests import CUT_SHORT, FINISHED
from growctl.store.schema import check_name, ensure_schema
from growctl.store.writing.lease import Lease

if TYPE_CHECKING:
    from growctl.ingest.pipeline import Pipeline
    from growctl.ingest.session import Session

POLICIES = ("refuse", "replay", "now")


def check_request(name: str, late: str) -> None:
    check_name(name)
    check_choice("--late", late, POLICIES)


@contextmanager
def holding(connection: Connection, name: str, stop: threading.Event | None = None) -> Iterator["Pipeline"]:
    """Take a network's lease, and give its pipeline. With `stop`, it waits until then for a server that is away."""
    from growctl.ingest.pipeline import Pipeline
    from growctl.ingest.stored_network import StoredNetwork

    def keep_trying(away: float) -> bool:
        return away < PATIENCE_SECONDS if stop is None else not stop.is_set()

    check_name(name)
    ensure_schema(connection)
    with Lease(connection, name, follows=stop is not None) as lease:
        stored = StoredNetwork(connection, lease, name, keep_trying)
        try:
            yield Pipeline(stored)
        except InputError:  # a stream may have stored rows before the bad one
            stored.leave_checkpoint()
            raise
        stored.leave_checkpoint()


@contextmanager
def writing(
    connection: Connection,
    name: str,
    late: str,
    stop: threading.Event | None = None,
    input: str = "",
    paths: Iterable[Path] = (),
) -> Iterator["Session"]:
    """Give a run of ingest or attach, which leaves a record of its `input` if it changes the network."""
    from growctl.ingest.session import Session

    check_request(name, late)
    with holding(connection, name, stop) as pipeline:
        session = Session(pipeline, late, input, paths)
        pipeline.stored.lease.pulse = session.pulse
        try:
            yield session
        except InputError:  # after any other error, the record's last commit is what is known to be stored
            pipeline.stored.end_run(CUT_SHORT)
            raise
        pipeline.stored.end_run(FINISHED)
