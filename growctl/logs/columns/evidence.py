"""What the cells of a column look like. Every guess about a column's role is tested against these."""

import math
import re
from collections.abc import Callable, Iterable, Mapping, Sequence
from itertools import combinations, pairwise
from operator import eq

from growctl.logs.times.date_formats import looks_like_date

Sample = Sequence[Sequence[str]]  # a table's first rows
Cells = Sequence[str]

ADD_WORDS = ("", "add", "added", "insert", "inserted", "create", "created", "follow", "+", "+1", "1")
REMOVE_WORDS = ("remove", "removed", "delete", "deleted", "del", "unfollow", "-", "-1")
DIRECTED_WORDS, UNDIRECTED_WORDS = ("", "directed", "true", "1", "yes"), ("undirected", "mutual", "false", "0", "no")
YES_WORDS, NO_WORDS = ("true", "yes", "t", "y"), ("false", "no", "f", "n")
NO_VALUE = ("", "na", "n/a", "nan", "nat", "null", "none", "\\n")
MISSING = ("NA", "NULL", "null", "\\N", "NaN", "nan", "None", "<NA>")  # as R, databases and pandas write no id
TOTALS = ("Total", "TOTAL", "Totals", "Sum", "Grand Total")
NO_END = (*NO_VALUE, "inf", "+inf", "infinity", "+infinity", "*", "-", "present")

FEW = 3  # so many rows or values fit any pattern by chance, and so many kinds of link are usual
MOST_PAIRED = 40  # columns, since the pairs grow with the square

_LONGEST_COUNT = 4  # digits; longer numbers in two columns hardly agree by chance
_MOST_CATEGORIES = 7  # values; a column with more may as well hold ids
_COUNTS_BELOW_TIMES = 3  # the last time is at least so many times the largest count
_SHARE_OF_CODES = 0.1  # of a column's cells; fewer odd ones are slips
_VERSION = re.compile(r"[v^~<>=]*\d{1,3}\.\d{1,3}\.\d{1,3}([-+].*)?")
_NUMBER = re.compile(r"[+-]?(\d[\d,]*\.?\d*|\.\d+)([eE][+-]?\d+)?")
_UNIX = re.compile(r"[1-3]\d{9}(\d{3}){0,3}(\.\d+)?|[1-9]\d{8}(\d{3})?(\.\d+)?")
# What Cytoscape, Pathway Commons and CellNOpt call kinds of interaction.
_RELATIONS = re.compile(
    r"pp|pd|pr|rc|cr|gl|pm|mp|[+-]1?|1|-+[>|]|(activat|inhibit|regulat|repress|phosphorylat)(es|ion)|binds"
    r"|interacts([-_ ]with)?|controls-[\w-]+|in-complex-with|catalysis-precedes",
    re.IGNORECASE,
)


def cells_at(sample: Sample, place: int) -> list[str]:
    """Return a column's filled cells."""
    return [row[place] for row in sample if place < len(row) and row[place]]


def mostly(test: Callable[[str], object], cells: Cells) -> bool:
    return 2 * sum(bool(test(cell)) for cell in cells) > len(cells)


def every(test: Callable[[str], object], cells: Cells) -> bool:
    return bool(cells) and all(map(test, cells))


def is_number(cell: str) -> bool:
    return bool(_NUMBER.fullmatch(cell))


def are_numbers(cells: Cells) -> bool:
    return every(is_number, [cell for cell in cells if cell not in MISSING])


def is_time(cell: str) -> bool:
    return is_number(cell) or looks_like_date(cell)


def is_stamp(cell: str) -> bool:
    """Tell whether a cell is a date or a Unix time, which is hardly ever anything else."""
    return bool(_UNIX.fullmatch(cell)) or (not is_number(cell) and looks_like_date(cell))


def is_clock(cell: str) -> bool:
    return bool(re.match(r"\d{1,2}:\d\d", cell))


def is_year(cell: str) -> bool:
    return bool(re.fullmatch(r"(1[5-9]|20)\d\d", cell))


