"""A log's batches, each with the rows that it finishes and what is kept of those: for an ingest and a bulk load."""

from collections.abc import Iterable, Iterator, Mapping
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from growctl.engine import transitions
from growctl.engine.engine import Batch, Engine
from growctl.ingest.contacts import contacts_of
from growctl.model.arrays import Array, are_among, row_keys
from growctl.model.attributes import Values, without_spellings
from growctl.model.history import Renewals, Transitions, empty
from growctl.model.log import EMPTY, Log
from growctl.model.record import Head
from growctl.store.connection import Statement
from growctl.store.packed import contacts, excerpts, noted, packs, renewals
from growctl.store.schema import format_of
from growctl.store.writing.attribute_statements import batch_size
from growctl.store.writing.migration import first_departure


class Portion(NamedTuple):
    batch: Batch | None  # None for the rows after the last step
    rows: Log
    packed: dict[str, list[Statement]]  # what makes its private nodes, by label


def portions(log: Log, engine: Engine, batches: Iterable[Batch], is_contact: Array, ingest: int) -> Iterator[Portion]:
    """Pair each batch that the engine makes of a log with its rows. A last portion has the rows that are left."""

    def portion(batch: Batch | None, span: slice) -> Portion:
        rows = log.take(span)
        packed = {
            "GrowPack": packs.save(batch.changes) if batch else [],
            excerpts.LABEL: _excerpt_of(batch, engine) if batch else [],
            renewals.LABEL: _renewals_of(rows, engine, ingest),
            contacts.LABEL: contacts.save(contacts_of(log, is_contact, span, batch, engine), ingest),
            noted.LABEL: noted.save(rows_to_note(rows, batch, engine), ingest),
        }
        return Portion(batch, rows, packed)

    done = 0
    for batch in batches:
        yield portion(batch, slice(done, batch.rows_done))
        done = batch.rows_done
    yield portion(None, slice(done, None))


def _excerpt_of(batch: Batch, engine: Engine) -> list[Statement]:
    """The engine must stand at the batch's last step."""
    changes = replace(batch.plan, fresh=np.ones_like(batch.plan.fresh)).changes()
    if engine.labels_until is None or engine.labels_until >= batch.last:
        found = transitions.of_batch(batch, changes, engine.matcher)
    elif engine.labels_until < batch.first:
        found = empty(Transitions, np.int64)
    else:
        return [excerpts.unknown(batch.first, batch.last)]  # the flips stop in it, so its end does not tell its start
    return [excerpts.save(batch.first, batch.last, found, changes, engine.planner.first_step)]


def batch_size_for(usual: int, log: Log, node_values: Mapping[str, Values]) -> int:
    return batch_size(
        usual, [*without_spellings(log.link_cells).values(), *(one.cells for one in node_values.values())]
    )


def cut_at_first_departure(log: Log, head: Head, engine: Engine) -> list[Log]:
    """Return a log whole, or in three parts: the middle one is the departure that takes its network to format 2."""
    may_move = log.has_departures() and format_of(replace(head, clock=log.clock)) == 1
    if not may_move or (row := first_departure(log, engine.node_index.find(log.ids) >= 0)) is None:
        return [log]
    return [log.take(part) for part in (slice(row), slice(row, row + 1), slice(row + 1, None))]


def rows_to_note(log: Log, batch: Batch | None = None, engine: Engine | None = None) -> Log:
    """Return the rows that the history would not show again: filed rows, and removals that made no step."""
    is_unshown = log.rows.remove & log.clock.timed
    if batch and engine and log.clock.window is None and is_unshown.any():
        removals = log.take(is_unshown).compact()
        found, gone, left = engine.node_index.find(removals.ids), batch.changes, batch.departures
        node_of = np.append(np.where(found < 0, len(engine.node_index), found), EMPTY)
        shown = (
            np.append(
                row_keys(gone.source, gone.target)[gone.remove], row_keys(left.node, np.full_like(left.node, EMPTY))
            ),
            np.append(gone.time[gone.remove], left.time),
        )
        asked = row_keys(node_of[removals.rows.source], node_of[removals.rows.target]), removals.rows.time
        is_unshown[log.rows.remove] = ~are_among(asked, shown)
    return log.take(is_unshown | (log.own_time != log.rows.time))


def _renewals_of(log: Log, engine: Engine, ingest: int) -> list[Statement]:
    if log.clock.window is None or not len(log):
        return []
    log = log.take(~log.rows.remove).compact()
    node_of = np.append(engine.node_index.find(log.ids), -1)
    return renewals.save(Renewals(node_of[log.rows.source], node_of[log.rows.target], log.rows.time), ingest)
