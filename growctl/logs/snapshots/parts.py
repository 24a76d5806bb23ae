"""Which tables make up each snapshot, and when it is."""

import hashlib
from dataclasses import replace
from itertools import groupby
from typing import Any

import numpy as np
import pyarrow as pa

from growctl.errors import InputError, counted
from growctl.logs.ids.identities import with_identities
from growctl.logs.options import ReadOptions
from growctl.logs.raw_table import TEXT, RawTable, as_text
from growctl.logs.snapshots import naming
from growctl.logs.times.lengths import rounded_down
from growctl.logs.times.time_column import read_times
from growctl.model.log import EMPTY, Log, Rows, Snapshots, chain
from growctl.progress import notices

_MOST_TOLD = 4
_ENDS = {"source", "target", "node", "edge_name"}


class SnapshotTables:
    """A log's tables, each with its snapshot's time. `memory` is how the network's earlier files were timed."""

    def __init__(self, found: list[RawTable], options: ReadOptions, memory: dict[str, Any] | None) -> None:
        if options.window is not None:
            raise InputError("--snapshots says how long each link lasts, so it does not go with --window.")
        if any(table.needs_dating for table in found):
            raise InputError("--snapshots does not go with a --nodes table that has dates. Give it as --attributes.")
        self._options, self._memory, self._times = options, memory or {}, list[str]()
        self._standing = [table.columns["source"] for table in found if table.part is None]  # of --nodes
        parts = [part for one in _parts(found) for part in _sheets(one, options)]
        self._unfiltered = [_times_before_filters(table, options) for part in parts for table in part]
        if not any("time" in table.columns or "spells" in table.columns for part in parts for table in part):
            self._time(parts)
        self.tables = [table for part in parts for table in part] + [table for table in found if table.part is None]

    def finished(self, log: Log) -> Log:
        """Return the sorted log that the tables have made, with its snapshots. One with no row is an empty network."""
        if log.rows.remove.any():
            raise InputError(
                f"{log.where(int(log.rows.remove.argmax()))}: a snapshot only lists what is there, and this row "
                "removes or ends it. Nothing was stored. "
                "Pass --op none and --until-column none, or read it into a network with no snapshots."
            )
        times, clock = log.rows.time, log.clock
        if self._times:
            named = read_times(pa.array(self._times, TEXT), clock, replace(self._options, time_format=None))
            clock = named.clock
            times = np.append(times.astype(clock.dtype), rounded_down(named.values, clock.resolution))
        for cells in filter(len, self._unfiltered if clock.timed else ()):
            read = read_times(cells, clock, self._options)
            if read.clock.kind == clock.kind:
                times = np.append(times, rounded_down(read.values[read.valid], clock.resolution))
        times = np.unique(times)
        if self._standing and len(times):
            ids = pa.concat_arrays(self._standing).unique()
            nodes = np.tile(np.arange(len(ids)), len(times))
            always = Log(ids, Rows.of(nodes, np.full_like(nodes, EMPTY), times.repeat(len(ids))), clock)
            whole = chain([log, with_identities(always, self._options)]).sorted()
            log = replace(whole, node_values=log.node_values, decisions=log.decisions)
        return replace(log, clock=clock, snapshots=Snapshots(times, self._memory))

    def _time(self, parts: list[list[RawTable]]) -> None:
        names, memory = [part[0].name for part in parts], self._memory
        named = None if "order" in memory else naming.by_name(names, memory)
        if named is None and "place" in memory:
            raise InputError(
                f"the network's snapshots are timed by their names, as in {memory['like']}, and {names[-1]} has no one "
                "such date or number. Nothing was stored. Rename it, or give its rows a column of times."
            )
        named = named or naming.by_order(names, list(map(_digest, parts)), memory)
        self._times, self._memory = named
        for part, time in zip(parts, named.times, strict=True):
            for table in part:
                table.columns["time"] = pa.repeat(pa.scalar(time, TEXT), len(table.line))
                table.titles["time"] = "its name" if "place" in named.memory else "its place in the order"
        if not self._options.quiet:
            told = [f"{name} is {time}" for name, time in zip(names, named.times, strict=True)]
            told[_MOST_TOLD - 1 : -1] = ["…"] * (len(told) > _MOST_TOLD)
            notices.info(f"{counted(len(parts), 'snapshot')}: {', '.join(told)}.")


def warn_of_snapshots(found: list[RawTable]) -> None:
    """Without the option, files that look like a series of snapshots are merged."""
    names = [part[0].name for part in _parts(found)]
    is_timeless = not any("time" in table.columns or "spells" in table.columns for table in found)
    if sum(table.is_slice for table in found) > 1:
        notices.warning(
            f"{names[0]} and others are slices, and were merged, so a link that a later one lacks stays.\n"
            "If each holds the whole network at its time, pass --snapshots."
        )
    elif is_timeless and len(names) > 1 and naming.differ_only_in_a_number(names):
        notices.warning(
            f"{names[0]} and {counted(len(names) - 1, 'more file')} differ only in a date or number, and were "
            "merged into one network with no time.\nIf each holds the whole network at its time, pass --snapshots."
        )


def _times_before_filters(table: RawTable, options: ReadOptions) -> pa.Array:
    """A snapshot whose rows are all left out is empty. Only a test of the time itself leaves out a whole snapshot."""
    tested = {table.titles.get(role) for role in options.conditions if role.startswith("where")}
    is_plain = "time" in table.columns and "clock" not in table.columns
    if not (is_plain and (options.where or options.exclude)) or table.titles.get("time") in tested:
        return pa.array([], TEXT)
    return table.columns["time"].unique()


def _parts(found: list[RawTable]) -> list[list[RawTable]]:
    return [list(tables) for part, tables in groupby(found, lambda table: table.part) if part is not None]


def _sheets(part: list[RawTable], options: ReadOptions) -> list[list[RawTable]]:
    """A file of several networks, such as a workbook or a stack of matrices, is a part for each."""
    first = part[0]
    if len(first.sheets) < 2 or first.read_again is None:
        return [part]
    sheets = [list(first.read_again(replace(options, sheet=sheet))) for sheet in first.sheets.values()]
    for title, tables in zip(first.sheets, sheets, strict=True):
        for table in tables:
            table.name = f"{first.name}, sheet {title}"
    return sheets


def _digest(part: list[RawTable]) -> str:
    digest = hashlib.blake2b(digest_size=8)
    for cells in (table.columns[role] for table in part for role in sorted(table.columns.keys() & _ENDS)):
        digest.update("\n".join(as_text(cells).fill_null("").to_pylist()).encode())
    return digest.hexdigest()
