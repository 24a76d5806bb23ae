"""Several raw tables as one run of rows, so that cutting a log into files changes nothing."""

from collections.abc import Callable, Sequence
from functools import partial

import numpy as np
import pyarrow as pa

from growctl.logs.faults import Fix
from growctl.logs.raw_table import TEXT, RawTable, as_text, matches
from growctl.model.arrays import Array


class Stacked:
    def __init__(self, tables: list[RawTable]) -> None:
        self.tables = tables
        self.starts = np.cumsum([0, *(len(table.line) for table in tables)])
        self.count = int(self.starts[-1])

    def has(self, role: str) -> bool:
        return any(role in table.columns for table in self.tables)

    def column(self, *roles: str) -> pa.Array:
        """Return a role's cells, and after them the next role's."""
        parts = [table.columns.get(role, pa.nulls(len(table.line))) for role in roles for table in self.tables]
        if len(parts) == 1 and self.has(roles[0]):
            return parts[0]
        kinds = {part.type for part in parts if len(part)} - {pa.null()}
        kind = kinds.pop() if len(kinds) == 1 else TEXT
        parts = [part if len(part) and part.type != pa.null() else pa.nulls(len(part), kind) for part in parts]
        return pa.concat_arrays([part if part.type == kind else as_text(part) for part in parts])

    def by_row(self, values: Callable[[RawTable], Array | int], kind: type = bool) -> Array:
        """Join what is given for each table, as an array or as one value for all its rows."""
        pairs = ((values(table), len(table.line)) for table in self.tables)
        parts = [value if isinstance(value, np.ndarray) else np.full(size, value, kind) for value, size in pairs]
        return parts[0] if len(parts) == 1 else np.concatenate(parts)

    def flagged(self, bit: int) -> Array:
        return self.by_row(lambda table: table.flags & bit > 0)

    def marked(self, word: str) -> Array:
        """Return which rows one of growctl's own exports marks with this word."""
        return matches(as_text(self.column("marks")), word) if self.has("marks") else np.zeros(self.count, bool)

    def locate(self, row: int) -> tuple[RawTable, int]:
        index = int(np.searchsorted(self.starts, row, side="right")) - 1
        return self.tables[index], row - int(self.starts[index])

    def alert(self, kind: str, row: int, role: str, why: str) -> None:
        table, row = self.locate(row)
        table.alert(kind, row, role, why)

    def reject(self, bad: Array, why: str | Callable[[RawTable, int, int], str], fixes: Sequence[Fix] = ()) -> None:
        """A function for `why` gets a row's table, its place there, and its place among all rows."""

        def describe(start: int, row: int) -> str:
            return why if isinstance(why, str) else why(*self.locate(start + row), start + row)

        for table, start in zip(self.tables, self.starts.tolist(), strict=False) if bad.any() else ():
            table.reject(bad[start : start + len(table.line)], partial(describe, start), fixes)
