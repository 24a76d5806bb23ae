"""The one way results are printed: table, csv, json or jsonl."""

import csv
import dataclasses
import sys
from collections.abc import Iterable, Mapping, Sequence
from typing import TYPE_CHECKING, Any

from growctl.cli import table, terminal
from growctl.escaping import as_cell, as_json, guarded, plain, visible
from growctl.results import fields_of, values_of

if TYPE_CHECKING:
    import pandas as pd

_ROWS_ON_A_TERMINAL = 40
FORMATS = ("table", "csv", "json", "jsonl")


@dataclasses.dataclass(frozen=True)
class Output:
    format: str = "table"
    raw: bool = False

    @property
    def for_people(self) -> bool:
        return self.format == "table"

    def rows(self, frame: "pd.DataFrame", whole: bool = False, blanks: Mapping[str, str] | None = None) -> None:
        """Print a listing. Unless it must be `whole`, a long table on a terminal shows its two ends.

        `blanks` has, by field, what a table shows for no value.
        """
        names = [str(name) for name in frame.columns]
        if not self.for_people:
            self.stream(names, values_of(frame))
        elif whole or len(frame) <= _ROWS_ON_A_TERMINAL or not sys.stdout.isatty():
            table.show(names, list(values_of(frame)), blanks=blanks)
        else:
            half = _ROWS_ON_A_TERMINAL // 2
            table.show(names, [*values_of(frame.head(half)), *values_of(frame.tail(half))], half, blanks)
            terminal.say(
                f"Showing the first and last {half} of {len(frame):,} rows. For all, pipe it or pass --format csv."
            )

    def record(self, record: Any) -> None:
        """Print one dataclass or mapping."""
        fields = {name: plain(value) for name, value in fields_of(record).items()}
        if self.for_people:
            table.show_record(fields)
        elif self.format == "csv":
            self.stream(list(fields), [list(fields.values())])
        else:
            print(as_json(fields))

    def stream(self, names: Sequence[str], rows: Iterable[Sequence[Any]], header: bool = True) -> None:
        if self.format == "csv":
            self._csv([names] if header else [])
            self._csv(rows)
            return
        self.objects(as_json(dict(zip(names, row, strict=True))) for row in rows)

    def objects(self, objects: Iterable[str]) -> None:
        """Print objects that are JSON already."""
        if self.format == "jsonl":
            sys.stdout.writelines(f"{text}\n" for text in objects)
        else:
            sys.stdout.write("[")
            sys.stdout.writelines(f"{',' if place else ''}\n{text}" for place, text in enumerate(objects))
            sys.stdout.write("\n]\n")

    def _csv(self, rows: Iterable[Sequence[Any]]) -> None:
        on_terminal = sys.stdout.isatty()

        def cell(value: Any) -> str:
            if not isinstance(value, str):
                return as_cell(value)
            text = value if self.raw else guarded(value)
            return visible(text) if on_terminal else text

        # Quoting follows the line ending, so CR LF it is, and the writer's rows lose their CR here.
        csv.writer(_UnixLines()).writerows(map(cell, row) for row in rows)


class _UnixLines:
    def write(self, row: str) -> None:
        sys.stdout.write(row.removesuffix("\r\n") + "\n")
