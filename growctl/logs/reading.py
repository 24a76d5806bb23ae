"""Read a whole log, from any source."""

from collections.abc import Iterator, Mapping
from dataclasses import replace
from functools import partial
from typing import Any

import pyarrow as pa

from growctl import progress
from growctl.errors import InputError, counted, quoted
from growctl.kafka.settings import topic_among
from growctl.logs import advice, rejects
from growctl.logs.assembly import Assembled, assemble
from growctl.logs.attributes.node_file import node_file
from growctl.logs.attributes.node_values import described, for_tables, of_logs, read_node_values
from growctl.logs.columns.roles import describe
from growctl.logs.faults import Unclear, some_of
from growctl.logs.formats.detection import read_blob
from growctl.logs.formats.in_memory import from_object
from growctl.logs.ids.numbered import kinds_of_id
from growctl.logs.options import ReadOptions
from growctl.logs.raw_table import RawTable, Shape, give_back_memory, with_retrial
from growctl.logs.snapshots.parts import SnapshotTables, warn_of_snapshots
from growctl.logs.sources.files import headed_blobs, is_file
from growctl.logs.times.lengths import rounded_down
from growctl.model.attributes import Held, Values, common_kind, kind_of, overlaid, without_spellings
from growctl.model.clock import Clock
from growctl.model.log import Log
from growctl.progress import notices

_MOST_WARNINGS = 6  # about how files are laid out
_COLUMNS = "columns"  # among the decisions


def open_tables(source: Any, options: ReadOptions) -> list[RawTable]:
    """Read files, DataFrames or graphs as far as can be done without knowing the network."""
    with progress.task("Reading"):
        topic_among(source)  # which refuses one among other logs
        rejects.check_rejects(options, source)
        try:
            found = list(_tables(source, options))
        except Unclear as error:
            raise advice.explained(error, options) from None
        if not found:
            raise InputError("no log was given. Name a file.")
        if all("node" in table.titles and "source" not in table.titles for table in found):
            raise InputError(f"{found[0].name} lists nodes, and no links. Give the file of links too.")
        return found if options.nodes is None else node_file(options, found)


def _tables(source: Any, options: ReadOptions) -> Iterator[RawTable]:
    """Whatever a user may give as a log, to raw tables."""
    files = source if isinstance(source, list | tuple) else [source]
    if isinstance(source, str) and (address := topic_among(source)):
        from growctl.logs.topics import whole_topic

        yield from _one_part([whole_topic(address, options)])
    elif all(map(is_file, files)) and not topic_among(files):
        for blob in headed_blobs(files):
            yield from _one_part(read_blob(blob, options))
    elif files is source and not all(isinstance(row, tuple) for row in source):
        for part in source:
            yield from _tables(part, options)
    else:
        yield from _one_part(with_retrial(lambda: from_object(source, options), partial(from_object, source)))


def _one_part(found: list[RawTable]) -> list[RawTable]:
    part = object()
    for table in found:
        table.part = part
    return found


def read_log(
    found: list[RawTable],
    options: ReadOptions,
    known: Clock,
    held: Held | None = None,
    timed_by: dict[str, Any] | None = None,
) -> Log:
    """Return the tables' rows sorted by time, and tell what was assumed.

    `known` and `held` are the network's so far, and `timed_by` is its memory if it is made of snapshots.

    The list is emptied, since the text in it is several times the size of the log.
    """
    name, is_topic = found[0].name, "stamp" in found[0].columns
    if timed_by is not None and not options.snapshots:
        notices.info("The network is made of snapshots, so it loses whatever this log lacks.")
        options = replace(options, snapshots=True)
    if series := SnapshotTables(found, options, timed_by) if options.snapshots else None:
        found[:], series.tables = series.tables, []
    else:
        warn_of_snapshots(found)
    reporter = Reporter(options, held)
    assembled = reporter.assembled(found, known)
    found.clear()
    give_back_memory(len(assembled.log))
    if assembled.first_fault and not (options.skip_bad and len(assembled.log)):
        raise advice.bad_rows(assembled, options, "Nothing was stored.")
    tell_skipped(assembled, options, is_rerun=True)
    if not len(assembled.log):
        notices.warning(f"{name} holds no rows" + (" that match --where." if options.where else "."))
    log = replace(assembled.log, node_values=reporter.node_values(assembled.log)).sorted()
    log = rounded(log) if is_topic else log
    return series.finished(log) if series else log


def rounded(merged: Log) -> Log:
    """Return a topic's rows at the network's resolution."""
    return replace(merged, rows=merged.rows._replace(time=rounded_down(merged.rows.time, merged.clock.resolution)))


