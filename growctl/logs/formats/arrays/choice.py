"""Which of a file's arrays is the network, and which holds its labels."""

import re
import warnings
from collections import Counter
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from growctl.errors import InputError, did_you_mean, quoted
from growctl.logs.columns.names import names_ends
from growctl.logs.faults import OF_SNAPSHOTS, Fix, Unclear, some_of
from growctl.logs.formats import matrices
from growctl.logs.formats.arrays import matlab, numpy_files
from growctl.logs.formats.arrays.contents import Variables
from growctl.logs.formats.in_memory import from_object
from growctl.logs.formats.matrix_shapes import TWO_KINDS
from growctl.logs.options import ReadOptions
from growctl.logs.raw_table import RawTable, trimmed_text
from growctl.logs.sources.files import Blob

_NETWORK = re.compile(r"(?i:(.*\.)?(adj\w*|network|edges|links|edge_?(list|index)))|(.*\.)?A")
_EDGE_INDEX = r"(?i)edge_?index[^/]*$"  # PyTorch Geometric's, with a link in each column
_LABELS = re.compile(r"(?i)name|label|node|ids?$")
_MOST_TOLD, _MOST_TRIED = 10, 2


def read_arrays(blob: Blob, options: ReadOptions) -> list[RawTable]:
    contents = _loaded(blob, options.log_format == "mat" or matlab.is_matlab(blob))
    sheets = _sheets(contents, options)
    (title, *series), rivals = _chosen(contents, sheets, options)
    tables = _read(contents, title, sheets[title], options)
    tables[0].sheets = {one.replace(".", " "): one for one in (title, *series)}  # A2.10 is no decimal number
    if rivals:
        tables[0].warnings.append(
            f"has several matrices, and only {quoted(title)} is read.\n--sheet names it, or one of {_listed(rivals)}."
        )
    elif len(sheets) > 1 and options.sheet is None:
        tables[0].notes.insert(0, f"the network is its array {quoted(title)}")
    if contents.unread:
        tables[0].notes.append(f"objects are never loaded, so {_listed(list(contents.unread))} is left out")
    return tables


def _loaded(blob: Blob, is_matlab: bool) -> Variables:
    try:
        with warnings.catch_warnings(action="ignore"):
            return (matlab if is_matlab else numpy_files).load(blob.name, blob.data)  # type: ignore[no-any-return]
    except InputError:
        raise
    except Exception as error:  # on damaged bytes, these libraries raise errors of a dozen kinds
        raise InputError(
            f"{blob.name} is cut short or damaged as a {'MATLAB' if is_matlab else 'NumPy'} file "
            f"({quoted(str(error), 100)}). Save or download it again."
        ) from None


def _sheets(contents: Variables, options: ReadOptions) -> dict[str, Any]:
    """Return all that --sheet may name: arrays, the layers of a stack from 1, and the table that vectors make."""
    sheets, vectors = dict[str, Any](), {}
    for title, array in contents.arrays.items():
        shape = array.shape
        if 0 in shape or not shape:
            continue
        called = title if len(contents.arrays) > 1 else f"{contents.name} {title}"
        if len(shape) == shape[0] == 2 and re.search(_EDGE_INDEX, called):
            sheets[title] = pd.DataFrame(_native(array).T, columns=["source", "target"])
        elif len(shape) == 3 and isinstance(array, np.ndarray) and shape[1] > 1 and shape[1] in (shape[0], shape[2]):
            layers_last = shape[0] == shape[1] and (shape[1] != shape[2] or contents.first == 1)  # as in MATLAB
            layers = np.moveaxis(array, 2, 0) if layers_last else array
            sheets |= {f"{title}.{number}": layer for number, layer in enumerate(layers, 1)}
        else:
            sheets[title] = array
        if _is_vector(array):
            vectors[title] = array.ravel()
    for length, _ in Counter(map(len, vectors.values())).most_common():
        columns = {title.rpartition(".")[2]: _native(cells) for title, cells in vectors.items() if len(cells) == length}
        if len(columns) > 1 and names_ends(list(columns), options):
            return {"columns": pd.DataFrame(columns)} | sheets
    return sheets


def _is_vector(array: Any) -> bool:
    return isinstance(array, np.ndarray) and not array.dtype.names and array.size in array.shape


def _native(array: np.ndarray) -> np.ndarray:
    """Arrow has neither the other byte order nor long doubles."""
    return array.astype(float if array.dtype.char in "eg" else array.dtype.newbyteorder("="), copy=False)


def _is_square(array: Any) -> bool:
    return bool(array.ndim == 2 and array.shape[0] == array.shape[1] > 1 and array.dtype.kind in "biufc")


def _lists_links(array: Any) -> bool:
    """Tell whether each row may be a link: it is short, and two of its cells are names or whole numbers."""
    if isinstance(array, pd.DataFrame) or (array.ndim == 1 and array.dtype.names):
        return True
    if not isinstance(array, np.ndarray) or array.ndim != 2 or not 2 <= array.shape[1] <= 4:
        return False
    if array.dtype.kind in "UO":
        return True
    return bool(array.dtype.kind in "iuf" and (array == array.round()).all(0).sum() > 1 and array.max() > 1)


