"""Delimited text to rows of cells, a block at a time. Arrow splits the lines; Python takes those with hard quoting.

A ready CSV reader will not do: logs have comment lines, runs of spaces and ragged rows, and errors need line numbers.
"""

import re
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from growctl.errors import InputError
from growctl.logs.faults import Faults
from growctl.logs.raw_table import TEXT, mask, matches, trimmed_text
from growctl.logs.sources.files import MAX_LINE
from growctl.model.arrays import Array

SPACES = " "  # as a delimiter: any run of spaces and tabs

_DATE_AND_CLOCK = r"(\d[-/.]\d{1,2}[-/.]\d{1,4}) +(\d{1,2}:\d\d[\d:.]*)(?: ([AaPp][Mm]|[+-]\d\d:?\d\d|UTC)\b)?"


@dataclass
class Grid:
    """Rows of trimmed cells, none of them wholly empty."""

    cells: pa.LargeListArray
    line: Array
    faults: Faults = field(default_factory=Faults)
    comments: list[tuple[int, str]] = field(default_factory=list)

    @classmethod
    def of(cls, rows: Sequence[Sequence[Any]], line: Array | None = None) -> "Grid":
        """Take a workbook's or a program's values. Unless told otherwise, the rows count from 1."""
        cells = pa.array([list(map(trimmed_text, row)) for row in rows], pa.large_list(TEXT))
        grid = cls(cells, np.arange(1, len(rows) + 1) if line is None else line)
        return grid.keep(grid.filled_from(0))

    @property
    def lengths(self) -> Array:
        return np.asarray(np.diff(self.cells.offsets.to_numpy()))

    def column(self, place: int) -> pa.Array:
        """Return each row's cell at this place, or null where the row is shorter."""
        start, short = self.cells.offsets.to_numpy()[:-1], self.lengths <= place
        return self.cells.values.take(pa.array(start + place, mask=short if short.any() else None))

    def filled_from(self, place: int) -> Array:
        """Return which rows have text at or beyond this place."""
        offsets = self.cells.offsets.to_numpy()
        filled = np.concatenate([[0], np.cumsum(pc.binary_length(self.cells.values).to_numpy() > 0)])
        beyond: Array = filled[offsets[1:]] > filled[np.minimum(offsets[:-1] + place, offsets[1:])]
        return beyond

    def repeats(self, titles: Iterable[tuple[int, str]]) -> Array:
        """Return which rows have these texts at these places, as files joined end to end repeat their header."""
        again = np.ones(len(self.line), bool)
        for place, title in titles:
            again = again & mask(pc.equal(self.column(place), title)) if again.any() else again
        return again

    def comments_above(self) -> list[tuple[int, str]]:
        return [(line, text) for line, text in self.comments if len(self.line) and line < self.line[0]]

    def keep(self, rows: Array) -> "Grid":
        return self if rows.all() else Grid(self.cells.filter(rows), self.line[rows], self.faults, self.comments)

    def check(self, name: str) -> None:
        """Refuse the first bad line, for a file in which none can be left out."""
        if self.faults:
            line, why, _ = self.faults.first()
            raise InputError(f"{name}, line {line}: {why}. Fix the line.")


def unix_line_ends(data: bytes) -> bytes:
    return re.sub(rb"\r+\n", b"\n", data).replace(b"\r", b"\n") if b"\r" in data else data


