"""Small tables that are not logs, such as a list of drivers."""

import io
from typing import Any

import pandas as pd
import pyarrow as pa

from growctl.errors import InputError
from growctl.logs.cells import Splitter, unix_line_ends
from growctl.logs.columns import names as column_names
from growctl.logs.formats.records.values import looks_like_json, parse_document
from growctl.logs.ids.spellings import unguarded
from growctl.logs.raw_table import TEXT, cell_text
from growctl.logs.sources.encodings import to_utf8
from growctl.logs.sources.files import Blob, blobs
from growctl.output_files import Pathlike
from growctl.progress import notices

_ID_TITLES = ("node", "nodes", "id", "driver", "drivers", "name")
_OTHER_TITLES = ("gene", "genes", "symbol", "genesymbol", "protein", "proteins", "target", "targets", "input", "inputs")


def one_blob(path: Pathlike) -> Blob:
    first, *others = blobs(path)
    if others:
        raise InputError(f"{path} holds several files. Name one of them.")
    return first


def text_lines(blob: Blob) -> list[str]:
    return unix_line_ends(to_utf8(blob.name, blob.data, None)).decode().split("\n")


def read_values(blob: Blob, delimiters: str) -> Any:
    """Return JSON's value, or rows: as objects from Parquet and JSON Lines, and else as lists of cells."""
    name, data = blob.name, blob.data
    try:
        if data.startswith(b"PAR1"):
            return pd.read_parquet(io.BytesIO(data), dtype_backend="pyarrow").to_dict("records")
        if data.startswith(b"PK\x03\x04"):
            sheet = pd.read_excel(io.BytesIO(data), engine="calamine", header=None, dtype=object, na_filter=False)
            return [[cell_text(cell) for cell in row] for row in sheet.to_numpy().tolist() if set(row) - {""}]
        data = unix_line_ends(to_utf8(name, data, None))
        if blob.suffix in (".json", ".jsonl", ".ndjson") or looks_like_json(data[:1000]):
            return parse_document(name, data, or_lines=True)
    except InputError:
        raise
    except (ValueError, OSError, pa.ArrowException) as error:
        raise InputError(f"cannot read {name}: {error}. Fix the file.") from None
    top = next((line for line in data[:10_000].split(b"\n") if line.strip() and line[:1] not in b"#%"), b"")
    grid = Splitter(name, next((mark for mark in delimiters if mark.encode() in top), delimiters[0])).split(data, True)
    grid.check(name)
    return grid.cells.to_pylist()


def read_node_list(path: Pathlike, known: pa.Array, marked: tuple[str, ...] = ("driver",)) -> list[str]:
    """Read ids, one a line, or a table of nodes. Of one that growctl printed, only the rows that are `marked` count."""
    values = read_values(one_blob(path), "\t,;")
    if isinstance(values, dict):
        values = values.get("drivers", [values])
    if not isinstance(values, list):
        values = [values]
    if values and isinstance(values[0], list):
        titles = [column_names.plain(str(cell)) for cell in values[0]]
        is_id = known.index(values[0][0]).as_py() >= 0
        if ({*titles} & {*_ID_TITLES} and len(titles) > 1) or ({*titles} & {*_ID_TITLES, *_OTHER_TITLES} and not is_id):
            values = [dict(zip(titles, row, strict=False)) for row in values[1:]]
        else:
            if len(values) > 1 and len(titles) > 1:
                notices.warning(
                    f"{path} has several columns, and every cell was taken for an id. If one column has the ids, "
                    "give it the title node."
                )
            values = [cell for row in values for cell in row]
    ids = (_id_in(value, marked) if isinstance(value, dict) else cell_text(value) for value in values)
    return list(unguarded(pa.array(filter(None, ids), TEXT), known).to_pylist())


def _id_in(row: dict[str, Any], marked: tuple[str, ...]) -> str | None:
    row = {column_names.plain(title): cell for title, cell in row.items()}
    title = next((title for title in (*_ID_TITLES, *_OTHER_TITLES) if title in row), None)
    marks = [str(row[mark]).lower() not in ("false", "0") for mark in marked if mark in row and mark != title]
    return None if title is None or (marks and not any(marks)) else cell_text(row[title])
