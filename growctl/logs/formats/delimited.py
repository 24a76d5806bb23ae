"""Delimited text, with the dialects of SNAP and KONECT: find the delimiter and the layout, then read block by block."""

import re
from collections import Counter
from collections.abc import Iterator

from growctl.logs.cells import SPACES, Grid, Splitter, comment_as_rows
from growctl.logs.columns.dialects import prefixed
from growctl.logs.columns.evidence import is_op_word
from growctl.logs.columns.header import DEEPEST_HEADER, header_row, is_header
from growctl.logs.columns.layout import SAMPLE_ROWS, Layout, by_header, find_layout
from growctl.logs.columns.names import names_ends
from growctl.logs.options import ReadOptions
from growctl.logs.raw_table import UNDIRECTED, RawTable
from growctl.logs.sources.files import Blob

_DELIMITERS = {"\t": "tabs", ";": "semicolons", ",": "commas", "|": "bars", SPACES: "spaces"}
KONECT = rb"% *(sym|asym|bip)\b *(\w*)"
_BLOCK = 1 << 23
_SAMPLE_BYTES = 1 << 15


def sample_of(text: bytes, size: int = _SAMPLE_BYTES) -> bytes:
    """Return the first lines: so many bytes from the first that is no comment, and at least three."""
    first_row = re.search(rb"(?m)^ *[^#%\s].*(\n.*){0,2}", text)
    end = text.find(b"\n", max(first_row.start() + size, first_row.end()) if first_row else size)
    return text if end < 0 else text[: end + 1]


def split_sample(name: str, text: bytes, final: bool, options: ReadOptions) -> tuple[str, Grid]:
    """Return the delimiter, and the first rows."""
    sample = sample_of(text)
    stated = re.match(rb'"?sep=(.)"?\n', text)  # Excel's hint
    known = options.delimiter or (stated[1].decode() if stated else SPACES if re.match(KONECT, text) else None)
    marks, is_whole = [known] if known else _DELIMITERS, final and sample is text
    grids = {mark: Splitter(name, mark).split(sample, is_whole) for mark in marks}
    delimiter = max(grids, key=lambda mark: _fitness(mark, grids[mark], options))
    return delimiter, grids[delimiter]


def _fitness(delimiter: str, grid: Grid, options: ReadOptions) -> tuple[bool, float, bool]:
    """Rank a delimiter: it shows a header; it gives most rows one width; as spaces, it leaves only numbers."""
    if grid.lengths.max(initial=0) < 2:
        return False, 0, False
    rows = grid.cells[:SAMPLE_ROWS].to_pylist()
    headers = (at for at, row in enumerate(rows[:DEEPEST_HEADER]) if is_header(row, rows[at + 1 : at + 20], options))
    named = next(headers, None)
    body = rows[named or 0 :]
    widths = Counter(len(row) - (len(row) > 2 and is_op_word(row[-1])) for row in body if len(row) > 1)
    share = max(widths.values(), default=0) / max(len(body), 1)
    numbers = delimiter == SPACES and all(re.fullmatch(r"[-+.\d]+", cell) for row in rows for cell in row)
    # A few bad rows must not hand the file to the spaces inside its ids or dates.
    handicap = 0.3 * (delimiter == SPACES and not numbers and share > 0.3)
    return named is not None and share > 0.3, share - handicap, numbers


