"""Whatever a user may give as a table of nodes, with all its columns."""

import re
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from itertools import zip_longest
from pathlib import PurePath
from typing import Any

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from growctl.errors import InputError, quoted
from growctl.logs.attributes.kinds import any_cells, spelt
from growctl.logs.attributes.table_header import node_table
from growctl.logs.cells import SPACES, Grid, Splitter
from growctl.logs.columns.dialects import id_space, prefixed
from growctl.logs.columns.names import end_columns, id_columns
from growctl.logs.formats import delimited, detection, parquet, workbooks
from growctl.logs.formats.records import paths
from growctl.logs.formats.records.values import parse_document
from growctl.logs.formats.unsupported import refuse_unsupported
from growctl.logs.options import ReadOptions
from growctl.logs.raw_table import TEXT, NodeTable, matches
from growctl.logs.sources.encodings import Told
from growctl.logs.sources.files import Blob, headed_blobs, is_file

ROW = "its row"  # the title of the ids that --row-ids gives


def node_tables(source: Any, options: ReadOptions, known: pa.Array) -> Iterator[NodeTable]:
    for table in _tables(source, options, known):
        for place, name in enumerate(table.names):
            space = id_space(name)
            if space and (not len(known) or pc.starts_with(known, f"{space}:").true_count):
                table.columns[place] = prefixed(space, table.columns[place])
        yield _with_row_ids(table, known) if options.row_ids else table


def _with_row_ids(table: NodeTable, known: pa.Array) -> NodeTable:
    """In a file of one column, an empty line is a node with no value."""
    first, is_list = 0 if known.index("0").as_py() >= 0 else 1, len(table.names) == 1
    ids = pa.array((table.line - table.line[:1] if is_list else np.arange(len(table.line))) + first).cast(TEXT)
    names = ["name"] if table.names == [""] else table.names
    notes = [*table.notes, f"its rows are numbered from {first}"]
    return replace(table, names=[*names, ROW], columns=[*table.columns, ids], ids=ids, id_place=len(names), notes=notes)


def _tables(source: Any, options: ReadOptions, known: pa.Array) -> Iterator[NodeTable]:
    several = source if isinstance(source, list | tuple) else [source]
    if isinstance(source, pd.Series | pd.DataFrame | np.ndarray):
        yield _of_frame(pd.DataFrame(source))
    elif isinstance(source, Mapping):
        yield _of_object("the mapping", source, known)
    elif all(map(is_file, several)):
        yield from (_of_blob(blob, options, known) for blob in headed_blobs(several))
    elif several is source and all(isinstance(row, Mapping | tuple) for row in source):
        yield _of_records("the list", source)
    elif several is source:
        for part in source:
            yield from _tables(part, options, known)
    elif hasattr(source, "__arrow_c_stream__"):
        yield _of_arrow("the table", pa.RecordBatchReader.from_stream(source).read_all())
    else:
        raise InputError(f"a table of nodes is a path, a DataFrame or a mapping by id, not {type(source).__name__}.")


def _of_blob(blob: Blob, options: ReadOptions, known: pa.Array) -> NodeTable:
    refuse_unsupported(blob)
    match detection.format_of(blob, options, detection.BINARY_FORMATS).name:
        case "parquet":
            return _of_arrow(blob.name, parquet.whole_table(blob))
        case "xlsx":
            return _of_workbook(blob, options, known)
        case "npy" | "mat":
            raise InputError(f"{blob.name} holds arrays, which are not read as a table of nodes. Save it as CSV.")
    text = detection.as_text(blob, options, told := Told([], []))
    found = detection.format_of(text, options)
    if found.is_graph and (nodes := next(iter(found.read(text, ReadOptions(time="none")))).node_table):
        table = nodes
    else:
        is_json = found.name == "json" or re.fullmatch(rb'(?s)\s*\[\s*["\d].*\]\s*', text.data)
        table = _of_json(text, known, options.id) if is_json else _of_text(text, options, known)
    table.notes[:0], table.warnings[:0] = told
    return table


def _of_text(blob: Blob, options: ReadOptions, known: pa.Array) -> NodeTable:
    name, data = blob.name, blob.data
    delimiter, head = delimited.split_sample(name, data, True, options)
    if options.row_ids and PurePath(name).name.startswith("ent.") and not data.startswith(b"ent "):
        delimiter, options = "\t", replace(options, header=bool(options.header))  # KONECT's, with a name on each line
    elif options.row_ids and delimiter == SPACES and len(set(head.lengths)) > 1:
        delimiter = "\t"
    has_comments = not matches(known, "^[#%]").any()  # else such a line may be a hashtag's
    grid = Splitter(name, delimiter, has_comments).split(re.sub(rb'^"?sep=.*', b"", data), final=True)
    table = node_table(name, grid, options, known, delimiter)
    table.decimal_comma = delimiter == ";"
    return table


