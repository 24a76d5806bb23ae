"""A backup as a file: a first line with its format, a ZIP archive, and the SHA-256 of both.

This is a stored format. docs/backups.md lists the archive's members.
"""

import hashlib
import io
import json
import re
import zipfile
from dataclasses import asdict, replace
from pathlib import Path
from typing import Any

import pyarrow as pa

from growctl.errors import InputError
from growctl.ingest.backups.contents import LABELS, Contents, Outcome
from growctl.logs.sources.files import open_file
from growctl.model.attributes import Values
from growctl.model.clock import Clock
from growctl.output_files import Pathlike, atomically
from growctl.store.dump import Private
from growctl.store.ledger import ledger_of
from growctl.store.packed.rows import as_stream, packed, unpacked

FORMAT = 1
_FIRST_LINE = re.compile(rb"growctl backup (\d{1,9})\n")
_SUM_BYTES = 32
_NOTHING_STORED = "Nothing was stored."


def write_backup(contents: Contents, path: Pathlike) -> None:
    history, archive = contents.history, io.BytesIO()
    about = {"name": contents.name, "clock": asdict(history.clock), **contents.outcome._asdict()}
    about |= {"feed": contents.ledger.properties(history.clock), "node attributes": list(history.node_values)}
    members = {"network.json": json.dumps(about).encode(), "history.arrow": packed(history)}
    members["private.arrow"] = as_stream(_as_table(contents.private))
    for number, values in enumerate(history.node_values.values()):
        members[f"nodes/{number}.arrow"] = as_stream(pa.table(values._asdict()))
    with zipfile.ZipFile(archive, "w") as zipped:
        for name, data in members.items():
            zipped.writestr(zipfile.ZipInfo(name), data)
    first_line = f"growctl backup {FORMAT}\n".encode()
    (total := hashlib.sha256(first_line)).update(archive.getbuffer())
    with atomically(path) as file:
        file.writelines([first_line, archive.getbuffer(), total.digest()])


def read_backup(path: Pathlike) -> Contents:
    with open_file(Path(path).expanduser()) as file:
        first_line = file.readline(32)
        if not (found := _FIRST_LINE.fullmatch(first_line)):
            raise InputError(
                f"{path} is no backup of growctl's, or its start is damaged. {_NOTHING_STORED} "
                "If it is a log or an export, ingest it."
            )
        if int(found[1]) > FORMAT:
            raise InputError(
                f"{path} is a backup of format {int(found[1])}, and this growctl reads formats up to {FORMAT}. "
                f"{_NOTHING_STORED} Upgrade growctl."
            )
        rest = file.read()
    (total := hashlib.sha256(first_line)).update(archive := rest[:-_SUM_BYTES])
    if total.digest() != rest[-_SUM_BYTES:]:
        raise InputError(f"{path} is cut short or damaged. {_NOTHING_STORED} Copy it again, or use another backup.")
    try:
        with zipfile.ZipFile(io.BytesIO(archive)) as zipped:
            return _contents_of(zipped)
    except (zipfile.BadZipFile, KeyError, TypeError, ValueError, OSError, pa.ArrowException) as error:
        raise InputError(f"{path} was changed after it was written ({error}). {_NOTHING_STORED}") from None


def _contents_of(zipped: zipfile.ZipFile) -> Contents:
    def table(name: str) -> pa.Table:
        return pa.ipc.open_stream(zipped.read(name)).read_all()

    about = json.loads(zipped.read("network.json"))
    history = unpacked(zipped.read("history.arrow"), Clock(**about["clock"]))
    values = {
        name: Values(*(column.combine_chunks() for column in table(f"nodes/{number}.arrow").columns))
        for number, name in enumerate(about["node attributes"])
    }
    ledger, _ = ledger_of({name: value for name, value in about["feed"].items() if value is not None})
    outcome, private = Outcome(about["steps"], about["n_d"]), list(map(_node_of, table("private.arrow").to_pylist()))
    return Contents(about["name"], replace(history, node_values=values), outcome, ledger, private)


def _as_table(private: list[Private]) -> pa.Table:
    """Return private nodes as a table. The property `rows` is a count on a GrowIngest, and bytes on the others."""
    packs = [one["rows"] if isinstance(one.get("rows"), bytes | bytearray) else None for _, one in private]
    rest = [
        json.dumps({key: value for key, value in one.items() if value is not pack})
        for (_, one), pack in zip(private, packs, strict=True)
    ]
    texts = {"label": [label for label, _ in private], "properties": rest}
    columns = {name: pa.array(column, pa.large_string()) for name, column in texts.items()}
    return pa.table(columns | {"rows": pa.array(packs, pa.large_binary())})


def _node_of(row: dict[str, Any]) -> Private:
    if row["label"] not in LABELS:
        raise ValueError("it has a node of an unknown label")
    return row["label"], json.loads(row["properties"]) | ({} if row["rows"] is None else {"rows": row["rows"]})
