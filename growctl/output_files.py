"""Every file that growctl makes appears whole or not at all, and never in the place of an input."""

import io
import os
import sys
import uuid
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import IO

from growctl.errors import InputError

Pathlike = str | os.PathLike[str]
PICTURES = (".svg", ".png", ".pdf")


@contextmanager
def atomically(path: Pathlike) -> Iterator[IO[bytes]]:
    """Give a file that takes the path's place only once it is whole. "-" is stdout."""
    if path == "-":
        sys.stdout.flush()
        yield sys.stdout.buffer
        return
    target = Path(path).expanduser()
    if target.exists() and not target.is_file() and not target.is_dir():  # a pipe or a device cannot be replaced
        with target.open("wb") as file:
            yield file
        return
    target = target.resolve()
    partial = target.with_name(f".{target.name[:100]}.{uuid.uuid4().hex[:8]}")
    try:
        with partial.open("xb") as file:
            yield file
            file.flush()
            os.fsync(file.fileno())
        partial.replace(target)
    except (FileNotFoundError, NotADirectoryError, IsADirectoryError, PermissionError) as error:
        raise InputError(f"cannot write {path}: {error.strerror}. Check the folder and its permissions.") from None
    finally:
        if partial.exists():
            partial.unlink()


def folder_at(path: Pathlike) -> Path:
    folder = Path(path).expanduser()
    try:
        folder.mkdir(parents=True, exist_ok=True)
    except OSError as error:
        raise InputError(f"cannot make the folder {path}: {error.strerror}. Choose another.") from None
    return folder


def input_paths(*sources: object) -> list[Path]:
    """Return the files and folders among paths, open files, other kinds of log, and lists of those."""
    paths = []
    for source in sources:
        if isinstance(source, list | tuple):
            paths += input_paths(*(part for part in source if not isinstance(part, tuple)))
        elif isinstance(
            path := source.name if isinstance(source, io.IOBase) and hasattr(source, "name") else source,
            str | os.PathLike,
        ):
            paths += [Path(path).expanduser().resolve()] if path != "-" else []
    return paths


def check_not_an_input(out: Pathlike | None, inputs: Iterable[Path], option: str = "--out") -> None:
    if out is None or out == "-" or not (target := Path(out).expanduser().resolve()).is_file():
        return
    if any(path.exists() and (target.is_relative_to(path) or target.samefile(path)) for path in inputs):
        raise InputError(f"{option} would overwrite {out}, which is an input. Choose another name.")
