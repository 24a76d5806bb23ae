"""A JSON file: lines, a graph, a matrix, or a table in one of a few shapes. Any other document is refused."""

import re
from typing import Any

import numpy as np

from growctl.errors import InputError
from growctl.logs.cells import Grid
from growctl.logs.columns.evidence import is_number
from growctl.logs.columns.names import listed, names_ends, plain
from growctl.logs.formats import matrices, matrix_shapes
from growctl.logs.formats.graphs import json_graphs
from growctl.logs.formats.records import paths
from growctl.logs.formats.records.json_rows import JsonLinesReader, is_wrapped
from growctl.logs.formats.records.values import Record, looks_like_json, parse_document
from growctl.logs.options import ReadOptions
from growctl.logs.raw_table import RawTable
from growctl.logs.sources.files import Blob

_OF_LINKS = re.compile(r"(edge|link|arc|tie|relation(ship)?|interaction|connection)s?(list)?|adj(acency)?(matrix)?")
_OF_ANYTHING = re.compile(r"data|rows|records|values|items|results?|events|log|matrix")
_SHAPES = (
    'growctl reads a row on each line; an array of rows, alone or under a key such as "links"; a table by columns, as '
    "pandas writes it; a matrix; node-link and adjacency JSON; and the JSON of Cytoscape, NDEx and APOC. "
    "Write the links in one of those shapes."
)


def is_json(blob: Blob) -> bool:
    """A table's first cell may begin with a bracket too."""
    head, is_tabular = blob.data[: 1 << 16], blob.suffix in (".csv", ".tsv", ".tab")
    return looks_like_json(head) and (not is_tabular or bool(re.match(rb'\s*\[?\s*\{\s*"[^"]*"\s*:', head)))


def read_json(blob: Blob, options: ReadOptions) -> list[RawTable]:
    name, data, suffix = blob.name, blob.data, blob.suffix
    first, _, rest = data.lstrip().partition(b"\n")
    by_line = suffix in (".jsonl", ".ndjson") and not first.strip().startswith((b"[{", b"[[")) and first.strip() != b"["
    follows = first.rstrip().endswith((b"}", b"]", b"null")) and re.match(rb"\s*([{\[]|null\b)", rest)
    if by_line or not first or follows:
        if not json_graphs.begins_apoc_lines(first):
            table = JsonLinesReader(name, options).read(data, final=True)
            return [table] if table else []
        data = b"[" + re.sub(rb"\}[ \t]*\n(?=\s*\{)", b"},\n", data) + b"]"
    document = parse_document(name, data)
    if graph := json_graphs.graph_in(name, document, options):
        elements: list[Any] = [link[2] for link in graph.links] + [node[1] for node in graph.nodes]
        for path in paths.named_columns(options):
            paths.lift(elements if "." in path else [], path)
        return [graph.table(options)]
    rows = _rows_of_object(name, document, options) if isinstance(document, dict) else document
    if not isinstance(rows, list):
        raise InputError(f"{name} holds one JSON value. A log is an array of rows, or one row a line.")
    line, shape = np.arange(1, len(rows) + 1), None
    if all(isinstance(row, list) for row in rows):
        head = Grid.of(rows[: matrix_shapes.SAMPLE_ROWS]).cells.to_pylist()
        shape = matrix_shapes.shape_of(name, head, rows.__len__, options)
        if shape and shape.sure:
            return matrices.read_matrix(name, Grid.of(rows), shape, options)
    if any(isinstance(row, dict) and is_wrapped(row) for row in rows[:10]):  # null is then a tombstone
        rows, line = [row for row in rows if row is not None], line[[row is not None for row in rows]]
    table = JsonLinesReader(name, options).table(rows, line)
    table.warnings[:0] = [matrix_shapes.IN_DOUBT] * bool(shape)
    return [table]


def _rows_of_object(name: str, document: Record, options: ReadOptions) -> list[Any]:
    """Find the rows in an object: under one key, by column, by index, or the object itself."""
    if not document or is_wrapped(document):
        return [document] if document else []
    if _is_table(index := document.get("edge_index", [])) and len(index) == 2 and len(index[0]) == len(index[1]):
        return [{"source": source, "target": target} for source, target in zip(*index, strict=True)]
    values, header = list(document.values()), document.get("columns")
    tables = [key for key, value in document.items() if _is_table(value)]
    if len(tables) == 1:
        rows = document[tables[0]]
        if isinstance(header, list) and header is not rows:
            return [header, *rows]
        if _holds_links(document, tables[0], options):
            return list(rows)
    is_named = _names_ends(document, options)
    if all(isinstance(value, dict) and value.keys() == values[0].keys() for value in values) and values[0]:
        if not is_named and _names_ends(values[0], options):
            return values
        is_flat = all(_is_flat(value.values()) for value in values)
        if is_flat and options.source not in paths.leaves([document]) and (is_named or _counts(values[0], document)):
            return [{key: column[index] for key, column in document.items()} for index in values[0]]
    if all(isinstance(value, list) and len(value) == len(values[0]) and _is_flat(value) for value in values):
        if is_named or not any(map(is_number, document)):
            return [dict(zip(document, row, strict=True)) for row in zip(*values, strict=True)]
    elif is_named and not tables:
        return [document]
    raise InputError(f"{name} is JSON of a shape that is not known, with the keys {listed(list(document))}. {_SHAPES}")


def _holds_links(document: Record, key: str, options: ReadOptions) -> bool:
    """Signals, features and places are lists of lists too, so the document must say that these are links."""
    first = document[key][0]
    if _OF_LINKS.fullmatch(plain(key)):
        return True
    if isinstance(first, dict) and (is_wrapped(first) or _names_ends(first, options)):
        return True
    if any(isinstance(value, list) for other, value in document.items() if other != key):
        return False
    has_names = isinstance(first, list) and all(isinstance(cell, str) and not is_number(cell) for cell in first[:2])
    is_alone = all(_is_flat(value.values()) for value in document.values() if isinstance(value, dict))
    is_asked = options.source is not None or options.log_format == "matrix"
    return is_alone and (has_names or is_asked or bool(_OF_ANYTHING.fullmatch(plain(key))))


def _names_ends(record: Record, options: ReadOptions) -> bool:
    is_path = isinstance(options.source, str) and paths.value_at(record, options.source) is not paths.ABSENT
    return is_path or names_ends(list(record), options)


def _counts(index: Record, columns: Record) -> bool:
    """Tell pandas' index of numbers from an object's own keys."""
    return all(map(is_number, index)) and not (len(columns) > 4 and all(map(is_number, columns)))


def _is_table(value: Any) -> bool:
    return bool(value) and isinstance(value, list) and isinstance(value[0], dict | list)


def _is_flat(cells: Any) -> bool:
    return not any(isinstance(cell, list | dict) for cell in cells)
