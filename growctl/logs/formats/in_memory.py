"""Python objects that hold a log: tables, arrays, graphs and lists of tuples."""

from typing import Any

import numpy as np
import pandas as pd
import pyarrow as pa

from growctl.errors import InputError
from growctl.logs.formats import dataframes, matrices, matrix_shapes
from growctl.logs.formats.graphs.attributed_graph import AttributedGraph
from growctl.logs.options import ReadOptions
from growctl.logs.raw_table import RawTable
from growctl.logs.sources.files import check_size, size_limit


def from_object(source: Any, options: ReadOptions) -> list[RawTable]:
    if isinstance(source, pd.DataFrame):
        return _from_frame(source, options)
    if isinstance(source, list | tuple):
        return [_from_tuples(source, options)]
    if isinstance(source, np.ndarray):
        return _from_array(np.asarray(source), options)
    if hasattr(source, "tocsr") and len(source.shape) == 2:
        check_size("the matrix", 20 * max(source.shape), size_limit())
        summed = source.tocsr(copy=True)
        summed.sum_duplicates()
        entries = summed.tocoo()
        return matrices.from_entries("the matrix", source.shape, (entries.row, entries.col, entries.data), options)
    if hasattr(source, "is_directed") and (hasattr(source, "edges") or hasattr(source, "get_edgelist")):
        return [(_from_igraph if hasattr(source, "get_edgelist") else _from_networkx)(source).table(options)]
    if hasattr(source, "__arrow_c_stream__"):
        try:
            table = pa.RecordBatchReader.from_stream(source).read_all()
        except (pa.ArrowException, TypeError) as error:
            kind = type(source).__name__
            raise InputError(f"this {kind} is no table ({error}). Pass one with a column for each end.") from None
        if table.column_names == [f"column_{place}" for place in range(table.num_columns)]:  # polars' own numbering
            return _from_frame(table.to_pandas().set_axis(range(table.num_columns), axis=1), options)
        return [dataframes.from_arrow("the table", table, options)]
    raise InputError(
        "a log is a path, a table, a matrix, a networkx or igraph graph, a list of tuples or a list of logs, "
        f"not {type(source).__name__}."
    )


def _from_frame(frame: pd.DataFrame, options: ReadOptions) -> list[RawTable]:
    found = matrix_shapes.frame_shape(frame, options)
    if found and found[0].sure:
        return matrices.from_labelled(found[1], options)
    if options.log_format == "matrix":
        raise InputError(
            "a DataFrame that is a matrix holds numbers only, with its labels as the index and the columns."
        )
    table = dataframes.from_frame(frame, options)
    table.warnings[:0] = [matrix_shapes.IN_DOUBT] * bool(found)
    return [table]


def _from_array(array: np.ndarray, options: ReadOptions) -> list[RawTable]:
    """A square of numbers is a matrix, and two to four columns are rows of links."""
    if array.ndim != (1 if array.dtype.names else 2):
        raise InputError(f"an array is a matrix or has a row for each link, and this one has the shape {array.shape}.")
    if not array.dtype.names and array.dtype.kind in "biufc":
        rows, columns = array.shape
        if options.log_format is None and rows == 2 < columns - 2 and array.dtype.kind in "iu" and array.max() > 1:
            raise InputError(
                "the array has two rows of whole numbers, as an edge_index does. If each column is a link, pass its "
                'transpose. If its rows and its columns are two kinds of node, pass log_format="matrix".'
            )
        has_matrix_shape = rows == columns or not 2 <= columns <= 4
        if options.log_format == "matrix" or (options.log_format is None and has_matrix_shape):
            return matrices.from_dense("the matrix", array, options)
    return [dataframes.from_frame(pd.DataFrame(array), options, "the array")]


def _from_tuples(rows: Any, options: ReadOptions) -> RawTable:
    """Each is (source, target), with a time and then an op if it likes, or with attributes as networkx gives them."""
    names = getattr(rows[0], "_fields", ("source", "target", "time", "op"))
    records = []
    for number, row in enumerate(rows, 1):
        if not 2 <= len(row) <= len(names):
            raise InputError(
                f"the list, row {number}: a tuple is ({', '.join(names[:3])}), and this one has {len(row)} items."
            )
        attributes, row = (row[-1], row[:-1]) if isinstance(row[-1], dict) else ({}, row)
        others = {str(key): value for key, value in attributes.items() if key not in names[:2]}
        records.append(dict(zip(names, row, strict=False)) | others)
    return dataframes.from_records("the list", records, np.arange(1, len(rows) + 1), options)


def _from_networkx(graph: Any) -> AttributedGraph:
    read = AttributedGraph("the graph")
    for node, attributes in graph.nodes(data=True):
        read.add_node(node, attributes)
    if len({node for node, _ in read.nodes}) < len(read.nodes):
        raise InputError('two nodes of the graph have the same text, such as 7 and "7". Relabel one of them.')
    for source, target, attributes in graph.edges(data=True):
        read.add_link(source, target, attributes, graph.is_directed())
    return read


def _from_igraph(graph: Any) -> AttributedGraph:
    read, directed = AttributedGraph("the graph"), graph.is_directed()
    for vertex in graph.vs:
        read.add_node(vertex.index, (attributes := vertex.attributes()) | {"label": attributes.get("name")})
    for edge in graph.es:
        read.add_link(edge.source, edge.target, edge.attributes(), directed)
    read.use_labels()
    return read
