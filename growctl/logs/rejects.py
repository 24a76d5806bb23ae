"""--rejects: the rows that --skip-bad leaves out, each with its reason."""

import csv
import io
from collections.abc import Callable, Iterable, Iterator
from functools import cache
from pathlib import Path
from typing import Any

from growctl.errors import InputError
from growctl.escaping import as_json, guarded, plain
from growctl.logs.options import ReadOptions
from growctl.logs.raw_table import NodeTable, RawTable
from growctl.output_files import check_not_an_input, input_paths

_FIELDS = ("where", "reason", "row")
_MOST_LINES_A_ROW = 100

Reject = tuple[str, str, str]


def check_rejects(options: ReadOptions, log: Any) -> None:
    if options.rejects is None:
        return
    if not options.skip_bad:
        raise InputError("--rejects keeps the rows that --skip-bad leaves out. Pass that too.")
    if options.rejects == "-":
        raise InputError("--rejects takes the name of a file.")
    check_not_an_input(options.rejects, input_paths(log, options.nodes, options.attributes), "--rejects")
    keep([], options)  # so that a file that cannot be written is refused before anything is stored


def lines_of(text: bytes, first: int = 1) -> Callable[[int], str]:
    """Return what gives the row that begins on a line. One with an open quote goes on to the line that closes it."""
    lines = cache(lambda: text.split(b"\n"))

    def row(line: int) -> str:
        some = lines()[line - first : line - first + _MOST_LINES_A_ROW] if line >= first else []
        quotes = 0
        for count, one in enumerate(some, 1):
            if not (quotes := quotes + one.count(b'"')) % 2:
                return b"\n".join(some[:count]).decode(errors="backslashreplace")
        return b"".join(some[:1]).decode(errors="backslashreplace")

    return row


def of_links(table: RawTable) -> Iterator[Reject]:
    cells = _cells_by_line(table, [(table.titles.get(role, role), cells) for role, cells in table.columns.items()])
    for line, why in table.faults.each():
        yield table.where(line), why, (table.text_of and table.text_of(line)) or cells(line)


def of_nodes(table: NodeTable) -> Iterator[Reject]:
    cells = _cells_by_line(table, list(zip(table.names, table.columns, strict=True)))
    return ((f"{table.name}, {table.counts_in} {line}", why, cells(line)) for line, why in table.faults.each())


def _cells_by_line(table: RawTable | NodeTable, columns: list[tuple[str, Any]]) -> Callable[[int], str]:
    """Where a row is no line of text, it is kept as a JSON object of its cells."""

    def row(line: int) -> str:
        place = int(table.line.searchsorted(line))
        if place == len(table.line) or table.line[place] != line:
            return ""
        return as_json({title: plain(cells[place].as_py()) for title, cells in columns})

    return row


def keep(rejects: Iterable[Reject], options: ReadOptions, is_rerun: bool = False) -> None:
    """Add to the file, as JSON Lines or else as CSV. Where the rows may have been read before, none is added twice."""
    if options.rejects is None:
        return
    path = Path(options.rejects).expanduser()
    is_json = path.suffix.lower() in (".jsonl", ".ndjson", ".json")
    texts = [as_json(dict(zip(_FIELDS, one, strict=True))) + "\n" if is_json else _csv_row(one) for one in rejects]
    try:
        with path.open("a+", encoding="utf-8", errors="backslashreplace", newline="") as file:
            if not file.tell() and not is_json:
                file.write(_csv_row(_FIELDS))
            elif texts and is_rerun:
                file.seek(0)
                earlier = set(file)  # by lines, since a cell may be longer than the csv module reads
                texts = [text for text in texts if not earlier.issuperset(io.StringIO(text, newline=""))]
            file.writelines(texts)
    except OSError as error:
        raise InputError(f"cannot write {options.rejects} for --rejects: {error.strerror}. Choose another.") from None


def _csv_row(cells: Iterable[str]) -> str:
    csv.writer(text := io.StringIO()).writerow(map(guarded, cells))
    return text.getvalue()
