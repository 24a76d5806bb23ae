"""Text that only its cells can tell: SIF, a matrix, an adjacency list, or else a table with a row for each link."""

import re
from collections.abc import Iterator

from growctl.logs.cells import Splitter
from growctl.logs.columns.header import header_row
from growctl.logs.columns.layout import SAMPLE_ROWS
from growctl.logs.formats import delimited, link_lists, matrices, matrix_shapes, sif
from growctl.logs.options import ReadOptions
from growctl.logs.raw_table import RawTable
from growctl.logs.sources.files import Blob


def read_by_cells(blob: Blob, options: ReadOptions) -> Iterator[RawTable]:
    name, data, _ = blob
    delimiter, grid = sampled = delimited.split_sample(name, data, True, options)
    sample = grid.cells[:SAMPLE_ROWS].to_pylist()
    guessing = (options.log_format, options.source, options.target, options.header or None) == (None, None, None, None)
    if options.log_format == "sif" or (guessing and blob.suffix == ".sif"):
        lists = sif.split_sif(name, data, link_lists.delimiter_of(data, options))
        has_links = lists.grid.filled_from(2).any() or not grid.filled_from(1).any()
        if options.log_format or (has_links and header_row(lists.grid.cells[:1].to_pylist(), options) is None):
            lists = lists if lists.grid.filled_from(1).any() else sif.split_sif(name, data, delimiter)
            yield sif.read_sif(name, lists, options)
            return

    def count_rows() -> int:
        return len(re.findall(rb"(?m)^(?! *[#%]|sep=)[ \t,;|]*[^\s,;|]", data))

    head = [row for row in sample[: matrix_shapes.SAMPLE_ROWS] if row[0] != "sep="]
    shape = matrix_shapes.shape_of(name, head, count_rows, options)
    if shape and shape.sure:
        cells = Splitter(name, delimiter).split(re.sub(rb"^sep=.", b"", data), True)
        yield from matrices.read_matrix(name, cells, shape, options, decimal_comma=delimiter == ";")
        return
    if guessing and header_row(sample, options) is None:
        if sif.looks_like_sif(sample):
            yield sif.read_sif(name, sif.split_sif(name, data, delimiter), options)
            return
        whole = Splitter(name, delimiter).split(data, True) if link_lists.may_be_adjacency_list(sample) else None
        if whole and link_lists.is_adjacency_list(whole):
            yield link_lists.read_adjacency_list(name, whole, options)
            return
    for table in delimited.read_text(blob, options, sampled):
        table.warnings[:0], shape = [matrix_shapes.IN_DOUBT] * bool(shape), None
        yield table
