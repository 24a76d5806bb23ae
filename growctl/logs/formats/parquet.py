"""Parquet, also as a Hive folder."""

from pathlib import PurePosixPath
from urllib.parse import unquote

import pyarrow as pa

from growctl.errors import InputError
from growctl.logs.formats.dataframes import from_arrow
from growctl.logs.options import ReadOptions
from growctl.logs.raw_table import TEXT, RawTable
from growctl.logs.sources.files import Blob, check_size, size_limit

BEGINS = rb"(?s)PAR1.{0,3}\x15"


def whole_table(blob: Blob) -> pa.Table:
    import pyarrow.parquet as pq

    try:
        # Spark's INT96 times would wrap round in nanoseconds, outside the years 1677 to 2262.
        file = pq.ParquetFile(
            pa.BufferReader(blob.data), coerce_int96_timestamp_unit="us", arrow_extensions_enabled=True
        )
        check_size(blob.name, 16 * file.metadata.num_rows, size_limit())
        table = file.read()
        table.validate(full=True)
    except (pa.ArrowException, OSError, UnicodeError) as error:
        raise InputError(f"{blob.name} is cut short or damaged as Parquet ({error}). Write it again.") from None
    return table


def read_parquet(blob: Blob, options: ReadOptions) -> list[RawTable]:
    table = whole_table(blob)
    own = table.num_columns
    for key, value in _partitions(blob.member).items():
        if key not in table.column_names:
            table = table.append_column(key, pa.repeat(pa.scalar(value, TEXT), len(table)))
    return [from_arrow(blob.name, table, options, own)]


def _partitions(member: str) -> dict[str, str | None]:
    """Return the columns that Hive keeps in the names of folders, as in year=2020/month=3/."""
    parts = (folder.partition("=") for folder in PurePosixPath(member).parent.parts)
    found = {
        unquote(key): None if value == "__HIVE_DEFAULT_PARTITION__" else unquote(value)
        for key, equals, value in parts
        if key and equals
    }
    if found.get("year") and found.get("month"):
        found.setdefault("date", "-".join((found.get(part) or "1").zfill(2) for part in ("year", "month", "day")))
    return found
