"""Stores the values that snapshots and updates give to links anew.

They are committed before the steps of their rows, since a rerun would take those rows for repeats, and a follower
would not read them again. The links' properties are marked as unsettled until the steps are stored too.
"""

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace

import numpy as np
import pyarrow.compute as pc

from growctl.ingest.pipeline import Pipeline
from growctl.model.arrays import Array
from growctl.model.attributes import without_spellings
from growctl.model.log import Log, chain
from growctl.model.revisions import pairs_and_times
from growctl.store.packed import revised


@contextmanager
def revising(pipeline: Pipeline, rows: Log, turn: int) -> Iterator[None]:
    """Store revising rows, let the caller store the steps, and then bring the properties up to date."""
    stored, attributes = pipeline.stored, pipeline.attributes
    new = rows = attributes.fitted(rows) if len(rows) else rows
    if len(rows) and (reached := stored.ledger.reached(stored.head)) is not None:
        is_new = ~_are_stored(rows, attributes.revised_rows(since=rows.rows.time.min().item()))
        # A run that was killed may have stored rows whose steps are still to come.
        new, rows = rows.take(is_new), rows.take(is_new | (rows.rows.time >= reached))
    if len(rows):
        attributes.list_links(rows.link_cells, also=revised.save(new, stored.ingest, turn))
    yield
    if len(rows):
        attributes.settle(only=rows)


def _are_stored(rows: Log, earlier: Log) -> Array:
    """Tell which rows say what the last stored one of their link and time does."""
    both, count = chain([replace(earlier, clock=rows.clock), rows]), len(earlier)
    keys = pairs_and_times(both).reset_index()
    last = keys[count:].merge(keys[:count].drop_duplicates(["pair", "time"], keep="last"), "left", on=["pair", "time"])
    place, are_same = last["index_y"].fillna(0).to_numpy(np.int64), last["index_y"].notna().to_numpy(copy=True)
    for name in without_spellings(rows.link_cells):
        new, old = both.link_cells[name][count:], both.link_cells[name].take(place)
        same = pc.equal(new, old).fill_null(pc.and_(new.is_null(), old.is_null()))
        are_same &= same.to_numpy(zero_copy_only=False)
    return np.asarray(are_same)
