"""Whether a table is an adjacency matrix, and where its labels are."""

from collections.abc import Callable
from functools import cache
from itertools import product
from typing import NamedTuple

import pandas as pd

from growctl.logs.columns import evidence
from growctl.logs.columns.evidence import NO_VALUE, Sample, cells_at, count_up, every, is_number, overlap
from growctl.logs.columns.names import end_columns, is_series, time_columns
from growctl.logs.faults import Fix, Unclear
from growctl.logs.formats.dataframes import sampled
from growctl.logs.options import ReadOptions
from growctl.logs.raw_table import cell_text

SAMPLE_ROWS = 40
TWO_KINDS = Fix("its rows and its columns are two kinds of node", {"log_format": "matrix"})
IN_DOUBT = (
    "is a square of numbers, and was read as a row for each link.\n"
    "If it is an adjacency matrix, pass --log-format matrix; if not, --log-format csv silences this."
)


NO_LINK, LINK_MARKS = (*NO_VALUE, "false", "-", "."), ("true", "x")
_WIDEST_LOG = 5  # a table of numbers that is wider is hardly a list of links
_WIDEST_ROW = 7  # nor is a file of very few rows, if they have more cells than this


class Shape(NamedTuple):
    top: int  # rows of titles
    has_column_labels: bool
    has_row_labels: bool
    sure: bool = True  # else it is read as a list of links, with a warning
    left: int = 0  # columns of titles


def _is_value(cell: str) -> bool:
    return is_number(cell) or cell.lower() in NO_LINK + LINK_MARKS


def _is_zero(cell: str) -> bool:
    return cell.lower() in NO_LINK or (is_number(cell) and not float(cell.replace(",", "")))


def shape_of(name: str, sample: Sample, count_rows: Callable[[], int], options: ReadOptions) -> Shape | None:
    """Tell whether rows are a matrix, and where its labels are. Counting them all may take time."""
    forced = options.log_format == "matrix"
    if not sample or not (forced or (options.log_format, options.source, options.target) == (None, None, None)):
        return None
    if not forced and _lies_on_its_side(sample):
        raise Unclear(
            f"{name} has only {len(sample)} rows, of {len(sample[-1]):,} cells each, so each link may be a column, as "
            "in an edge_index",
            [Fix("each row is a link", {"log_format": "csv"})] * (len(sample[-1]) <= 3 * _WIDEST_ROW),
            "To read an edge_index, save it transposed: with a row for each link.",
        )
    top, left = _corner_in(sample)
    first, *rest = rows = [row[left:] for row in sample[top:] if row[left:]]
    named_alike = not first[0] and overlap(first, cells_at(rest, 0)) > 2
    numeric = all(_is_value(cell) for row in rest for cell in row[1:])
    if not (forced or named_alike or (rest and numeric and (is_series(first) or not all(end_columns(first))))):
        return None
    if left:  # the labels have shown where it is
        return Shape(top, True, True, left=left)
    count = cache(lambda: count_rows() - top)
    if all(len(row) > 2 and not row[-1] for row in rows) and (not all(map(_is_value, first)) or count() < len(first)):
        rows = [row[:-1] for row in rows]  # each ends in a delimiter
    shape = _labelled_shape(name, rows, count, forced) or _partly_labelled_shape(name, rows, count, forced)
    return shape and shape._replace(top=top)


def _lies_on_its_side(sample: Sample) -> bool:
    """Tell whether the sources fill one row and the targets the next, perhaps with weights or times below."""
    first = list(sample[0])
    has_index = not first[0]
    is_numbered = len(sample) > 2 and (count_up(first[has_index:]) or is_series(first))  # by pandas or R
    rows = [row[has_index:] for row in sample[1:]] if is_numbered else sample
    if not 2 <= len(rows) <= 4 or len({*map(len, rows)}) > 1 or len(rows[0]) < len(rows) + 2:
        return False
    sources, targets = rows[0][1:], rows[1][1:]  # either may have a title in front
    cells = [*sources, *targets]
    if not all(cells) or any(map(evidence.is_stamp, cells)) or (has_index and not count_up(cells_at(sample[1:], 0))):
        return False
    if len(set(cells)) < 3 or 2 * sum(map(_is_zero, cells)) >= len(cells):  # as in a matrix of two kinds of node
        return False
    are_ids = every(is_number, cells) and all(number.is_integer() for number in evidence.numbers_in(cells))
    if are_ids and len(rows[0]) > _WIDEST_ROW and all(map(is_number, cells_at(rows, 0))):
        return True
    # The rows of a log share values within a column, and those of an edge_index across the columns.
    crossing = {one for one, below in zip(sources[1:], targets[1:], strict=True) if one != below} & set(rows[1])
    one_kind = are_ids or not any(map(is_number, cells))
    return one_kind and len(crossing) > 1 and (len(rows) == 2 or len(rows[0]) > _WIDEST_ROW)