class Splitter:
    def __init__(self, name: str, delimiter: str, has_comments: bool = True, has_quotes: bool = True) -> None:
        self.name, self.delimiter, self._has_comments = name, delimiter, has_comments
        self._has_quotes, self.next_line = has_quotes, 1
        self.unfinished = b""  # a row whose quotes were still open at the end of the last block
        gap = r" \t" if delimiter == SPACES else re.escape(delimiter)
        pad = "" if delimiter == SPACES else " *"
        between = r"[ \t]+" if delimiter == SPACES else gap
        # A quoted cell; or a bare one, which may open with a closed quotation as in: "Weird Al" Yankovic
        bare = rf'"[^"{gap}\n]*"[^"{gap}\n][^{gap}\n]*|(?!")[^{gap}\n]*'
        self._cell = re.compile(rf'{pad}+(?:"((?:[^"]++|"")*+)"{pad}|({bare}))(?:[ \t]*\Z|({between}))'.lstrip("+"))
        self._open_quote = re.compile(r' *"(?:[^"]++|"")*+\Z')

    def split(self, block: bytes, final: bool) -> Grid:
        """Split whole lines of UTF-8 with Unix line ends."""
        block, self.unfinished = self.unfinished + block, b""
        if b"\xef\xbb\xbf" in block:  # files joined end to end
            block = re.sub(rb"(?m)^\xef\xbb\xbf", b"", block)
        whole = pa.array([block.removesuffix(b"\n")] if block else [], pa.large_binary()).view(TEXT)
        lines = pc.split_pattern(whole, "\n").flatten()
        number = np.arange(self.next_line, self.next_line + len(lines))
        self.next_line += len(lines)
        if len(block) > MAX_LINE and len(long := np.flatnonzero(pc.binary_length(lines).to_numpy() > MAX_LINE)):
            raise too_long(self.name, int(number[long[0]]))
        commented = self._has_comments and (b"#" in block or b"%" in block)
        keep = ~matches(lines, r"^ *[#%]") if commented else np.ones(len(lines), bool)
        is_comment = ~keep
        if self.delimiter == SPACES and b":" in block:  # keep a date and its time of day in one cell
            lines = pc.replace_substring_regex(lines, _DATE_AND_CLOCK, r"\1T\2\3")
        grid = Grid(self._cut(lines), number)
        if self._has_quotes and b'"' in block:
            self._unquote(grid, lines, keep, is_comment, final)
        if b"\0" in block:
            binary = keep & matches(lines, r"\x00")
            grid.faults.add(number[binary], "it holds a NUL character, so it is not text")
            keep &= ~binary
        grid.comments = list(zip(number[is_comment].tolist(), lines.filter(is_comment).to_pylist(), strict=True))
        return grid.keep(keep & grid.filled_from(0))

    def _cut(self, lines: pa.Array) -> pa.LargeListArray:
        if self.delimiter != SPACES:
            cells = pc.split_pattern(lines, self.delimiter)
        else:
            cells = pc.ascii_split_whitespace(pc.ascii_trim_whitespace(lines))
        return pa.LargeListArray.from_arrays(cells.offsets.cast(pa.int64()), pc.utf8_trim_whitespace(cells.values))

    def _unquote(self, grid: Grid, lines: pa.Array, keep: Array, is_comment: Array, final: bool) -> None:
        offsets, values = grid.cells.offsets, grid.cells.values
        plain = matches(values, r'^"[^"]*"$')
        hard_cells = np.flatnonzero(mask(pc.starts_with(values, '"')) & ~plain)
        values = pc.if_else(plain, pc.utf8_trim_whitespace(pc.utf8_slice_codeunits(values, 1, -1)), values)
        grid.cells = pa.LargeListArray.from_arrays(offsets, values)
        hard = np.unique(np.searchsorted(offsets.to_numpy(), hard_cells, side="right") - 1)
        if not len(hard):
            return
        texts: list[str] = lines.to_pylist()
        order, parsed = np.arange(len(texts)), list[list[str]]()
        for first in hard.tolist():
            if not keep[first]:
                continue
            row, end = self._quoted_row(texts, first)
            if row is None and end > len(texts) and not final:
                self.unfinished = "".join(text + "\n" for text in texts[first:]).encode()
                self.next_line = int(grid.line[first])
                keep[first:] = is_comment[first:] = False
            elif row is None:
                grid.faults.add(grid.line[first : first + 1], "a quote is not closed where its cell ends")
                keep[first] = False
            else:
                order[first] = len(texts) + len(parsed)
                parsed.append(row)
                keep[first + 1 : end] = is_comment[first + 1 : end] = False
        grid.cells = pa.concat_arrays([grid.cells, pa.array(parsed, grid.cells.type)]).take(order)

    def _quoted_row(self, texts: list[str], first: int) -> tuple[list[str] | None, int]:
        """Read the row that starts at a line. Also returns the line after it: past the end if more text is needed."""
        text, end, at, row = texts[first].lstrip(" \t" if self.delimiter == SPACES else ""), first + 1, 0, []
        while True:
            if cell := self._cell.match(text, at):
                row.append((cell[2] if cell[1] is None else cell[1].replace('""', '"')).strip())
                if cell[3] is None:
                    return row, end
                at = cell.end()
            elif not self._open_quote.match(text, at):
                return None, end
            else:
                size, start = len(text), end
                while end < len(texts) and size <= MAX_LINE and (end == start or '"' not in texts[end - 1]):
                    size += len(texts[end]) + 1
                    end += 1
                if size > MAX_LINE or end == start:
                    return None, first + 1 if size > MAX_LINE else end + 1
                text = "\n".join([text, *texts[start:end]])


def comment_as_rows(text: str, delimiter: str) -> list[list[str]]:
    """Return the ways to split a comment that may name the columns."""
    bare = text.lstrip("#% \t").encode()
    return [row for mark in (delimiter, SPACES) for row in Splitter("", mark).split(bare, True).cells.to_pylist()]


def too_long(name: str, line: int) -> InputError:
    return InputError(f"{name}, line {line}: it is longer than 1 MB. Check that this is a growth log, one row a line.")