class Reporter:
    """Assembles tables, and tells what was assumed and what is in doubt. Of a stream, it tells each thing once."""

    def __init__(self, options: ReadOptions, held: Held | None = None) -> None:
        self._options, self._held = options, held or Held()
        self._link_kinds, self._is_stored = dict(self._held.link_kinds), held is not None
        self._decisions = dict(self._held.decisions)
        self._ids, self._last_ids = self._held.ids, self._held.ids[:0]
        self._attributes = options.attributes  # until they have been read
        self._told: set[str] = set()
        self._started = self._has_had_rows = False

    def assembled(self, found: list[RawTable], known: Clock) -> Assembled:
        for table in {table.name: table for table in reversed(found) if not table.is_graph}.values():
            if not self._started and table.titles.keys() & {"target", "edge_name"}:
                table.notes.append(describe(table.titles, table.needs_dating))
        try:
            with progress.task("Reading"):
                assembled = assemble(found, self._options, known, self._so_far() if self._is_stored else None)
        finally:
            self._tell_layouts(found)
        self._last_ids, self._decisions = assembled.log.ids, dict(assembled.log.decisions)
        for warning in filter(None, map(self._columns_moved, found)):
            self._warn_once(warning, warning)
        if self._options.contacts and not self._has_had_rows:
            _check_contacts(assembled.log, self._options)
        self._has_had_rows |= len(assembled.log) > 0
        if not self._started:
            for note in [] if self._options.quiet else assembled.notes:
                notices.info(f"{note[0].upper()}{note[1:]}.")
            self._warn_of_unread_attributes(assembled.log)
        for kind, warning in assembled.warnings.items():
            self._warn_once(kind, warning)
        told_once = replace(self._options, quiet=self._options.quiet or self._started)
        self._started = True
        self._tell_link_kinds(assembled.log)
        values = of_logs(assembled.node_tables, told_once, self._held)
        return replace(assembled, log=replace(assembled.log, node_values=values, decisions=self._decisions))

    def node_values(self, log: Log | None, more_to_come: bool = False) -> Mapping[str, Values]:
        """Return the attributes that a log gives its nodes, and the first time also those of --attributes."""
        own = {} if log is None else log.node_values
        if self._attributes is None:
            return own
        given, self._attributes = self._attributes, None
        ids = self._held.ids if log is None else pa.concat_arrays([self._held.ids, log.compact().ids]).unique()
        of_tables = read_node_values(given, for_tables(self._options), replace(self._held, ids=ids), more_to_come)
        return overlaid(own, of_tables)

    def _so_far(self) -> Held:
        """Return what the network holds once the pieces before this one are stored."""
        if self._started:  # a stream's ids are many, and a few tell whether they are numbers
            self._ids = kinds_of_id(pa.concat_arrays([kinds_of_id(self._ids), kinds_of_id(self._last_ids)]))
        return replace(self._held, ids=self._ids, link_kinds=self._link_kinds, decisions=self._decisions)

    def _columns_moved(self, table: RawTable) -> str | None:
        """Note where a header has the columns. The rest of a file that was cut has none, and needs those places."""
        if table.shape is None or "target" not in table.shape.places:
            return None
        if table.shape.has_header:
            self._decisions[_COLUMNS] = list(table.shape)
        earlier = Shape(*self._decisions.get(_COLUMNS, table.shape))
        if earlier.width != table.shape.width or earlier.places == table.shape.places or self._options.source:
            return None
        places = " ".join(f"--{role} {earlier.places.get(role, 'none')}" for role in ("source", "target", "time"))
        return (
            f"{table.name} has no header, and is not read as the last log with a header was.\n"
            f"If it goes on from that one, its columns are {places}."
        )

    def _tell_link_kinds(self, log: Log) -> None:
        kinds = {name: kind_of(cells.type) for name, cells in without_spellings(log.link_cells).items()}
        new = {name: kind for name, kind in kinds.items() if name not in self._link_kinds}
        if new and not self._options.quiet:
            notices.info(f"The links get {described(new)}.")
        self._link_kinds |= {name: common_kind(kind, self._link_kinds.get(name, kind)) for name, kind in kinds.items()}

    def _warn_of_unread_attributes(self, log: Log) -> None:
        have = {name.casefold() for name in without_spellings(log.link_cells)}
        asked = [name for name in self._options.link_attributes if name != "all" and not name.isdecimal()]
        if len(log) and len(have) < len(asked):
            empty = ", ".join(quoted(name) for name in asked if name.casefold() not in have)
            notices.warning(f"No row so far has a value for --link-attribute {empty}.")

    def _tell_layouts(self, found: list[RawTable]) -> None:
        """Say how each file is read. Many files that are read alike get one line."""
        by_file: dict[str, dict[str, None]] = {}
        for table in found:
            untold = (note for note in table.notes if note not in self._told)
            by_file.setdefault(table.name, {}).update(dict.fromkeys(untold))
        alike: dict[str, list[str]] = {}
        for name, notes in by_file.items():
            alike.setdefault("; ".join(notes), []).append(name)
            self._told.update(notes)
        for told, names in alike.items():
            if told and not self._options.quiet:
                notices.info(f"{some_of(names)}: {told}.")
        doubts = [(table, warning) for table in found for warning in table.warnings]
        for table, doubt in [] if self._started else doubts[:_MOST_WARNINGS]:
            notices.warning(advice.worded(doubt, table, self._options))
        for table in found:
            for alert in table.alerts:
                self._warn_once(alert.kind, f"{table.where(alert.line)}: {alert.why}")

    def _warn_once(self, kind: str, warning: str) -> None:
        if kind not in self._told:
            self._told.add(kind)
            notices.warning(warning)


def _check_contacts(log: Log, options: ReadOptions) -> None:
    obstacles = {
        "is read as snapshots": options.snapshots,
        "is read with a window": log.clock.window is not None,
        "has no times": len(log) and not log.clock.timed,
        "has removals or ends": log.rows.remove.any(),
    }
    for obstacle in (obstacle for obstacle, is_there in obstacles.items() if is_there):
        raise InputError(
            f"--contacts is for rows that each happen at one time, and this log {obstacle}, so its links last.\n"
            "Nothing was stored. Leave --contacts out."
        )


def tell_skipped(assembled: Assembled, options: ReadOptions, is_rerun: bool = False) -> None:
    if assembled.first_fault:
        rejects.keep((one for table in assembled.faulty for one in rejects.of_links(table)), options, is_rerun)
        notices.warning(f"Left out {counted(assembled.log.skipped, 'bad row')}. The first: {assembled.first_fault}.")
