"""JSON's values as rows: arrays, objects, or the envelopes and change events that hold them."""

from typing import Any

import numpy as np

from growctl.errors import quoted
from growctl.logs.cells import Grid, too_long
from growctl.logs.faults import Alert, Faults
from growctl.logs.formats import dataframes
from growctl.logs.formats.records import connect, debezium, paths
from growctl.logs.formats.records.changes import ChangeReader
from growctl.logs.formats.records.objects import ObjectReader, no_rows
from growctl.logs.formats.records.values import Record, object_in, parse
from growctl.logs.options import ReadOptions
from growctl.logs.raw_table import RawTable
from growctl.logs.sources.files import MAX_LINE
from growctl.model.arrays import Array

# Rows with none of these keys are plain, and need no closer look.
_TELLING_KEYS = {"payload", "before", "after", "ts_ms", "__op", "__deleted", "ddl", "tableChanges", "event_count"}
_TOMBSTONE = (
    "there is a tombstone among the rows, which does not say what was deleted, so that link stays.\n"
    "If these are Debezium's, set delete.tombstone.handling.mode to rewrite, or read the events unflattened."
)


def is_wrapped(record: Record) -> bool:
    return connect.is_envelope(record) or debezium.is_event(record)


def holds_no_row(text: str) -> bool:
    """Tell a tombstone, a heartbeat and their like."""
    if (record := object_in(text)) is None:
        return text == "null"
    inner = record["payload"] if connect.is_envelope(record) else record
    return inner is None or (isinstance(inner, dict) and debezium.is_notice(inner))


class JsonLinesReader:
    """Reads one source's JSON Lines as they come."""

    def __init__(self, name: str, options: ReadOptions, on_topic: bool = False) -> None:
        self._name, self._options, self._on_topic = name, options, on_topic
        self._line, self._is_whole = 0, not on_topic
        self._opener = connect.Opener(spells_times=not (options.time_unit or options.time_format))
        self._objects = ObjectReader(name, options)
        self._changes: ChangeReader | None = None
        self._has_rows = False

    @property
    def is_between_rows(self) -> bool:
        return self._line > 0

    def skip_to(self, line: int) -> None:
        self._line = line
        if self._changes:
            self._changes.forget_times()
        self.forget_rows()

    def forget_rows(self) -> None:
        if self._changes:
            self._changes.effects.rows.clear()

    def read(self, block: bytes, final: bool) -> RawTable | None:
        records, lines, faults, tombstones = [], [], Faults(), []
        for text in block.decode().removesuffix("\n").split("\n") if block else []:
            self._line += 1
            if len(text) > MAX_LINE:
                raise too_long(self._name, self._line)
            if (text := text.strip().lstrip("\ufeff")) == "null":  # a tombstone, as Kafka's tools print it
                tombstones.append(self._line)
            elif text:
                try:
                    record = parse(text)
                    if not isinstance(record, dict | list):
                        raise ValueError("a row is an object or an array")
                except ValueError as error:
                    why = f"cannot read {quoted(text)} as JSON: {getattr(error, 'msg', error)}"
                    faults.add(np.array([self._line]), why)
                else:
                    records.append(record)
                    lines.append(self._line)
        table = self.table(records, np.array(lines, np.int64), final)
        table.faults.extend(faults)
        table.counts_in = "line"
        self._warn_of_tombstones(table, tombstones)
        return table if final or len(table.line) or table.faults or table.alerts else None

    def _warn_of_tombstones(self, table: RawTable, lines: list[int]) -> None:
        """Beside change events they only repeat a delete. Beside bare rows they are all that is left of one."""
        self._has_rows |= len(table.line) > 0
        if self._has_rows and not self._changes:
            table.alerts += [Alert("tombstones", line, _TOMBSTONE) for line in lines[:1]]

    def table(self, rows: list[Any], line: Array, final: bool = True) -> RawTable:
        self._is_whole &= final
        shape, faults = list if rows and isinstance(rows[0], list) else dict, Faults()
        fits = np.array([isinstance(row, shape) for row in rows], bool)
        if shape is list:
            fits &= [not (isinstance(row, list) and any(isinstance(cell, list | dict) for cell in row)) for row in rows]
        faults.add(line[~fits], f"it is not {'a flat array' if shape is list else 'an object'}, as rows are here")
        rows, line = [row for row, fit in zip(rows, fits, strict=True) if fit], line[fits]
        if shape is list:
            table = dataframes.from_grid(self._name, Grid.of(rows, line), self._options)
        elif self._changes or not _TELLING_KEYS.isdisjoint(set().union(*rows)):
            table = self._of_wrapped(rows, line, final, faults)
        else:
            table = self._objects.table(rows, line, not final) if rows else no_rows(self._name)
        table.faults.extend(faults)
        return table

    def _of_wrapped(self, records: list[Record], line: Array, final: bool, faults: Faults) -> RawTable:
        is_opened = any(map(connect.is_envelope, records))
        inner = [self._opener.payload(one) if connect.is_envelope(one) else _bare(one) for one in records]
        is_object = np.array([isinstance(one, dict) for one in inner], bool)
        faults.add(line[~is_object & np.array([one is not None for one in inner], bool)], "its payload is no object")
        places = [at for at in np.flatnonzero(is_object).tolist() if not debezium.is_notice(inner[at])]
        events = [at for at in places if debezium.is_event(inner[at])]
        if events:
            self._changes = self._changes or ChangeReader(self._name, self._options, self._on_topic)
        if self._changes:
            faults.add(line[np.setdiff1d(places, events).astype(int)], "it is no change event, as the others are")
            found = [debezium.event_of(inner[at]) for at in events]
            return self._changes.table(found, line[events], self._is_whole, not final) if found else no_rows(self._name)
        if not places:
            return no_rows(self._name)
        rows = [inner[at] for at in places]
        for path in paths.named_columns(self._options) if is_opened else ():
            for row in rows if path.startswith("payload.") else ():  # the path may begin at the envelope
                if "payload" not in row and (value := paths.value_at({"payload": row}, path)) is not paths.ABSENT:
                    row[path] = value
        table = self._objects.table(rows, line[places], not final)
        table.notes[:0] = ["its rows are the payloads of Kafka Connect's envelopes"] * is_opened
        self._warn_of_tombstones(table, [int(number) for number, one in zip(line, inner, strict=True) if one is None])
        return table


def _bare(record: Record) -> Record:
    """An event's schema may have been cut off, leaving {"payload": …}."""
    inner = record.get("payload") if len(record) == 1 else None
    return inner if isinstance(inner, dict) and debezium.is_event(inner) else record