def _corner_in(sample: Sample) -> tuple[int, int]:
    """Return how many rows of titles stand above a matrix, and how many columns of them to its left."""
    for top, left in product(range(min(len(sample), 5)), range(4)):
        row, labels = sample[top][left:], cells_at(sample[top + 1 :], left)
        if row and not row[0] and 2 * overlap(row, labels) > max(len(labels), 4) and not any(map(_is_value, labels)):
            return top, left
    is_title = [sum(map(bool, row)) < 2 and not is_number(row[0]) and len(sample) > 2 for row in sample[:5]]
    return 0 if all(is_title) else is_title.index(False), 0


def _labelled_shape(name: str, rows: Sample, count: Callable[[], int], forced: bool) -> Shape | None:
    """Recognise labels on both the rows and the columns. R leaves out the corner, and others leave it empty."""
    first, *rest = rows
    labels, values = cells_at(rest, 0), [row[1:] for row in rest]
    worded_rows, worded_top = not all(map(_is_value, labels)), not all(map(_is_value, first[1:]))
    lacks_corner = len(first) == max(map(len, rows)) - 1
    columns, cornered = first if lacks_corner else first[1:], lacks_corner or not first[0]
    both, untimed = Shape(0, True, True), not time_columns(columns)
    if forced and ((worded_rows and worded_top) or (cornered and all(columns))):
        return both
    if not (len(set(columns)) == len(columns) > 1 and all(columns) and len(set(labels)) == len(rest)):
        return None
    if not (cornered or worded_top or (not _is_value(first[0]) and overlap(labels, columns) == len(labels))):
        return None
    named_alike = 2 * overlap(labels, columns) > min(len(labels), len(columns))
    if worded_rows:
        if named_alike or (cornered and untimed):
            return both
        if len(columns) > 2 and untimed and _looks_adjacent(values):
            raise _not_square(name, "has a name at the start of each row, and then numbers only")
        return None
    # Rows that are numbered may be those of any table, with its index in front.
    wide = len(columns) > _WIDEST_LOG
    if (cornered or named_alike) and (wide or (untimed and len(rest) == len(columns))) and count() - 1 == len(columns):
        return both._replace(sure=forced or wide or _looks_adjacent(values))
    return both if cornered and untimed and not count_up(labels) and _looks_adjacent(values) else None


def _partly_labelled_shape(name: str, rows: Sample, count: Callable[[], int], forced: bool) -> Shape | None:
    """With labels on one side or none, only a square of numbers is a matrix."""
    shape = Shape(0, not all(map(_is_value, rows[0][1:])), not all(map(_is_value, cells_at(rows[1:], 0))))
    if forced:
        return shape
    values = [row[shape.has_row_labels :] for row in rows[shape.has_column_labels :]]
    size, adjacent = max(map(len, values), default=0), _looks_adjacent(values)
    wide = size > _WIDEST_LOG
    leading = zip(*(row[:3] for row in values), strict=False)
    holed = wide and all(5 * sum(map(_is_zero, column)) >= len(values) for column in leading)
    if (shape.has_column_labels and shape.has_row_labels) or size < 2:
        return None
    if (wide or len(values) == size) and (adjacent or holed or len(values) <= size):
        height = count() - shape.has_column_labels
        if height == size and (adjacent or wide or any(_is_zero(cell) for row in values for cell in row[2:])):
            return shape._replace(sure=size > 2 and (adjacent or wide))
        if wide and (holed or (adjacent and _looks_adjacent([row[:2] for row in values]))):
            raise _not_square(name, f"looks like a matrix, but has {height:,} rows and {size:,} columns")
    return None


def _looks_adjacent(values: Sample) -> bool:
    """Tell whether cells are like a matrix's, and unlike pairs of ids."""
    cells = [cell for row in values for cell in row]
    zeros, firsts = sum(map(_is_zero, cells)), [cell for row in values for cell in row[:2]]
    if every(lambda cell: _is_zero(cell) or cell.lower().removesuffix(".0") in ("1", "-1", *LINK_MARKS), cells):
        return True
    if every(evidence.is_fraction, [cell for cell in firsts if not _is_zero(cell)]):
        return True
    hollow = all(_is_zero(row[place]) for place, row in enumerate(values) if place < len(row))
    return (hollow and zeros > len(values)) or 2 * zeros >= len(cells) > 9


def _not_square(name: str, why: str) -> Unclear:
    otherwise = "Check that it is whole; or for a list of links, name the ends with --source and --target."
    return Unclear(f"{name} {why}", [TWO_KINDS], otherwise)


def frame_shape(frame: pd.DataFrame, options: ReadOptions) -> tuple[Shape, pd.DataFrame] | None:
    """Judge a DataFrame as its CSV would be. Also returns it with any labels of rows as its index."""
    is_number = [kind.kind in "biuf" for kind in frame.dtypes]
    if not is_number or not all(is_number[1:]) or "source" in frame.columns:
        return None
    if not is_number[0]:
        frame = frame.set_index(frame.columns[0])
        if options.log_format is None and not overlap(sampled(frame.index), [str(title) for title in frame.columns]):
            return None
    head = frame.head(SAMPLE_ROWS)
    sample = [["", *(cell_text(title) or "" for title in frame.columns)]]
    sample += [[cell_text(cell) or "" for cell in row] for row in head.itertuples(name=None)]
    shape = shape_of("the DataFrame", sample, lambda: len(frame) + 1, options)
    return (shape, frame) if shape and shape.has_row_labels else None
