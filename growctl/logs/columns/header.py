"""Which row, if any, names the columns; and doubts about a first row that only the whole table can raise."""

import re

import numpy as np
import pyarrow as pa

from growctl.errors import quoted
from growctl.logs.columns import dialects, evidence
from growctl.logs.columns import names as vocabulary
from growctl.logs.columns.evidence import Sample, cells_at, every, has_digit, is_number, is_time, mostly, overlap
from growctl.logs.columns.names import Names, find
from growctl.logs.options import ReadOptions, is_none
from growctl.logs.raw_table import RawTable
from growctl.logs.stacked import Stacked
from growctl.model.log import EMPTY, Rows

DEEPEST_HEADER = 30  # rows; reports have a page of titles at most
_FEWEST_COUNTED = 5  # in a shorter file, an id equals the number of rows by chance
_FEWEST_JUDGED = 10  # in a shorter file, a row's values may all be new by chance


def is_header(row: Names, below: Sample, options: ReadOptions) -> bool:
    """Tell whether a row has the names of columns, and the cells below bear them out."""
    if vocabulary.holds_named_option(row, options):
        return True
    if not any(re.search(r"[^\W\d]", cell) for cell in row):
        return False
    times, ends = vocabulary.time_columns(row), vocabulary.end_columns(row)
    if any(map(is_time, row)) and not (times and all(ends)):
        return False
    weighted = any(mostly(is_number, cells_at(below, place)) for place in find(row, vocabulary.WEIGHT))
    if all(ends):
        return bool(times) or weighted or not _is_a_link(row, below, (ends[0][0], ends[1][0]))
    if dialects.known_roles(row) or (weighted and (len(row) > 2 or any(ends))):
        return True
    # A node may be called t or day. R's header is a cell short, so the times may stand one further on.
    shifts = (0, 1) if below and len(below[0]) == len(row) + 1 else (0,)
    columns = [cells_at(below, place + shift) for place in times for shift in shifts]
    recurs = overlap(row[:2], [cell for other in below for cell in other[:2]])
    timed = bool(times) and (not below or any(mostly(has_digit, cells) for cells in columns))
    timed = timed and (not recurs or any(mostly(is_time, cells) for cells in columns))
    # "target,time" and "id,date" head tables that lack an end, which must not be read as links to dates.
    if timed and (len(row) > 2 or any(ends) or find(row, vocabulary.NODE)):
        return True
    return list(map(vocabulary.plain, row[:2])) == ["start", "end"] and not recurs


def _is_a_link(row: Names, below: Sample, ends: tuple[int, int]) -> bool:
    """gene1,gene2 is a link if gene2,gene3 follows."""
    source, target = (row[place] for place in ends)
    if source[:-1] != target[:-1] or any(mostly(is_number, cells_at(below, place)) for place in range(len(row))):
        return False
    alike = re.compile(re.escape(source[:-1]) + r"(\d+|[a-zA-Z])").fullmatch
    return any(alike(cell) for place in ends for cell in cells_at([other for other in below if other != row], place))


def header_row(sample: Sample, options: ReadOptions) -> int | None:
    """Return which row is the header. Rows above it are titles, so none of them may look like data."""
    if options.header is False or not sample:
        return None
    for place, row in enumerate(sample[:DEEPEST_HEADER]):
        if is_header(row, sample[place + 1 :], options):
            times = vocabulary.time_columns(row)[:1]
            full = [above for above in sample[:place] if sum(map(bool, above)) >= sum(map(bool, row))]
            follows_data = any(all(is_time(above[i]) for i in times if i < len(above)) for above in full)
            heads_times = any(mostly(is_time, cells_at(sample[place + 1 :], i)) for i in times)
            if not follows_data and (not full or heads_times or vocabulary.names_ends(row, options)):
                return place
    # Unknown names still show when they are words above columns of numbers, dates or categories.
    top = title_rows(sample)
    first, rest = sample[top], sample[top + 1 :]
    numbered = len(rest) >= evidence.FEW and (
        all(is_number(cell) for row in rest for cell in row[: min(len(first), 2)] if cell)
        or any(every(is_number, cells_at(rest, place)) for place in range(2, len(first) - 1))
        or sum(evidence.are_numbers(cells_at(rest, place)) for place in range(len(first))) > 1
    )
    words = len(first) > 1 and not any(map(is_time, first)) and not _is_a_row_of_gaps(first, rest)
    categories = len(rest) >= _FEWEST_JUDGED and evidence.titled_categories(first, rest) > evidence.FEW
    timed = options.time is not None and len(first) > 2 and not is_none(options.time)
    wanted = [*(test.column for test in options.conditions.values()), *options.link_attributes]
    named = vocabulary.named_options(options) or any(not one.isdecimal() and one in first for one in wanted)
    return top if options.header or named or (words and (numbered or timed or categories)) else None


def _is_a_row_of_gaps(row: Names, below: Sample) -> bool:
    """Tell whether a row has NA or nothing wherever numbers follow."""
    above = [cell for place, cell in enumerate(row) if evidence.are_numbers(cells_at(below, place))]
    return any(above) and all(not cell or cell in evidence.MISSING for cell in above)


def numbers_its_columns(row: Names, below: Sample) -> bool:
    """pandas writes "0,1,2" above a table with no names, or ",0,1,2" if the first column is its index."""
    has_index = len(row) > 2 and not row[0]
    if len(row) < 2 or not below or list(row[has_index:]) != list(map(str, range(len(row) - has_index))):
        return False
    return has_index or any(every(lambda cell: not is_number(cell), cells_at(below, place)) for place in (0, 1))


def title_rows(sample: Sample) -> int:
    """Count the opening rows of one phrase each above a table of three or more columns, where they cannot be data."""
    for place, row in enumerate(sample):
        filled = [cell for cell in row if cell]
        if len(filled) != 1 or is_number(filled[0]):
            return place if len(filled) > 2 else 0
    return 0


def isolated_first_row(stacked: Stacked, ids: pa.Array, rows: Rows) -> str | None:
    """Unknown names of columns would be a link between two nodes that never appear again."""
    for table, start in zip(stacked.tables, stacked.starts.tolist(), strict=False):
        ends = [rows.source[start], rows.target[start]] if table.may_have_header and len(table.line) > 1 else [EMPTY]
        if min(ends) != EMPTY:
            later = slice(start + 1, start + len(table.line))
            words = not any(is_time(str(ids[end].as_py())) for end in ends)
            if words and not (np.isin(rows.source[later], ends).any() or np.isin(rows.target[later], ends).any()):
                link = " → ".join(quoted(ids[end].as_py()) for end in ends)
                return (
                    f"{table.name} begins with {link}, which no other row names.\nIt was read as a link. "
                    "If it names the columns, pass --header; if not, --no-header silences this."
                )
    return None


def counts_in_first_row(table: RawTable) -> str | None:
    """Some files begin with their numbers of nodes and of links."""
    following = len(table.line) - 1
    if table.may_have_header and following >= _FEWEST_COUNTED and str(table.cell("target", 0)) == str(following):
        return (
            f"{table.name} begins with {table.cell('source', 0)} {following}, and just so many rows follow.\n"
            "It was read as a link. If it counts the nodes and links, pass --header; if not, --no-header silences this."
        )
    return None
