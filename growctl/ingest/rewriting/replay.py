"""Rewinds steps that hold no removal, and makes them again with more rows among them."""

from collections.abc import Sequence
from functools import partial
from typing import TYPE_CHECKING

import numpy as np

from growctl import progress
from growctl.engine.planner import Plan
from growctl.model.history_to_log import history_to_log
from growctl.model.log import Log, chain
from growctl.model.record import Timeline
from growctl.store.connection import Statement
from growctl.store.packed import attributes, packs, renewals
from growctl.store.writing import replay_journal

if TYPE_CHECKING:
    from growctl.ingest.pipeline import Pipeline


def replay(pipeline: "Pipeline", more: Log, new_contacts: Sequence[Statement], after: int | None = None) -> None:
    """Rewind to the first of these additions, or to a given step, and go on with them and the stored rows merged."""
    more, record = pipeline.attributes.fitted(more), pipeline.record("link attributes")
    if after is None:
        after = int(np.searchsorted(Timeline.of(record).time, more.rows.time[0], side="right"))
    rows = chain([history_to_log(record, after=after), more]).sorted()
    pipeline.commit([*replay_journal.save(rows, after), *new_contacts])
    finish(pipeline, rows, after)


def finish(pipeline: "Pipeline", rows: Log, after: int) -> None:
    """The rows are those of the stored journal."""
    if pipeline.head.steps > after:
        _rewind(pipeline, after)
    pipeline.append(rows, replaying=True)
    pipeline.commit([replay_journal.CLEAR])


def _rewind(pipeline: "Pipeline", step: int) -> None:
    """Go back a batch at a time, so that every transaction still leaves a true state."""
    record, engine, catalogue = pipeline.record(), pipeline.engine, pipeline.attributes.catalogue
    doomed, times = Plan.recalled(step + 1, record.head.steps, record.arrivals, record.links), Timeline.of(record).time
    weight = doomed.weight()
    if record.head.clock.window is not None:  # the steps are then all of the last time, and renew theirs again
        forget = partial(renewals.forget, head=record.head, nodes=doomed.node, links=(doomed.source, doomed.target))
        pipeline.commit(pipeline.read(forget))
    with pipeline.leaving_engine(), progress.task("Rewinding", len(weight)) as advance:
        while (head := pipeline.head).steps > step:
            enough = weight[head.steps - doomed.first] - pipeline.batch_size
            first = min(head.steps, doomed.first + int(np.searchsorted(weight, enough)))
            part = doomed.part(first, head.steps)
            statements = pipeline.statements.unpack(part, engine.undo(part))
            statements += pipeline.read(partial(packs.forget, head=head, first=first))
            statements += pipeline.read(partial(attributes.forget, head=head, catalogue=catalogue, first=first))
            time = times[first - 2].item() if first > 1 else None
            pipeline.head = engine.head_after(head, time, -pipeline.writer.misses_from(first, head))
            pipeline.commit(statements)
            advance(len(part.node))
