"""Raw tables to one log: understand every cell, and set the bad rows aside."""

from dataclasses import dataclass, replace

import numpy as np
import pyarrow as pa

from growctl.errors import counted, quoted
from growctl.logs.attributes import backups
from growctl.logs.attributes.link_values import link_cells
from growctl.logs.columns.evidence import ADD_WORDS, REMOVE_WORDS, TOTALS
from growctl.logs.columns.header import counts_in_first_row, isolated_first_row
from growctl.logs.columns.plain_form import in_plain_form
from growctl.logs.faults import Fault, Fix
from growctl.logs.ids import codes as id_codes
from growctl.logs.ids.identities import identified
from growctl.logs.ids.numbered import read_numbered
from growctl.logs.ids.spellings import lookalikes
from growctl.logs.options import ReadOptions
from growctl.logs.raw_table import (
    IF_UNLINKED,
    KEPT,
    UNDIRECTED,
    UPDATE,
    NodeTable,
    RawTable,
    as_text,
    give_back_memory,
    is_among,
)
from growctl.logs.stacked import Stacked
from growctl.logs.times.change_times import change_times
from growctl.logs.times.lengths import check_window, rounded_down, with_lengths
from growctl.logs.times.row_times import row_times
from growctl.logs.times.spells import with_removals
from growctl.model.arrays import Array, pair_keys, take
from growctl.model.attributes import Held
from growctl.model.clock import Clock
from growctl.model.log import EMPTY, ORIGIN_SHIFT, Log, Rows


@dataclass(frozen=True)
class FirstFault:
    table: RawTable
    fault: Fault
    place: int  # as in `Rows.place`

    def __str__(self) -> str:
        return f"{self.table.where(self.fault.line)}: {self.fault.why}"


@dataclass(frozen=True)
class Assembled:
    log: Log  # the good rows, in the order given
    notes: list[str]
    warnings: dict[str, str]  # by kind
    first_fault: FirstFault | None
    faulty: list[RawTable]
    has_ends: bool  # whether some row said when it ends
    node_tables: list[NodeTable]


def assemble(tables: list[RawTable], options: ReadOptions, known: Clock, held: Held | None = None) -> Assembled:
    """`held` is given where the rows are for a stored network."""
    tables, before = list(map(_without_node_rows, tables)), held or Held()
    stacked = Stacked([in_plain_form(table, options) for table in tables])
    give_back_memory(stacked.count)
    ids, (source, target) = id_codes.encode([_ends(stacked, end) for end in ("source", "target")])
    decisions, of_ids, warnings = dict(before.decisions), list[str](), dict[str, str | None]()
    if not stacked.has("marks"):
        is_untyped = any(table.shape for table in tables)
        numbered = read_numbered(ids, [source, target], is_untyped, before.ids, decisions)
        ids, (source, target), decided, of_ids, warnings = numbered
        decisions |= decided
    left_out = np.zeros(stacked.count, bool)
    if options.alias or options.exclude:
        ids, (source, target), left_out, aliased = identified(ids, [source, target], options)
        of_ids += [f"--alias renames an end in {counted(aliased, 'row')}"] * bool(options.alias)
        of_ids += [f"--exclude leaves out {counted(int(left_out.sum()), 'row')}"] * bool(options.exclude)
    give_back_memory(stacked.count)
    remove = _ops(stacked)
    _check_ends(stacked, ids, source, target)
    if stacked.has("changed"):
        times, of_changes = change_times(stacked, (ids, source, target), options, known, before)
        decisions |= of_changes
    else:
        times = row_times(stacked, (ids, source, target), options, known)
    clock = with_lengths(times.clock, options, known)
    cells = link_cells(stacked, held.link_kinds if held else None, clock.timezone)
    origins = list(dict.fromkeys(table.origin for table in stacked.tables))

    def offset(table: RawTable) -> int:
        return origins.index(table.origin) << ORIGIN_SHIFT

    place = stacked.by_row(lambda table: table.line + offset(table) if offset(table) else table.line)
    # A topic's messages have no order but that of their times, so those are rounded only once they are merged.
    time = times.time if stacked.has("stamp") else rounded_down(times.time, clock.resolution)
    rows, kept = Rows(source, target, time, remove, stacked.marked("joined"), place), ~left_out
    first_fault, faulty = None, [table for table in stacked.tables if table.faults]
    if faulty:
        fault = faulty[0].faults.first()
        first_fault = FirstFault(faulty[0], fault, offset(faulty[0]) + fault.line)
        kept &= ~stacked.by_row(lambda table: np.isin(table.line, table.faults.all()))
    if (listed := stacked.flagged(IF_UNLINKED)).any():
        # A node that only another snapshot links is lone in this one.
        turn = np.unique(time, return_inverse=True)[1] if options.snapshots else np.zeros(len(time), np.int8)
        own, other = pair_keys(turn, source), pair_keys(turn, target)
        kept &= ~(listed & np.isin(own, np.concatenate([own[kept & ~listed], other[kept]])))
    undirected = stacked.flagged(UNDIRECTED) | options.undirected
    if options.undirected_where and stacked.count and not undirected.any() and known.kind is None:
        warnings["one-way"] = "No row so far matches --undirected-where."
    notes = [times.note, "undirected links count in both directions" if (undirected & kept).any() else None]
    notes += of_ids
    if options.where:
        notes.append(f"--where keeps {_links_in(stacked.tables):,} of {_links_in(tables):,} rows")
    warnings["twins"] = lookalikes(ids)
    warnings["first row"] = counts_in_first_row(stacked.tables[0]) or isolated_first_row(stacked, ids, rows)
    warnings["lists"] = None if options.split_targets else id_codes.lists_of_ids(ids, target)
    rows, origin = _shaped(rows, kept, undirected, options)
    if times.until is not None and times.has_end is not None:
        has_end = times.has_end & (options.self_loops | (source != target))  # a loop left out takes no node with it
        rows, again = with_removals(rows, rounded_down(times.until, clock.resolution)[origin], has_end[origin])
        origin = np.arange(stacked.count)[origin][again]
    check_window(rows.time, clock)
    cells = {name: column if isinstance(origin, slice) else column.take(origin) for name, column in cells.items()}
    log = Log(ids, rows, clock, tuple(origins), sum(len(table.faults.all()) for table in faulty), cells)
    keeps_contacts = options.contacts or bool(stacked.marked("contacts").any())
    updates = flagged[origin] if cells and (flagged := stacked.flagged(UPDATE)).any() else None
    log = replace(log, keeps_contacts=keeps_contacts, decisions=decisions, updates=updates)
    told = list(filter(None, notes)), {kind: text for kind, text in warnings.items() if text}
    node_tables = [table.node_table for table in tables if table.node_table]
    return Assembled(log, *told, first_fault, faulty, times.until is not None, node_tables)


