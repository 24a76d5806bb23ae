"""Rows of cells to a raw table: find the header or do without one, give the columns their roles, and check each row."""

from contextlib import suppress
from dataclasses import dataclass

from growctl.errors import InputError, quoted
from growctl.logs.cells import Grid
from growctl.logs.columns import evidence
from growctl.logs.columns.by_name import roles_by_name
from growctl.logs.columns.by_position import roles_by_position
from growctl.logs.columns.evidence import Sample, cells_at, every
from growctl.logs.columns.header import header_row, numbers_its_columns, title_rows
from growctl.logs.columns.names import implied_names, named_options
from growctl.logs.columns.roles import Roles, titles
from growctl.logs.columns.widths import UNNAMED_OPS, USUAL_SHARE, RaggedEnd, tail_of, usual_width, widened
from growctl.logs.faults import Fix
from growctl.logs.options import ReadOptions
from growctl.logs.raw_table import RawTable, Shape, is_among, matches

SAMPLE_ROWS = 200  # enough to show what a column holds, and quick to test in Python
_ALWAYS_THERE = ("source", "target", "time", "clock", "node", "edge_name")


@dataclass
class Layout:
    names: list[str]  # for every cell that a row may have; empty strings where there is no header
    places: dict[str, int]  # by role
    least: int  # how many cells a row must have
    told: Roles  # the notes and warnings that go with the first rows
    header: list[str] | None = None  # as it is written
    after_line: int = 0  # the header's line
    may_have_header: bool = False
    tail: RaggedEnd | None = None

    def allow(self, tail: RaggedEnd) -> None:
        self.tail, self.least = tail, max(self.least, (tail.anchor or 0) + 1)
        self.told.notes.append(f"its rows differ in length, and from column {tail.start + 1} on they are not read")

    def table(self, name: str, grid: Grid) -> RawTable:
        """Return some of the file's rows. The first call also gets what was assumed."""
        grid, notes = grid.keep(grid.line > self.after_line), self.told.notes
        written = [(place, title) for place, title in enumerate(self.header or ()) if title][: evidence.FEW]
        if written and (again := grid.repeats(written)).any():
            notes.append(f"line {grid.line[again][0]} and any like it repeat the header, and are left out")
            grid = grid.keep(~again)
        columns = {role: grid.column(place) for role, place in self.places.items()}
        table = RawTable(name, grid.line, columns, titles(self.places, self.names), faults=grid.faults, notes=notes)
        table.warnings, table.may_have_header = self.told.warnings, self.may_have_header
        table.in_doubt, self.told, self.may_have_header = bool(table.warnings), Roles(), False
        places = {role: place + 1 for role, place in self.places.items() if role in ("source", "target", "time")}
        table.shape = Shape(bool(self.header), len(self.header or ()) or self.least, places)
        self._check_widths(table, grid)
        self._check_for_totals(table, grid)
        if "op" in columns and columns["op"].null_count == len(grid.line):  # any row may have an op, and none has
            del table.columns["op"], table.titles["op"]
        return table

    def _check_widths(self, table: RawTable, grid: Grid) -> None:
        width, lengths = len(self.names), grid.lengths
        odd = lengths < self.least
        if not self.tail and (lengths > width).any():
            odd |= grid.filled_from(width)
        if self.tail and self.tail.anchor is not None:
            anchor = grid.column(self.tail.anchor)
            shifted = matches(anchor, r"^\D+$") & ~is_among(anchor, evidence.NO_VALUE)
            why = f"column {self.tail.anchor + 1} has no number or date as in other rows, so its cells may have shifted"
            table.reject(shifted, why)
        if not self.header and self.places.get("op") == self.least and (lengths > self.least).any():
            odd |= ~is_among(table.columns["op"], UNNAMED_OPS)  # a stray cell, not an op
        expected = width if self.header else self.least

        def describe(row: int) -> str:
            text = quoted(" | ".join(grid.cells[row].as_py()))
            return f"{text} has {lengths[row]} cell{'s' * int(lengths[row] != 1)} where {expected} are expected"

        is_usual = odd.sum() > USUAL_SHARE * len(odd) and len(odd) > evidence.FEW
        table.reject(odd, describe, self._fixes_for_widths(grid) if is_usual else [])

    def _fixes_for_widths(self, grid: Grid) -> list[Fix]:
        rows = grid.cells[:SAMPLE_ROWS].to_pylist()
        later, ids = [cell for row in rows for cell in row[2:] if cell], cells_at(rows, 0) + cells_at(rows, 1)
        fixes, lists_ids = [], not self.header and evidence.overlap(later, ids) > 0
        if not self.header and (lists_ids or len(set(map(evidence.is_number, later + ids))) == 1):
            fixes.append(Fix("each row lists a node and then all its targets", {"log_format": "adjlist"}))
        if not lists_ids and {"source", "target"} <= self.places.keys():
            ends = {end: self.places[end] + 1 for end in ("source", "target")}
            fixes.append(Fix("the extra cells all come after those that are read", ends))
        return fixes

    def _check_for_totals(self, table: RawTable, grid: Grid) -> None:
        """Below numbered ids, as in APOC's export, the sums of the two ends would pass for a link."""
        if len(grid.line) < 2 or (last := grid.cells[-1].as_py())[0].rstrip(":") not in evidence.TOTALS:
            return
        above = list(filter(None, grid.column(0).to_pylist()[:-1]))
        may_be_an_id = 0 in (self.places.get("source"), self.places.get("target")) and not evidence.are_numbers(above)
        if not may_be_an_id and last[0] not in above and all(map(evidence.is_number, filter(None, last[1:]))):
            table.faults.add(grid.line[-1:], f"{quoted(last[0])} looks like a row of totals")


