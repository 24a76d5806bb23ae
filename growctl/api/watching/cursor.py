"""How far a consumer of events has come, and the file that keeps that between its runs."""

import json
import zlib
from contextlib import suppress
from pathlib import Path
from typing import NamedTuple

from growctl.errors import InputError
from growctl.output_files import Pathlike, atomically


class Cursor(NamedTuple):
    network: str
    birth: str | None
    serial: int  # the network's, when the steps up to `ahead` were last known to be those that were told
    step: int = 0  # all up to here is out. It ends a moment.
    time: float | None = None  # of that step
    ahead: int = 0  # events up to here may be out too, if a run was killed while it told them


def load(path: Pathlike) -> Cursor | None:
    """Return None only if there is no such file."""
    try:
        text = Path(path).expanduser().read_bytes()
    except FileNotFoundError:
        return None
    except OSError as error:
        raise InputError(f"cannot read the cursor {path}: {error.strerror}. Check the name.") from None
    with suppress(ValueError, TypeError, AttributeError, KeyError):
        fields = json.loads(text)
        if fields.pop("check") == _check(cursor := Cursor(**fields)):
            return cursor
    raise InputError(
        f"{path} is no cursor, or is damaged. Put back a copy. Or delete it to get all events again, and perhaps pass "
        "--since TIME."
    )


def save(cursor: Cursor, path: Pathlike) -> None:
    with atomically(path) as file:
        file.write(json.dumps(cursor._asdict() | {"check": _check(cursor)}).encode() + b"\n")


def _check(cursor: Cursor) -> int:
    return zlib.crc32(json.dumps(cursor).encode())