def has_digit(cell: str) -> bool:
    return bool(re.search(r"\d", cell))


def is_fraction(cell: str) -> bool:
    return is_number(cell) and bool(re.search(r"\.\d*[1-9]|[eE]-", cell))


def is_measurement(cell: str) -> bool:
    return is_fraction(cell) and not re.fullmatch(r"\d{3,4}\.\d{4,5}", cell)  # those are arXiv's ids


def is_op_word(cell: str) -> bool:
    return cell.isalpha() and cell.lower() in ADD_WORDS + REMOVE_WORDS


def is_removal(cell: str) -> bool:
    return cell.isalpha() and cell.lower() in REMOVE_WORDS


def numbers_in(cells: Cells) -> list[float]:
    return [float(cell.replace(",", "")) for cell in cells if is_number(cell)]


def never_falls(cells: Cells) -> bool:
    return all(a <= b for a, b in pairwise(numbers_in(cells)))


def count_up(labels: Cells) -> bool:
    return list(labels) in ([str(number + start) for number in range(len(labels))] for start in (0, 1))


def rises(cells: Cells, beyond: float = -math.inf) -> bool:
    """Tell whether numbers climb through the rows, as times do."""
    return every(is_number, cells) and len(set(cells)) >= FEW and never_falls(cells) and numbers_in(cells)[-1] > beyond


def may_be_weights(cells: Cells) -> bool:
    """Times tend to rise through a file, or to be dates or Unix times. Weights, signs, counts and ids do neither."""
    if len(cells) < 2 or not mostly(is_number, cells) or mostly(is_stamp, cells) or any(map(looks_like_date, cells)):
        return False
    numbers = numbers_in(cells)
    return not never_falls(cells) or (len(cells) >= FEW and (len(set(numbers)) == 1 or max(map(abs, numbers)) <= 1))


def is_time_beside(cells: Cells, weights: Cells) -> bool:
    """Tell whether a column is plainly the time, where the other may be a weight or times out of order."""
    if not every(str.isdecimal, cells) or mostly(is_year, weights):
        return False
    numbers, measured = numbers_in(cells), mostly(is_fraction, weights)
    if every(is_year, cells) and (measured or len(set(cells)) >= FEW):
        return True
    if measured:
        return never_falls(cells) and numbers[-1] > max(numbers[0], 1)
    # Whole numbers are counts only if there are few of them. And a column that goes up by one may number the links.
    are_counts = len(set(weights)) < len(set(cells)) and _COUNTS_BELOW_TIMES * max(numbers_in(weights)) < numbers[-1]
    return rises(cells) and are_counts and any(b - a != 1 for a, b in pairwise(numbers))


def are_spells(starts: Cells, ends: Cells) -> bool:
    """Tell whether two columns may be when links start and end: they are of one kind, and no end comes too soon."""
    known = [cell for cell in ends if cell.lower() not in NO_END]
    if any(mostly(kind, starts) != mostly(kind, known) for kind in (is_stamp, is_fraction, is_number)):
        return False
    if every(is_year, starts) and not mostly(is_year, known):
        return False
    spells = (numbers_in(spell) for spell in zip(starts, ends, strict=False))
    return len(set(starts)) > 1 and (len(starts) != len(ends) or all(spell == sorted(spell) for spell in spells))


def are_codes(cells: Cells) -> bool:
    """Tell whether cells are like CR2, 142 and 73H. Dates in any spelling have one shape, or two."""
    odd = [cell for cell in cells if not is_number(cell) and cell.lower() not in NO_END]
    if len(odd) < _SHARE_OF_CODES * len(cells) or not all(re.fullmatch(r"[A-Za-z\d ]+", cell) for cell in odd):
        return False
    shapes = {re.sub("[A-Za-z]+", "a", re.sub(r"\d+", "0", cell)) for cell in cells if has_digit(cell)}
    return len(shapes) > 2 and not any(map(is_stamp, cells))