def find_layout(
    name: str, grid: Grid, options: ReadOptions, konect: bool = False, quoted_first: bool = False
) -> Layout:
    """`quoted_first` says that the rows begin with a whole number in quotes, as R writes their names."""
    sample: list[list[str]] = grid.cells[:SAMPLE_ROWS].to_pylist()
    comments = " ".join(text for _, text in grid.comments_above())
    if options.header is not False and sample and numbers_its_columns(sample[0], sample[1:]):
        has_index = not sample[0][0]
        if has_index and named_options(options):
            sample[0] = ["", *implied_names(len(sample[0]) - 1)]
        elif has_index or not options.header or options.source is options.target is None:  # else 0 and 1 are names
            layout = _by_position(name, sample[1:], options, konect, comments, has_index)
            layout.after_line, layout.may_have_header = int(grid.line[0]), False
            layout.told.notes[0] = f"line {layout.after_line} only numbers the columns (--no-header makes it a link)"
            return layout
    place = header_row(sample, options)
    if place is None:
        top = title_rows(sample)
        layout = _by_position(name, sample[top:], options, konect, comments)
        if top:
            layout.after_line = int(grid.line[top - 1])
            layout.told.notes.append(f"up to line {layout.after_line} it has titles")
        return layout
    header, below = sample[place], sample[place + 1 :]
    names, assumed = widened(name, header, below, options, quoted_first)
    layout = by_header(name, names, below, options)
    layout.header, layout.after_line = header, int(grid.line[place])
    note = f"line {layout.after_line} is the header" + ", and those above are titles" * bool(place)
    layout.told.notes += filter(None, [note, assumed])
    ends = [cells_at(below, layout.places[end]) for end in ("source", "target") if end in layout.places]
    if ends and all(map(_is_word_above_numbers, ends)):
        why = f"has {quoted(ends[0][0])} below its header and above numbers, which was read as a node."
        layout.told.warnings.append(f"{why}\nIf that row has more titles, delete it.")
    return layout


def _is_word_above_numbers(cells: list[str]) -> bool:
    is_word = len(cells) > evidence.FEW and not evidence.has_digit(cells[0]) and cells[0] not in evidence.MISSING
    return is_word and every(evidence.is_number, cells[1:])


def by_header(name: str, names: list[str], sample: Sample, options: ReadOptions) -> Layout:
    nameless_op = len(names) > 2 and not names[-1] and every(evidence.is_op_word, cells_at(sample, len(names) - 1))
    roles = roles_by_name(name, [*names[:-1], "op"] if nameless_op else names, sample, options)
    places = roles.to_read(name, names, options)
    least = 1 + max(place for role, place in places.items() if role in _ALWAYS_THERE)
    layout = Layout(names, places, least, roles, names)
    tail = None if names[-1] else tail_of(sample, len(names), options)  # if rows outrun the header
    if tail and tail.anchor is not None and least <= tail.anchor + 1 and max(places.values()) < tail.start:
        layout.allow(tail)
    return layout


def _by_position(
    name: str, sample: Sample, options: ReadOptions, konect: bool, comments: str, has_index: bool = False
) -> Layout:
    def read(rows: Sample) -> Layout:
        roles, width = roles_by_position(name, rows, options, konect, comments, has_index)
        least = width - (roles.places.get("op") == width - 1)
        if konect and width <= 3:  # a weight of 1 may be left out
            least, width = 2, 3
        if rows is sample:
            roles.places.setdefault("op", width)
        names = [""] * max(width, 1 + max(place or 0 for place in roles.places.values()))
        places = roles.to_read(name, ["", "", "weight", "time"][:width] if konect else names, options)
        roles.notes.insert(0, "there is no header")
        layout = Layout(names, places, least, roles)
        layout.may_have_header = options.header is None and "time" not in places
        return layout

    is_uneven = len(set(map(len, sample))) > 1 or not all(row[-1] for row in sample)
    if is_uneven and not konect and (tail := tail_of(sample, usual_width(sample, options), options)):
        with suppress(InputError):  # an option may name a column of the tail
            layout = read([row[: tail.start] for row in sample if any(row[: tail.start])])
            if tail.anchor is None or tail.anchor >= max(layout.places["source"], layout.places["target"]):
                layout.least = 1 + max(layout.places.values())
                layout.allow(tail)
                return layout
    return read(sample)
