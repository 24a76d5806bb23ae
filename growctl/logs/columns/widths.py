"""How many cells a row has, and what to make of rows that have more."""

from collections import Counter
from typing import NamedTuple

from growctl.logs.columns import evidence
from growctl.logs.columns import names as vocabulary
from growctl.logs.columns.evidence import Cells, Sample, cells_at, every, is_number, is_time, mostly, overlap
from growctl.logs.faults import Fix, Unclear
from growctl.logs.options import ReadOptions

USUAL_SHARE = 0.2  # a width that more of the rows have is the table's way, and no slip
_STRAY_SHARE = 0.05  # so many rows may be cut short
_FEWEST_COUNTED = 10  # rows; fewer sources may count up by chance
UNNAMED_OPS = [word for word in evidence.ADD_WORDS + evidence.REMOVE_WORDS if not word.isdecimal()]


class RaggedEnd(NamedTuple):
    start: int  # the first column that not all rows have
    anchor: int | None  # a column of numbers or dates before it


def _width_of(row: Cells, but_op: bool) -> int:
    """Count a row's cells up to the last that is filled, or without an op at the end."""
    filled = max(place for place, cell in enumerate(row) if cell) + 1
    return max(filled - (but_op and filled > 2 and evidence.is_op_word(row[filled - 1])), min(len(row), 2))


def usual_width(sample: Sample, options: ReadOptions) -> int:
    """Return how many cells most rows have, not counting an op at the end."""
    widths = Counter(_width_of(row, but_op=options.op is None) for row in sample)
    return max(widths, key=lambda width: (width > 1, widths[width])) if widths else 2


def tail_of(sample: Sample, width: int, options: ReadOptions) -> RaggedEnd | None:
    """Find where rows go on with any number of tags or words.

    A delimiter within an id also makes a row longer, so a column of numbers or dates must show that none shifted.
    """
    uneven = [row for row in sample if len(row) < width or any(row[width:])]
    if len(uneven) < 2:
        return None
    start = sorted(_width_of(row, but_op=False) for row in sample)[int(_STRAY_SHARE * len(sample))]
    cells, first = [cell for row in sample for cell in row[start:] if cell], cells_at(sample, start)
    if start < 2 or not cells or any(map(evidence.is_stamp, cells)):
        return None
    if any(map(evidence.is_removal, first)) or mostly(lambda cell: cell.lower() in UNNAMED_OPS, first):
        return None
    anchors = [place for place in range(start) if every(is_time, cells_at(sample, place))]
    if mostly(is_number, cells) and not any(every(evidence.is_stamp, cells_at(sample, place)) for place in anchors):
        return None
    if anchors and (anchors[-1] > 1 or anchors == [0, 1]):
        return RaggedEnd(start, anchors[-1])
    is_asked = options.source and options.target and len(uneven) > USUAL_SHARE * len(sample)
    return RaggedEnd(start, None) if is_asked else None


def widened(
    name: str, names: list[str], below: Sample, options: ReadOptions, quoted_first: bool
) -> tuple[list[str], str]:
    """Fit a header to rows that have more cells. Also returns what was assumed, if anything.

    R's write.table leaves out the name of its first column, which holds the rows' names. Others leave out the last.
    """
    wider = [row for row in below if any(row[len(names) :]) and row != names]
    if not wider:
        return names, ""
    is_usual = len(wider) > USUAL_SHARE * len(below)
    padded = names + [""] * (max(map(len, wider)) - len(names)), "the cells beyond its header have no name"
    if str(options.source).isdecimal() and str(options.target).isdecimal():
        return padded if is_usual else (names, "")
    times, (sources, targets) = vocabulary.time_columns(names)[:1], vocabulary.end_columns(names)
    source, target = (sources or [0])[0], (targets or [1])[0]

    def ends(shift: int) -> list[list[str]]:
        return [cells_at(wider, place + shift) for place in (source, target)]

    def fits(shift: int) -> bool:
        alike = len({(mostly(is_number, cells), mostly(evidence.is_fraction, cells)) for cells in ends(shift)}) == 1
        return every(is_time, cells_at(wider, times[0] + shift)) and (alike or not shift) if times else alike

    extra = [cell for row in wider for cell in row[len(names) :] if cell]
    if len(wider) < len(below) or len(padded[0]) > len(names) + 1:
        # A delimiter within an id also makes a row wider. Only a time after the ends shows that nothing has shifted.
        checked = times and times[0] > max(source, target) and fits(0) and not any(map(is_number, extra))
        return padded if every(evidence.is_op_word, extra) or (checked and is_usual) else (names, "")
    first = cells_at(wider, 0)
    if len(set(first)) < len(wider) or not fits(1):
        if fits(0) or (not times and mostly(is_number, extra) and not mostly(is_number, first)):
            return padded
    else:
        counted = evidence.count_up(first)
        shares_only_shifted = not times and overlap(*ends(0)) == 0 < overlap(*ends(1))
        if quoted_first or not fits(0) or (counted and len(first) >= _FEWEST_COUNTED) or shares_only_shifted:
            return ["", *names], "its first column holds the rows' names, as R writes them"
        if not counted and overlap(*ends(0)) > overlap(*ends(1)) == 0:
            return padded
    places = {"source": source, "target": target} | ({"time": times[0]} if times else {})
    ways = ((2, "the first is the row's name"), (1, "the last is the extra one"))
    fixes = [Fix(when, {role: place + shift for role, place in places.items()}) for shift, when in ways]
    why = f"{name}: each row has one more cell than the header, {vocabulary.listed(names)}"
    raise Unclear(why, fixes, "Add the missing name.")