def overlap(one: Cells, other: Cells) -> int:
    """Count the values that two columns share. The two ends of a network's links usually share many."""
    return len(set(one) & set(other))


def names_relations(sources: Cells, middle: Cells, targets: Cells) -> bool:
    """Tell whether a middle column says how the ids on its two sides are linked, as in SIF."""
    if not targets or not middle or overlap(middle, [*sources, *targets]):
        return False
    numbered = mostly(is_number, sources)
    if mostly(is_time, targets) and not (numbered and every(str.isdecimal, targets)):
        return False
    if every(_RELATIONS.fullmatch, middle):
        # Between numbers, a sign is an op or a weight. Before a sign or a few words, a number is a node.
        if mostly(lambda cell: not re.search("[a-zA-Z>|]", cell), middle):
            return not numbered and bool(overlap(sources, targets))
        return True
    few = 2 * len(set(middle)) <= len(set(targets)) and not mostly(is_number, middle)
    shared = overlap(sources, targets)
    shares_most = 2 * shared > len(set(targets)) > FEW
    return not mostly(is_number, targets) and shared > 0 and (few or shares_most)


def titled_categories(row: Cells, below: Sample) -> int:
    """Count the columns that repeat a few values, if none of this row's cells comes again. So it is with titles."""
    columns = [cells_at(below, place) for place in range(len(row))]
    if any(has_digit(cell) or cell in cells for cell, cells in zip(row, columns, strict=True)):
        return 0
    return sum(bool(cell) and 0 < 2 * len(set(cells)) <= len(cells) for cell, cells in zip(row, columns, strict=True))


def may_be_counts(cells: Cells) -> bool:
    return mostly(lambda cell: is_number(cell) and len(cell) <= _LONGEST_COUNT, cells)


def are_categories(one: Cells, other: Cells) -> bool:
    """Tell columns of a few values that agree within rows, as the ends of links among few nodes hardly do."""
    return len(set(one)) <= _MOST_CATEGORIES and sum(map(eq, one, other)) > FEW


def are_many_to_many(sample: Sample, one: int, other: int) -> bool:
    """Tell whether neither column follows from the other, as a name does from an id, or a country from a city."""
    pairs = {(row[one], row[other]) for row in sample if len(row) > max(one, other) and row[one] and row[other]}
    return all(len({pair[side] for pair in pairs}) < len(pairs) for side in (0, 1))


def most_sharing(
    columns: Mapping[int, Cells], pairs: Iterable[tuple[int, int]], least: int = 1
) -> list[tuple[int, int]]:
    """Return the one or two pairs of columns that share the most ids, and at least so many.

    Columns that agree in most rows, as stars and watchers do, are copies and no ends.
    """
    ids = {
        place: {cell.removesuffix(".0") for cell in cells if cell not in MISSING}
        for place, cells in columns.items()
        if not any(mostly(kind, cells) for kind in (_VERSION.fullmatch, is_measurement, looks_like_date))
    }
    pairs = [(one, other) for one, other in pairs if one in ids and other in ids]
    pairs = [(a, b) for a, b in pairs if 2 * sum(map(eq, columns[a], columns[b])) <= len(columns[a])]
    shared = {(one, other): len(ids[one] & ids[other]) for one, other in pairs if len(ids[one] | ids[other]) > FEW}
    best = sorted(shared, key=shared.__getitem__, reverse=True)[:2]
    return [pair for pair in best if shared[pair] >= least and 2 * shared[pair] > shared[best[0]]]


def sharing_pairs(columns: Mapping[int, Cells]) -> list[tuple[int, int]]:
    """Return the pairs of columns that share enough values to be a network's ends."""
    varied = [place for place, cells in columns.items() if len(set(cells)) > FEW]
    return most_sharing(columns, combinations(varied[:MOST_PAIRED], 2), least=FEW)


def shown(cells: Cells) -> str:
    """Return a column's first values, for a message."""
    values = list(dict.fromkeys(cells))
    return ", ".join(value[:24] for value in values[:FEW]) + ", …" * (len(values) > FEW)
