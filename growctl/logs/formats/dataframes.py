"""Formats whose cells have types: DataFrames, and records such as JSON's."""

from collections.abc import Callable, Mapping, Sequence
from itertools import compress
from typing import Any

import numpy as np
import pandas as pd
import pyarrow as pa

from growctl.errors import InputError
from growctl.logs.attributes.kinds import any_cells, one_array
from growctl.logs.cells import Grid
from growctl.logs.columns.by_name import roles_by_name
from growctl.logs.columns.by_position import roles_by_position
from growctl.logs.columns.evidence import cells_at, is_op_word
from growctl.logs.columns.layout import find_layout
from growctl.logs.columns.names import time_columns
from growctl.logs.columns.roles import Roles, titles
from growctl.logs.options import ReadOptions
from growctl.logs.raw_table import TEXT, UNREAD, RawTable, cell_text, is_blank, trimmed_text
from growctl.model.arrays import Array
from growctl.model.attributes import PREFIX

_SAMPLE = 50
_LISTS = (list, set, np.ndarray)
_NESTED = (*_LISTS, dict)
_PLAIN_NAMES = ("source", "target", "time", "op")


def named_columns(
    name: str, names: list[str], column: Callable[[int], Any], line: Array, options: ReadOptions, own: int | None = None
) -> RawTable:
    """Make a raw table of named columns, fetching only those that are used. `own` is as for `roles_by_name`."""
    is_plain = options.nodes is None and options.attributes is None and options == ReadOptions()  # tables have no ==
    if set(names) <= set(_PLAIN_NAMES) and {"source", "target"} <= set(names) and is_plain:
        roles = Roles({role: place for place, role in enumerate(names)})
    else:
        heads = [sampled(column(place)) for place in range(len(names))]
        roles = roles_by_name(name, names, list(zip(*heads, strict=True)), options, own)
    return _fetched(name, names, roles, column, line, options)


def _fetched(
    name: str, names: list[str], roles: Roles, column: Callable[[int], Any], line: Array, options: ReadOptions
) -> RawTable:
    places = {role: place for role, place in roles.to_read(name, names, options).items() if place < len(names)}
    table = RawTable(name, line, {}, titles(places, names), "row", notes=roles.notes, warnings=roles.warnings)
    given = {role: column(place) for role, place in places.items()}
    listing, lists = _lists_in(given.get("target", []))
    if lists:
        given["target"] = [None if listing[row] else cell for row, cell in enumerate(_values(given["target"]))]
    columns = table.columns = {role: _arrow(cells, table, role) for role, cells in given.items()}
    if lists:
        table.notes.append("a list of targets is a link to each")
        return table.with_target_lists(listing, lists)
    if "time" in columns and columns["time"].null_count == len(line) > 0 and "until" not in columns:
        del columns["time"], table.titles["time"]  # as an export of a network with no time has it
    if all(cells.null_count or pa.types.is_large_string(cells.type) for cells in columns.values()):
        filled = ~np.logical_and.reduce([is_blank(cells) for cells in columns.values()])
        if not filled.all():
            return table.take(np.flatnonzero(filled))
    return table


def _values(cells: Any) -> Any:
    return cells.to_pylist() if isinstance(cells, pa.Array | pa.ChunkedArray) else cells


def _lists_in(cells: Any) -> tuple[Array, list[list[str | None]]]:
    """Return which cells are lists of plain values, and those lists."""
    kind = str(getattr(cells, "type", None) or getattr(cells, "dtype", "object"))
    values = _values(cells) if kind == "object" or "list<" in kind else []
    if set(map(type, values)).isdisjoint(_LISTS):
        return np.zeros(0, bool), []
    listing = [isinstance(cell, _LISTS) and not any(isinstance(one, _NESTED) for one in cell) for cell in values]
    return np.array(listing), [list(map(cell_text, cell)) for cell in compress(values, listing)]


def known_columns(name: str, columns: Mapping[str, Any], line: Array, options: ReadOptions, note: str) -> RawTable:
    """Make a raw table of a format that says which its source and target are. Options may name its other columns."""
    names = list(columns)
    roles = Roles.given(name, names, options)
    roles.places = {"source": 0, "target": 1} | roles.places
    places = roles.to_read(name, names, options)
    table = RawTable(name, line, {}, titles(places, names), notes=[note], is_graph=True)
    table.columns = {role: _arrow(columns[names[place]], table, role) for role, place in places.items()}
    return table


def sampled(cells: Any) -> list[str]:
    """Return a column's first cells as text."""
    head = cells[:_SAMPLE]
    try:
        values = _values(head)
    except (ValueError, OverflowError, KeyError, pa.ArrowException):  # Python has no such date or zone
        values = [None] * len(head)
    return [trimmed_text(next(iter(value), None) if isinstance(value, _LISTS) else value) for value in values]


