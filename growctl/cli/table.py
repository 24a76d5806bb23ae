"""Tables for people. rich measures the text; its own tables take minutes for the longer listings."""

import shutil
import textwrap
from collections.abc import Mapping, Sequence
from typing import Any

from growctl.cli.terminal import bold
from growctl.escaping import visible
from growctl.field_names import SHORT_NAMES
from growctl.results import USERS_OWN, exact_text, text_of

_NARROWEST_TEXT = 4
_NAMES_WIDTH = 13  # at least, so that the lists of several commands line up


def width() -> int:
    return max(shutil.get_terminal_size((80, 24)).columns, 40)


def wrapped(text: str) -> str:
    return textwrap.fill(visible(text), min(width(), 100), break_on_hyphens=False)


def show(
    names: Sequence[str],
    rows: Sequence[Sequence[Any]],
    gap_after: int | None = None,
    blanks: Mapping[str, str] | None = None,
) -> None:
    """Print rows within the terminal's width: shorten the titles, then fold the widest text, and lose nothing."""
    values = list(zip(*rows, strict=True)) if rows else [()] * len(names)
    columns = [_texts(name, column, (blanks or {}).get(name, "")) for name, column in zip(names, values, strict=True)]
    is_number = [all(isinstance(value, int | float | None) for value in column) for column in values]
    content = [max(map(_size, column), default=0) for column in columns]
    short = [SHORT_NAMES.get(name, name) for name in names]
    for titles, gap in ((names, 2), (short, 2), (short, 1)):
        titles = list(map(visible, titles))
        widths = [max(size, _size(title)) for size, title in zip(content, titles, strict=True)]
        room = width() - gap * (len(names) - 1)
        if sum(widths) <= room:
            break
    least = [size if number else min(size, _NARROWEST_TEXT) for size, number in zip(content, is_number, strict=True)]
    widths = [min(size, room) for size in widths]
    while sum(widths) > room:
        slack = [(size, place) for place, size in enumerate(widths) if size > max(least[place], _NARROWEST_TEXT)]
        if not slack:
            for row in rows:
                show_record(dict(zip(names, row, strict=True)))
                print()
            return
        widths[max(slack)[1]] -= 1

    def lines(cells: Sequence[str]) -> str:
        folded = [_fold(cell, size) for cell, size in zip(cells, widths, strict=True)]
        return "\n".join(
            (" " * gap)
            .join(
                _pad(parts[line] if line < len(parts) else "", size, number)
                for parts, size, number in zip(folded, widths, is_number, strict=True)
            )
            .rstrip()
            for line in range(max(map(len, folded), default=1))
        )

    print(bold(lines(titles)))
    for place, cells in enumerate(zip(*columns, strict=True)):
        if place == gap_after:
            print("…")
        print(lines(cells))


def show_record(fields: Mapping[str, Any]) -> None:
    indent = min(max(map(len, fields), default=0), width() // 2) + 2
    for name, value in fields.items():
        text = (
            ", ".join(map(text_of, value)) if isinstance(value, list) else "none" if value is None else text_of(value)
        )
        print(_pad(visible(name), indent, False) + ("\n" + " " * indent).join(_fold(text, width() - indent)))


def show_meanings(rows: Sequence[tuple[str, float | None, str]]) -> None:
    """Print numbers, each between its name and what it means."""
    numbers = [f"{value:,.1f}" if isinstance(value, float) else f"{value:,}" for _, value, _ in rows]
    indent = max(_NAMES_WIDTH, *(len(name) + 1 for name, _, _ in rows))
    for (name, _, meaning), number in zip(rows, numbers, strict=True):
        print(f"  {name:<{indent}}{number:>{max(map(len, numbers))}}  {meaning}".rstrip())


def _texts(name: str, values: Sequence[Any], blank: str) -> list[str]:
    texts = list(map(exact_text if USERS_OWN.match(name) else text_of, values))
    if all(text.endswith(" 00:00:00") for text in texts if text):
        texts = [text.removesuffix(" 00:00:00") for text in texts]
    return [text or blank for text in texts]


def _size(text: str) -> int:
    if text.isascii():
        return len(text)
    from rich.cells import cell_len

    return cell_len(text)


def _pad(text: str, size: int, to_the_right: bool) -> str:
    space = " " * (size - _size(text))
    return space + text if to_the_right else text + space


def _fold(text: str, size: int) -> list[str]:
    if _size(text) <= size:
        return [text]
    from rich.cells import chop_cells

    return [part for line in textwrap.wrap(text, size, break_on_hyphens=False) for part in chop_cells(line, size)] or [
        ""
    ]
