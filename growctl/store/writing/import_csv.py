"""Columns as the CSV that Neo4j's offline importer reads."""

from pathlib import Path
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
from pyarrow import csv

from growctl.model.clock import Clock

Columns = dict[str, Any]  # arrays, or one value for all rows

ROWS_AT_ONCE = 200_000
_TYPES = {pa.types.is_integer: "long", pa.types.is_floating: "double", pa.types.is_boolean: "boolean"}
_BYTES = pa.array(np.arange(256).astype(np.uint8).view(np.int8)).cast(pa.large_string())
_SEPARATOR = pa.scalar(";", pa.large_string())


class ImportCsv:
    """Nodes get their :ID in turn. A column has one type, so whole and fractional times go to different files."""

    def __init__(self, folder: Path, clock: Clock) -> None:
        self._folder, self._clock = folder, clock
        self._files: dict[tuple[str, ...], str] = {}  # by label and header
        self._ids = self._longest = 0
        self._has_line_breaks = False

    def arguments(self) -> list[str]:
        """Return the importer's arguments, for a run in the files' folder. Neo4j 2026 refuses a name with no folder."""
        files = [
            f"--{'relationships' if key[0] == 'LINK' else 'nodes'}={key[0]}=./{name}"
            for key, name in self._files.items()
        ]
        options = [f"--read-buffer-size={max(2 * self._longest, 4 << 20)}", "--skip-bad-relationships=false"]
        return [*files, *options, *["--multiline-fields=true"] * self._has_line_breaks]

    def nodes(self, label: str, columns: Columns, count: int) -> None:
        for start in range(0, count, ROWS_AT_ONCE):
            part = slice(start, min(start + ROWS_AT_ONCE, count))
            some = {
                name: column[part] if isinstance(column, np.ndarray | pa.Array) else column
                for name, column in columns.items()
            }
            self.rows(label, {":ID": np.arange(part.start, part.stop) + self._ids} | some)
        self._ids += count

    def rows(self, label: str, columns: Columns) -> None:
        count, times = len(next(iter(columns.values()))), [name for name in ("time", "until") if name in columns]
        if not count:
            return
        table = pa.table(
            dict(
                self._typed(name, column, count)
                for name, column in columns.items()
                if self._clock.timed or name not in times
            )
        )
        if self._clock.kind != "number" or not times:
            self._append(label, table)
            return
        fractional = sum((columns[name] % 1 != 0) << bit for bit, name in enumerate(times))
        for kinds in np.unique(fractional):
            part = table.filter(fractional == kinds)
            for name in (name for bit, name in enumerate(times) if not kinds >> bit & 1):
                at = part.column_names.index(f"{name}:double")
                part = part.set_column(at, f"{name}:long", part[at].cast(pa.int64()))
            self._append(label, part)

    def _typed(self, name: str, column: Any, count: int) -> tuple[str, pa.Array]:
        """Return a column's header, and its values as the importer reads them."""
        if isinstance(column, bytes | bytearray):
            numbers = pa.LargeListArray.from_arrays([0, len(column)], _BYTES.take(np.frombuffer(column, np.uint8)))
            return f"{name}:byte[]", self._joined(numbers)
        values = (
            pa.array(column)
            if isinstance(column, np.ndarray)
            else column
            if isinstance(column, pa.Array)
            else pa.repeat(column, count)
        )
        if (name in ("time", "until") and self._clock.kind == "datetime") or pa.types.is_timestamp(values.type):
            return f"{name}:datetime", pc.utf8_replace_slice(
                values.cast(pa.timestamp("us", "UTC")).cast(pa.string()), 10, 11, "T"
            )
        if pa.types.is_large_list(values.type):
            return f"{name}:long[]", self._joined(values.cast(pa.large_list(pa.large_string())))
        if pa.types.is_floating(values.type) and pc.any(pc.is_inf(values)).as_py():
            return f"{name}:double", pc.replace_substring(values.cast(pa.string()), "inf", "Infinity")
        if name in ("name", "input") or values.type == pa.large_string():
            self._has_line_breaks |= bool(pc.any(pc.match_substring_regex(values, "[\r\n]")).as_py())
        if isinstance(column, str):  # remembered aliases can be megabytes long
            self._longest = max(self._longest, 2 * len(column.encode()))
        kind = next((kind for fits, kind in _TYPES.items() if fits(values.type)), "string")
        return name if name.startswith(":") else f"{name}:{kind}", values

    def _joined(self, lists: pa.Array) -> pa.Array:
        texts = pc.binary_join(lists, _SEPARATOR)
        self._longest = max(self._longest, pc.max(pc.binary_length(texts)).as_py())
        return texts

    def _append(self, label: str, table: pa.Table) -> None:
        is_new = (key := (label, *table.column_names)) not in self._files
        earlier = sum(other[0] == label for other in self._files)
        name = self._files.setdefault(key, f"{label}{f'-{earlier + 1}' if earlier else ''}.csv")
        with (self._folder / name).open("wb" if is_new else "ab") as file:
            csv.write_csv(table, file, csv.WriteOptions(include_header=is_new))