def from_frame(frame: pd.DataFrame, options: ReadOptions, name: str = "the DataFrame") -> RawTable:
    names = [str(title).strip() for title in frame.columns]
    columns = [series.array for _, series in frame.items()]
    line, numbered = np.arange(1, len(frame) + 1), all(isinstance(title, int) for title in frame.columns)
    if not names and not len(frame):
        names, columns = ["source", "target"], [[], []]
    elif numbered:
        return _unnamed_columns(name, columns, frame.index, line, options)
    if isinstance(frame.index, pd.DatetimeIndex | pd.PeriodIndex) and not time_columns(names):
        names, columns = [*names, "time"], [*columns, frame.index.array]
    return named_columns(name, names, columns.__getitem__, line, options)


def _unnamed_columns(name: str, columns: list[Any], index: pd.Index, line: Array, options: ReadOptions) -> RawTable:
    """Columns that are only numbered are judged as those of a file with no header."""
    sample = [row for row in zip(*map(sampled, columns), strict=True) if any(row)]
    roles, width = roles_by_position(name, sample, options, konect=False)
    if width < len(columns) and any(map(is_op_word, cells_at(sample, width))):
        roles.places.setdefault("op", width)
    if isinstance(index, pd.DatetimeIndex | pd.PeriodIndex) and "time" not in roles.places:
        roles.places["time"], columns = len(columns), [*columns, index.array]
    return _fetched(name, [""] * len(columns), roles, columns.__getitem__, line, options)


def from_arrow(name: str, table: pa.Table, options: ReadOptions, own: int | None = None) -> RawTable:
    names = [title.strip() for title in table.column_names]
    return named_columns(name, names, table.column, np.arange(1, len(table) + 1), options, own)


def from_records(name: str, records: Sequence[Mapping[str, Any]], line: Array, options: ReadOptions) -> RawTable:
    spellings: dict[str, list[str]] = {}
    for key in dict.fromkeys(key for record in records for key in record):
        spellings.setdefault(key if key.startswith(PREFIX) else key.strip().casefold(), []).append(key)
    keys = list(spellings.values()) or [["source"], ["target"]]

    def column(place: int) -> list[Any]:
        first, *others = keys[place]
        cells = [record.get(first) for record in records]
        for key in others:
            cells = [record.get(key) if cell is None else cell for record, cell in zip(records, cells, strict=True)]
        return cells

    names = [spelt[0].strip() for spelt in keys]
    return named_columns(name, names, column, line, options)


def from_grid(name: str, grid: Grid, options: ReadOptions) -> RawTable:
    table = find_layout(name, grid, options).table(name, grid)
    table.counts_in = "row"
    return table


def _as_text(cells: Any, table: RawTable, role: str) -> pa.Array:
    """Spell Python's objects, and reject the rows in which one is a list or the like."""
    texts, nested = [], np.zeros(len(cells), bool)
    for row, cell in enumerate(cells):
        if type(cell) is not str:
            nested[row] = isinstance(cell, _NESTED)
            cell = cell_text(cell)
        texts.append(cell)
    table.reject(nested, lambda _: f"{table.titles[role]} holds a list or an object, not one value")
    return pa.array(texts, TEXT)


def _arrow(cells: Any, table: RawTable, role: str) -> pa.Array:
    """Return one Arrow array of numbers, times or text."""
    if role.startswith(UNREAD):
        return any_cells(cells)
    try:
        if isinstance(cells, list) or getattr(getattr(cells, "dtype", None), "name", "") == "object":
            return _as_text(cells, table, role)
        if isinstance(cells, pd.arrays.PeriodArray):
            cells = cells.to_timestamp()
        column = one_array(np.asarray(cells) if isinstance(cells, pd.arrays.NumpyExtensionArray) else cells)
        if pa.types.is_decimal(column.type) or isinstance(column.type, pa.UuidType):
            return pa.array(map(cell_text, column.to_pylist()), TEXT)
        if pa.types.is_duration(column.type):
            column = pa.array(column.to_pandas().dt.total_seconds(), from_pandas=True)
        kinds = (pa.types.is_integer, pa.types.is_floating, pa.types.is_timestamp, pa.types.is_date)
        return column if any(is_kind(column.type) for is_kind in kinds) else column.cast(TEXT)
    except (pa.ArrowException, UnicodeError, TypeError) as error:
        where = f"{table.name}, {table.titles[role]}"
        raise InputError(f"{where} holds values that are no text, number or time ({error}).") from None
