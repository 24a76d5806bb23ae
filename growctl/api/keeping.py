"""What a stored network was fed, and taking some of that back."""

from dataclasses import dataclass, replace
from datetime import datetime
from typing import Any

import pandas as pd

from growctl.model.attributes import without_spellings
from growctl.model.clock import Time
from growctl.notebooks import Shown
from growctl.output_files import Pathlike
from growctl.progress import notices
from growctl.store import ingests
from growctl.store.connection import Connection, Transaction
from growctl.store.queries.running import table_of
from growctl.store.read import Standing, StoredSource, read_whole
from growctl.store.writing.lease import live_token


@dataclass(frozen=True)
class Rewind(Shown):
    """What a rewind did, or would do. `undone` has the numbers of the ingests of which nothing stays."""

    network: str
    steps_before: int
    steps: int
    time: Time | None
    n_d_before: int
    n_d: int
    undone: tuple[int, ...]
    changes: bool  # False where the network stands there already


def listed_ingests(connection: Connection, name: str) -> pd.DataFrame:
    def records() -> list[ingests.IngestRecord]:
        return read_whole(connection, name, lambda transaction, now: ingests.read(transaction, now.head, now.ledger))

    found = records()
    if running := {one["ingest"] for one in found if one["state"] == ingests.RUNNING}:
        token, found = live_token(connection, name), records()  # again, since a run may have finished meanwhile
        for one in found:
            if one["ingest"] in running and one["state"] == ingests.RUNNING and one.get("token") != token:
                one["state"] = ingests.CUT_SHORT
    for one in found:
        one |= {name: datetime.fromisoformat(one[name]) for name in ("started", "ended") if name in one}
    return table_of(list(ingests.FIELDS), [list(map(one.get, ingests.FIELDS)) for one in found])


def rewind(connection: Connection, name: str, where: dict[str, Any], dry_run: bool, out: Pathlike | None) -> Rewind:
    from growctl.api.writers.log_files import log_suffix, write_log
    from growctl.ingest.backups.fed_rows import fed_rows
    from growctl.ingest.rewriting import rewinding
    from growctl.ingest.rewriting.destination import Destination, destination
    from growctl.ingest.single_writer import holding

    def plan() -> tuple[Standing, Destination]:
        def read(transaction: Transaction, now: Standing) -> tuple[Standing, Destination]:
            to = destination(transaction, now, **where)
            if out is not None and to.changes_anything(now):
                rows = fed_rows(transaction, now, to.step, to.seen)
                write_log(replace(rows, link_cells=without_spellings(rows.link_cells), node_values={}), out)
            return now, to

        return read_whole(connection, name, read)

    if out is not None:
        log_suffix(out)
    before = StoredSource(connection, name).record().head
    if dry_run:
        now, to = plan()
    else:
        with holding(connection, name) as pipeline:
            now, to = plan()
            if to.changes_anything(now):
                rewinding.rewind(pipeline.stored, pipeline.attributes, to, pipeline.batch_size)
    if to.changes_anything(now) and (now.ledger.kafka or now.ledger.files):
        notices.info(
            "A rewind moves no offset of a topic or a followed file, so these rows do not come back by themselves."
        )
    changes = to.changes_anything(now) or before.steps != now.head.steps
    time = now.head.clock.value(to.time)
    return Rewind(name, before.steps, to.step, time, before.counts.n_d, to.n_d, tuple(to.undone), changes)