def _fitness(title: str, array: Any) -> int:
    """Rank an array: a network's usual name, then a square matrix, a list of links, any matrix, and the rest."""
    if isinstance(array, pd.DataFrame):
        return 4
    lists_links = _lists_links(array) or _lists_links(array.T)
    if not lists_links and (array.ndim != 2 or min(array.shape) < 2 or array.dtype.kind not in "biufc"):
        return 0
    is_named = _NETWORK.fullmatch(re.sub(r"\.\d+$", "", title))
    return 4 if is_named else 3 if _is_square(array) else 2 if lists_links else 1


def _chosen(contents: Variables, sheets: dict[str, Any], options: ReadOptions) -> tuple[list[str], list[str]]:
    """Return the title of the network or of each snapshot, and those of other square matrices, which are not read."""
    name, wanted = contents.name, options.sheet
    ranks = {title: rank for title, array in sheets.items() if (rank := _fitness(title, array))}
    for title, why in contents.unread.items():
        if wanted == title or (wanted is None and (not ranks or _NETWORK.fullmatch(title))):
            raise InputError(f"{name}: {quoted(title)} {why}.")
    if not ranks:
        shapes = [f"{quoted(title)} of shape {array.shape}" for title, array in contents.arrays.items()]
        raise InputError(
            f"{name} holds no matrix and no list of links{', only ' * bool(shapes)}{', '.join(shapes[:_MOST_TOLD])}. "
            "Save the adjacency matrix, or an array with a row for each link."
        )
    if wanted is not None:
        fitting = [wanted] if wanted in ranks else [title for title in ranks if title.endswith(f".{wanted}")]
        if options.snapshots and not fitting and (layers := [one for one in ranks if one.rpartition(".")[0] == wanted]):
            return layers, []
        if len(fitting) != 1:
            raise InputError(
                f"{name} has no matrix {quoted(wanted)}, only {_listed(list(ranks))}.{did_you_mean(wanted, ranks)}"
            )
        return fitting, []
    highest = max(ranks.values())
    best = [title for title, rank in ranks.items() if rank == highest]
    if len(best) > 1 and not options.snapshots:
        raise Unclear(
            f"{name} holds {len(best):,} arrays that could be the network: {_listed(best)} ({OF_SNAPSHOTS})",
            [Fix(f"it is {quoted(one)}", {"sheet": one}) for one in best[:_MOST_TRIED]],
        )
    # SuiteSparse keeps the places of a matrix's explicit zeros beside it.
    return best, [other for other, rank in ranks.items() if rank == 3 and other not in (*best, "Problem.Zeros")]


def _listed(titles: list[str]) -> str:
    return some_of(map(quoted, titles), _MOST_TOLD)


def _read(contents: Variables, title: str, array: Any, options: ReadOptions) -> list[RawTable]:
    name = contents.name
    if isinstance(array, np.ndarray):
        array, as_table = _native(array), options.log_format in ("csv", "edgelist")
        is_matrix = array.ndim == 2 and array.dtype.kind in "biufc"
        if not is_matrix or as_table or not (options.log_format == "matrix" or _is_square(array)):
            return _links(name, title, array, options, as_table)
        row, column = np.nonzero(array)
        entries = row, column, array[row, column]
    elif isinstance(array, pd.DataFrame):
        return _links(name, title, array, options, True)
    else:
        entries = array.row, array.col, _native(array.data)
    labels, note = _labels(contents, array.shape[0]) if _is_square(array) else (None, None)
    tables = matrices.from_entries(name, array.shape, entries, options, (labels, labels), contents.first)
    tables[0].notes += [note] if note else []
    return tables


def _links(name: str, title: str, array: Any, options: ReadOptions, as_table: bool) -> list[RawTable]:
    turned = not _lists_links(array) and _lists_links(array.T)
    if not (as_table or turned or _lists_links(array)) or (turned and len(array) > 2 and not as_table):
        raise Unclear(
            f"{name}: {quoted(title)} has {len(array):,} rows and {array.shape[1]:,} columns, so it is neither a "
            "square matrix nor a row for each link",
            [TWO_KINDS, *[Fix("each column is a link", {"log_format": "edgelist"})] * turned],
        )
    found = from_object(array.T if turned else array, replace(options, log_format="csv"))
    for table in found:
        table.name = name
    found[0].notes[:0] = ["each column of the array is a link, so it is transposed first"] * turned
    return found


def _labels(contents: Variables, count: int) -> tuple[list[str] | None, str | None]:
    """Return the texts that tell the rows apart, if the file has some, and what to say of them."""
    texts = {
        title: list(map(trimmed_text, array.ravel().tolist()))
        for title, array in contents.arrays.items()
        if _is_vector(array) and array.size == count and array.dtype.kind in "UO"
    }
    titles = sorted(texts, key=lambda title: not _LABELS.search(title))
    for title in titles:
        if len(set(texts[title]) - {""}) == count:
            return texts[title], f"nodes are called by {quoted(title)}"
    return None, f"{quoted(titles[0])} does not give each node a label of its own" if titles else None