def _links_in(tables: list[RawTable]) -> int:
    return int(np.count_nonzero(~Stacked(tables).flagged(IF_UNLINKED)))


def _ops(rows: Stacked) -> Array:
    if not rows.has("op"):
        return np.zeros(rows.count, bool)
    words = rows.column("op")
    removes = is_among(words, REMOVE_WORDS)
    unknown, fix = ~(removes | is_among(words, ADD_WORDS)), Fix("the column means something else", {"op": "none"})
    rows.reject(unknown, lambda table, row, _: table.unreadable("op", row, "add or remove"), [fix])
    return removes


def _check_ends(rows: Stacked, ids: pa.Array, source: Array, target: Array) -> None:
    if (long := id_codes.too_long(ids)).any():
        for role, codes in (("source", source), ("target", target)):

            def describe(table: RawTable, row: int, _: int, role: str = role) -> str:
                name = quoted(table.cell(role, row), 40)
                return f"the id {name} is longer than {id_codes.MAX_ID_BYTES:,} bytes ({table.titles[role]})"

            rows.reject(long[codes], describe)
    half = np.minimum(source, target) == EMPTY
    if not half.any():
        return
    rows.reject(np.maximum(source, target) == EMPTY, "both the source and the target are empty")
    for table, end in zip(rows.tables, rows.starts[1:].tolist(), strict=True):
        if len(table.line) > 1 and "target" in table.titles and not table.is_graph and half[end - 1]:
            name = str(ids[max(source[end - 1], target[end - 1], 0)].as_py()) if len(ids) else ""
            if name.rstrip(":") in TOTALS and "marks" not in table.columns:
                table.faults.add(table.line[-1:], f"{quoted(name)} looks like a row of totals")


def _shaped(rows: Rows, kept: Array, undirected: Array, options: ReadOptions) -> tuple[Rows, Array | slice]:
    """Apply the options on direction and loops. Also returns which of the given rows each came from."""
    if options.reverse:
        rows = rows._replace(source=rows.target, target=rows.source)
    if not options.self_loops:
        loop = rows.source == rows.target
        rows, kept = rows._replace(target=np.where(loop, np.int32(EMPTY), rows.target)), kept & ~(loop & rows.remove)
    if kept.all() and not undirected.any():
        return rows, slice(None)
    copies = kept * (1 + (undirected & (rows.source != rows.target) & (np.minimum(rows.source, rows.target) != EMPTY)))
    origin, back = np.repeat(np.arange(len(copies)), copies), np.cumsum(copies)[copies == 2] - 1
    rows = take(rows, origin)
    rows.source[back], rows.target[back], rows.joined[back] = rows.target[back], rows.source[back], True
    return rows, origin


def _ends(rows: Stacked, role: str) -> pa.Array:
    return backups.unguarded(rows.column(role), rows.marked("guarded")) if rows.has("marks") else rows.column(role)


def _without_node_rows(table: RawTable) -> RawTable:
    """Move the rows of an export that give nodes their values to its table of nodes."""
    if not (of_node := Stacked([table]).marked(backups.NODE_MARK)).any():
        return table
    own = table.take(np.flatnonzero(of_node))
    kept = [role for role in own.columns if role.startswith(KEPT)]
    columns = {role.removeprefix(KEPT): backups.restored(own.columns[role]) for role in kept}
    nodes = NodeTable.beside_a_log(table.name, as_text(_ends(Stacked([own]), "source")), columns, own.line)
    return replace(table.take(np.flatnonzero(~of_node)), node_table=replace(nodes, keeps_text=True))