def _of_workbook(blob: Blob, options: ReadOptions, known: pa.Array) -> NodeTable:
    """The sheet is the one that names the most nodes, and no links."""
    sheets, count = workbooks.sheets_of(blob.name, blob.data, options.sheet)
    tables = {title: node_table(blob.name, Grid.of(rows), options, known) for title, rows in sheets.items()}

    def fitness(title: str) -> tuple[bool, int]:
        named = (pc.is_in(cells.unique(), known).true_count for cells in tables[title].columns)
        return not all(end_columns(tables[title].names)), max(named, default=0)

    title = max(tables, key=fitness)
    tables[title].counts_in = "row"
    tables[title].notes += [f"only the sheet {quoted(title)} is read"] * (count > 1)
    return tables[title]


def _of_json(blob: Blob, known: pa.Array, id: str | int | None) -> NodeTable:
    value = parse_document(blob.name, blob.data, or_lines=True)
    for rows in [value, *value.values()] if isinstance(value, dict) else [value]:
        if isinstance(rows, list) and "." in str(id):
            paths.lift([row for row in rows if isinstance(row, dict)], str(id))
    return _of_object(blob.name, value, known) if isinstance(value, dict) else _of_records(blob.name, value)


def _of_object(name: str, value: Mapping[Any, Any], known: pa.Array) -> NodeTable:
    """Read rows by id, columns by name, or rows under one key."""
    items = list(value.values())
    if items and all(isinstance(item, Mapping) for item in items):
        inner = list(dict.fromkeys(key for item in items for key in item))
        outer_ids, inner_ids = (pc.is_in(spelt(keys), known).true_count for keys in (list(value), inner))
        if inner_ids > outer_ids:
            value = {key: {title: column.get(key) for title, column in value.items()} for key in inner}
        table = _of_records(name, list(value.values()))
        table.names, table.columns = ["", *table.names], [spelt(list(value)), *table.columns]
        return table
    wrapped = [item for item in items if item and isinstance(item, list) and isinstance(item[0], Mapping)]
    if isinstance(value.get("nodes"), list) or len(wrapped) == 1:
        return _of_records(name, value.get("nodes") or wrapped[0] if wrapped else [])
    if items and all(isinstance(item, list | tuple) and len(item) == len(items[0]) for item in items):
        return _of_columns(name, list(value), items)
    if id_columns(list(map(str, value))):
        return _of_records(name, [value])
    return _of_columns(name, ["id", "value"], [list(value), items])


def _of_records(name: str, rows: Any) -> NodeTable:
    if isinstance(rows, list) and rows and all(isinstance(row, str) for row in rows):
        return _of_columns(name, ["id"], [rows])
    if isinstance(rows, list | tuple) and rows and all(isinstance(row, list | tuple) for row in rows):
        has_header = bool(id_columns([str(cell) for cell in rows[0]]))
        names = [cells[0] if has_header else "" for cells in zip_longest(*rows)]
        return _of_columns(name, names, [cells[has_header:] for cells in zip_longest(*rows)])
    if not isinstance(rows, list | tuple) or not all(isinstance(row, Mapping) for row in rows):
        raise InputError(f"{name} is no table of nodes. In JSON, that is an object for each node.")
    keys = list(dict.fromkeys(key for row in rows for key in row))
    return _of_columns(name, keys, [[row.get(key) for row in rows] for key in keys])


def _of_frame(frame: pd.DataFrame) -> NodeTable:
    names, columns = list(frame.columns), [series for _, series in frame.items()]
    names = [""] * len(names) if names == list(range(len(names))) else names
    if frame.index.name is not None or not isinstance(frame.index, pd.RangeIndex | pd.MultiIndex):
        names, columns = [*names, frame.index.name or ""], [*columns, frame.index.to_series()]
        return _of_columns("the DataFrame", names, columns, has_index=frame.index.name is None)
    return _of_columns("the DataFrame", names, columns)


def _of_arrow(name: str, table: pa.Table) -> NodeTable:
    names = [re.sub(r"__index_level_0__", "", title) for title in table.column_names]
    return _of_columns(name, names, table.columns, has_index=bool(names) and not names[-1])


def _of_columns(name: str, names: Sequence[Any], columns: Sequence[Any], has_index: bool = False) -> NodeTable:
    cells = list(map(any_cells, columns))
    line = np.arange(1, len(cells[0]) + 1 if cells else 1)
    return NodeTable(name, [str(title).strip() for title in names], cells, line, "row", has_index=has_index)