class TextReader:
    """Reads one file's text as it comes. The first rows settle how all are read."""

    def __init__(self, name: str, options: ReadOptions, sampled: tuple[str, Grid] | None = None) -> None:
        """`sampled` is what `split_sample` gave, if it has been asked already."""
        self._name, self._options, self._sampled = name, options, sampled
        self._waiting = b""
        self._settled: tuple[Splitter, Layout] | None = None
        self._konect: tuple[bytes, ...] = ()
        self._warned = self._undirected = False

    @property
    def is_between_rows(self) -> bool:
        return self._settled is not None and not self._settled[0].unfinished

    def skip_to(self, line: int) -> None:
        if self._settled:
            self._settled[0].next_line = line + 1

    def read(self, block: bytes, final: bool) -> RawTable | None:
        """Read whole lines of UTF-8 with Unix line ends. Returns None while there has been no row of data."""
        if self._settled is None:
            block = self._waiting = self._waiting + block
            self._settled = self._settle(block, final)
        if self._settled is None:
            return None
        self._waiting, (splitter, layout) = b"", self._settled
        grid = splitter.split(block, final)
        table = layout.table(self._name, grid)
        table.notes += self._rows_among_comments(grid, layout, splitter.delimiter)
        table.decimal_comma = splitter.delimiter == ";"
        if self._konect[:1] == (b"bip",):
            for role, side in (("source", "left"), ("target", "right")):
                table.columns[role] = prefixed(side, table.columns[role])
        if self._undirected:
            table.flags = UNDIRECTED
        return table

    def _settle(self, text: bytes, final: bool) -> tuple[Splitter, Layout] | None:
        name, options = self._name, self._options
        if konect := re.match(KONECT, text):
            self._konect = konect.groups()
        self._undirected = bool(re.match(rb"% *sym\b|# Undirected graph\b", text))  # as KONECT and SNAP say it
        delimiter, grid = self._sampled or split_sample(name, text, final, options)
        rows = grid.cells[:SAMPLE_ROWS].to_pylist()
        header = header_row(rows, options)
        has_data = any(len(row) > 1 for row in rows[0 if header is None else header + 1 :])
        if not (final or has_data) and sample_of(text) is text:
            return None
        quoted_first = bool(re.match(rb'"[^\n]*\n"\d+"', text[:_SAMPLE_BYTES]))
        layout = self._commented_header(grid, rows, delimiter)
        layout = layout or find_layout(name, grid, options, bool(konect), quoted_first)
        if delimiter == SPACES and not konect and not layout.tail:  # a missing cell would shift the others
            named = len(layout.names) if not layout.header or not layout.names[0] else len(layout.header)
            layout.least = named - (layout.places.get("op") == named - 1)
        if self._konect[1:] == (b"dynamic",) and options.op is None:
            layout.places["op"] = 2  # its weights are +1 and -1
        layout.told.notes.insert(0, f"cells are separated by {_DELIMITERS.get(delimiter, delimiter)}")
        if self._konect[:1] == (b"bip",):
            layout.told.notes.append('"% bip" numbers each side from 1, so ids get "left:" or "right:" in front')
        return Splitter(name, delimiter), layout

    def _commented_header(self, grid: Grid, rows: list[list[str]], delimiter: str) -> Layout | None:
        """SNAP and others name the columns in the last comment above the rows."""
        above = grid.comments_above()
        if not above or self._options.header is False or header_row(rows, ReadOptions()) is not None:
            return None
        line, text = above[-1]
        for names in comment_as_rows(text, delimiter):
            if len(names) in map(len, rows) and names_ends(names, self._options):
                layout = by_header(self._name, names, rows, self._options)
                layout.told.notes.append(f"the comment in line {line} names the columns")
                return layout
        return None

    def _rows_among_comments(self, grid: Grid, layout: Layout, delimiter: str) -> list[str]:
        for line, text in [] if self._warned else grid.comments:
            cells = text.split(None if delimiter == SPACES else delimiter)
            if line > layout.after_line and re.match(r"[#%]\w", text) and len(cells) == layout.least:
                self._warned = True
                return [f"line {line} and any like it are comments; if {cells[0][:40]} is an id, put it in quotes"]
        return []


def read_text(blob: Blob, options: ReadOptions, sampled: tuple[str, Grid] | None = None) -> Iterator[RawTable]:
    reader, start, data = TextReader(blob.name, options, sampled), 0, blob.data
    while True:
        end = data.find(b"\n", start + _BLOCK) + 1 or len(data)
        if table := reader.read(data[start:end], final=end == len(data)):
            yield table
        if end == len(data):
            return
        start = end
