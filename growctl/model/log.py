"""A log: the events that every reader gives and the engine takes."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any, NamedTuple

import numpy as np
import pyarrow as pa

from growctl.model.arrays import Array, concat, take
from growctl.model.attributes import Values, join_cells
from growctl.model.clock import Clock

EMPTY = -1  # the code of an empty end
ORIGIN_SHIFT = 40


class Rows(NamedTuple):
    source: Array  # codes into Log.ids
    target: Array
    time: Array  # zeros in a log with no time
    remove: Array
    joined: Array  # in a log with no time: this row shares the moment of the one before
    place: Array  # origin << ORIGIN_SHIFT | line

    @classmethod
    def of(cls, source: Array, target: Array, time: Array) -> "Rows":
        """Return additions that come from no file."""
        never = np.zeros(len(source), bool)
        return cls(source.astype(np.int32), target.astype(np.int32), time, never, never.copy(), np.arange(len(time)))


class Snapshots(NamedTuple):
    """Says that a log's rows of each of these times are the whole network then."""

    times: Array
    memory: dict[str, Any]  # how files were given their times, for later ones


@dataclass(frozen=True)
class Log:
    ids: pa.Array  # distinct, as text or as integers that stand for their digits; some may be unused
    rows: Rows
    clock: Clock
    origins: tuple[str, ...] = ("row",)  # such as "messages.csv, line"
    skipped: int = 0  # bad rows left out
    link_cells: Mapping[str, pa.Array] = field(default_factory=dict)  # by attribute, a cell for each row
    node_values: Mapping[str, Values] = field(default_factory=dict)  # by attribute; they belong to no row
    snapshots: Snapshots | None = None
    keeps_contacts: bool = False  # --contacts was given, or it is the export of a network that keeps them
    # What was decided in reading it and the logs before, as JSON's values. A later log must be read in the same way.
    decisions: Mapping[str, Any] = field(default_factory=dict)
    came_at: Array | None = None  # each row's own time, where late rows have been filed at another
    updates: Array | None = None  # which rows are updates, whose values replace their link's

    def __len__(self) -> int:
        return len(self.rows.source)

    def take(self, index: Array | slice) -> "Log":
        places = index if isinstance(index, slice) or index.dtype != bool else np.flatnonzero(index)
        cells = {
            name: cells[places] if isinstance(places, slice) else cells.take(places)
            for name, cells in self.link_cells.items()
        }
        came_at, updates = (None if column is None else column[places] for column in (self.came_at, self.updates))
        return replace(self, rows=take(self.rows, places), link_cells=cells, came_at=came_at, updates=updates)

    @property
    def own_time(self) -> Array:
        return self.rows.time if self.came_at is None else self.came_at

    def filed_at(self, time: Array) -> "Log":
        return replace(self, rows=self.rows._replace(time=time), came_at=self.rows.time)

    def sorted(self) -> "Log":
        time = self.rows.time
        return self if (time[1:] >= time[:-1]).all() else self.take(np.argsort(time, kind="stable"))

    def opens_moment(self, after: float | None) -> Array:
        """Return which rows begin a moment, when the log follows a row at the time `after`."""
        if not self.clock.timed:
            return ~self.rows.joined
        time = self.rows.time
        opens = np.empty(len(time), bool)
        opens[:1] = time[:1] != after
        np.not_equal(time[1:], time[:-1], out=opens[1:])
        return opens

    def has_departures(self) -> bool:
        rows = self.rows
        return bool(rows.remove.any() and (np.minimum(rows.source, rows.target)[rows.remove] == EMPTY).any())

    def names_link(self) -> Array:
        return np.asarray(np.minimum(self.rows.source, self.rows.target) != EMPTY)

    def may_have_contacts(self) -> bool:
        clock = self.clock
        return clock.timed and clock.window is None and self.snapshots is None and not self.rows.remove.any()

    def name(self, code: int) -> str:
        return "" if code == EMPTY else str(self.ids[code].as_py())

    def where(self, row: int) -> str:
        origin, line = divmod(int(self.rows.place[row]), 1 << ORIGIN_SHIFT)
        return f"{self.origins[origin]} {line}"

    def compact(self) -> "Log":
        """Return the same rows with the unused ids dropped, and the others as text."""
        used = np.zeros(len(self.ids) + 1, bool)
        used[self.rows.source] = used[self.rows.target] = True
        codes = np.cumsum(used, dtype=np.int32) - 1
        return self.recoded(self.ids.filter(used[:-1]).cast(pa.large_string()), codes[:-1])

    def recoded(self, ids: pa.Array, codes: Array) -> "Log":
        codes = np.append(codes, EMPTY).astype(np.int32)  # so that EMPTY maps to itself
        rows = self.rows._replace(source=codes[self.rows.source], target=codes[self.rows.target])
        return replace(self, ids=ids, rows=rows)


def chain(logs: Sequence[Log]) -> Log:
    """Return one log with the rows of these in turn, and the clock of the last."""
    if len(logs) == 1:
        return logs[0]
    logs = [log.compact() for log in logs]
    encoded = pa.concat_arrays([log.ids for log in logs]).dictionary_encode()
    codes = np.split(encoded.indices.to_numpy(), np.cumsum([len(log.ids) for log in logs]))
    origins = list(dict.fromkeys(origin for log in logs for origin in log.origins))
    parts = []
    for log, own_codes in zip(logs, codes, strict=False):
        rows = log.recoded(encoded.dictionary, own_codes).rows
        origin, line = np.divmod(rows.place, 1 << ORIGIN_SHIFT)
        renumbered = np.array([origins.index(name) for name in log.origins])[origin]
        parts.append(
            rows._replace(place=renumbered << ORIGIN_SHIFT | line, time=rows.time.astype(logs[-1].clock.dtype))
        )
    kinds = {name: cells.type for log in logs for name, cells in log.link_cells.items()}
    cells = {
        name: join_cells([log.link_cells.get(name, pa.nulls(len(log), kind)) for log in logs])
        for name, kind in kinds.items()
    }
    skipped = sum(log.skipped for log in logs)
    whole = Log(encoded.dictionary, concat(parts), logs[-1].clock, tuple(origins), skipped, cells)
    if any(log.came_at is not None for log in logs):
        whole = replace(whole, came_at=np.concatenate([log.own_time for log in logs]))
    if any(log.updates is not None for log in logs):
        updates = [np.zeros(len(log), bool) if log.updates is None else log.updates for log in logs]
        whole = replace(whole, updates=np.concatenate(updates))
    return replace(whole, keeps_contacts=any(log.keeps_contacts for log in logs), decisions=logs[-1].decisions)
