"""Paths to bytes: folders, standard input, compression and archives."""

import bz2
import gzip
import io
import lzma
import os
import re
import sys
import tarfile
import zipfile
import zlib
from collections.abc import Callable, Iterable, Iterator
from pathlib import Path, PurePosixPath
from typing import IO, Any, NamedTuple

import psutil

from growctl.errors import InputError, did_you_mean, quoted
from growctl.output_files import Pathlike

STDIN = "-"
MAX_LINE = 1 << 20
_CHUNK = 1 << 22
_MEMORY_PER_BYTE = 12  # what reading and tracking a text log needs, for each of its bytes
_DEEPEST_PACKING = 3
_MOST_UNDESCRIBED = 2_000_000

_OPENERS: dict[bytes, Callable[[IO[bytes]], Any]] = {
    rb"\x1f\x8b": gzip.open,
    rb"BZh[1-9](1AY&SY|\x17rE8P)": bz2.open,
    rb"\xfd7zXZ\x00": lzma.open,
}
_DAMAGE = (EOFError, OSError, zlib.error, lzma.LZMAError, zipfile.BadZipFile, tarfile.TarError)
_NOT_A_LOG = re.compile(r"[._~].*|(readme|licen[sc]e|thumbs\.db|desktop\.ini)(\..*)?|.*\.md", re.IGNORECASE)
_HEADER = re.compile(rb"[^\n]*:(START_|END_)?ID\b[^\n]*\s*")


class Blob(NamedTuple):
    name: str
    data: bytes
    member: str = ""  # its path within the folder or archive that was named

    @property
    def suffix(self) -> str:
        """Return the extension under any compression, in lower case."""
        return PurePosixPath(re.sub(r"(\.(gz|bz2|xz))+$", "", self.name.lower())).suffix


def size_limit() -> int:
    setting = os.environ.get("GROWCTL_MAX_INPUT_MB")
    if setting is None:
        return int(psutil.virtual_memory().available) // _MEMORY_PER_BYTE
    if not setting.isdecimal():
        raise InputError(f"GROWCTL_MAX_INPUT_MB is a whole number of megabytes, not {quoted(setting)}.")
    return int(setting) << 20


def check_size(name: str, size: int, limit: int) -> None:
    if size > limit:
        raise InputError(
            f"{name} holds more than {limit >> 20:,} MB, too much for the free memory. Ingest it in parts, "
            "stream it in order of time with --follow, or set GROWCTL_MAX_INPUT_MB."
        )


def check_declared(name: str, nodes: int, size: int) -> None:
    """Refuse, before any work, a file of `size` bytes that declares far more nodes than it describes."""
    check_size(name, 20 * nodes, size_limit())
    if nodes > _MOST_UNDESCRIBED + size and "GROWCTL_MAX_INPUT_MB" not in os.environ:
        raise InputError(
            f"{name} declares {nodes:,} nodes in {size:,} bytes. Check its size line, or if that is meant, "
            "set GROWCTL_MAX_INPUT_MB."
        )


def is_packed(head: bytes) -> bool:
    binary = (b"PK\x03\x04", b"PAR1", b"\x93NUMPY", b"MATLAB 5.0 MAT", b"MATLAB 7.3 MAT")
    return head.startswith(binary) or any(re.match(magic, head) for magic in _OPENERS)


def open_file(path: Path) -> IO[bytes]:
    try:
        return path.open("rb")
    except FileNotFoundError:
        siblings = [other.name for other in path.parent.iterdir()] if path.parent.is_dir() else []
        raise InputError(f"there is no file {path}.{did_you_mean(path.name, siblings) or ' Check the path.'}") from None
    except OSError as error:
        raise InputError(f"cannot open {path}: {error.strerror}. Check the path and its permissions.") from None


def blobs(place: Pathlike | IO[Any]) -> Iterator[Blob]:
    """Yield the logs in a file, a folder, an archive or an open stream, each whole and unpacked."""
    if place == STDIN:
        place = sys.stdin.buffer
    if not isinstance(place, str | os.PathLike):
        name = str(getattr(place, "name", "the stream")).replace("<stdin>", "stdin")
        yield from _unpack(Blob(name, _read_all(name, place)))
        return
    path = Path(place).expanduser()
    if path.is_dir():
        files = (file.relative_to(path).as_posix() for file in path.rglob("*") if file.is_file())
        for member in _logs_among(str(path), files):
            yield from (blob._replace(member=blob.member or member) for blob in blobs(path / member))
        return
    with open_file(path) as file:
        check_size(str(path), os.fstat(file.fileno()).st_size, size_limit())
        blob = Blob(str(path), _read_all(str(path), file))
    yield from _unpack(blob)


def _read_all(name: str, stream: IO[Any]) -> bytes:
    whole, limit = io.BytesIO(), size_limit()
    while chunk := stream.read(_CHUNK):
        if not whole.tell() and isinstance(chunk, bytes) and _is_endless_line(chunk):
            raise InputError(f"{name}, line 1: it is longer than 1 MB. Check that this is a growth log.")
        whole.write(chunk.encode() if isinstance(chunk, str) else chunk)
        check_size(name, whole.tell(), limit)
    return whole.getvalue()


def _is_endless_line(head: bytes) -> bool:
    """JSON, XML and GML may be one long line, and packed data has no lines."""
    may_be_long = is_packed(head) or re.search(rb"[\[{<]", head[:64])
    return len(head) == _CHUNK and not may_be_long and not re.search(rb"[\r\n]", head)


def _logs_among(container: str, names: Iterator[str]) -> list[str]:
    """Choose the members that are logs, in the order that people count: part2 before part10."""
    logs = [name for name in names if not any(_NOT_A_LOG.fullmatch(part) for part in PurePosixPath(name).parts)]
    if any(PurePosixPath(name).name.startswith("meta.") for name in logs):  # a KONECT download
        logs = [name for name in logs if PurePosixPath(name).name.startswith("out.")] or logs
    if not logs:
        raise InputError(f"{container} holds no log file. Check the path.")
    return sorted(logs, key=lambda name: re.sub(r"\d+", lambda digits: digits[0].zfill(24), name))


def _unpack(blob: Blob, depth: int = 0) -> Iterator[Blob]:
    try:
        members = _members(blob)
    except InputError:
        raise
    except (*_DAMAGE, ValueError, NotImplementedError, RuntimeError) as error:
        raise InputError(f"{blob.name} is cut short, damaged or locked ({error}). Download or pack it again.") from None
    if members is None:
        yield blob
    elif depth == _DEEPEST_PACKING:
        raise InputError(f"{blob.name} is packed more than {_DEEPEST_PACKING} levels deep. Unpack it first.")
    else:
        for member in members:
            yield from _unpack(member, depth + 1)


def _members(blob: Blob) -> list[Blob] | None:
    """Open one layer of packing, if there is one."""
    name, data, _ = blob
    for magic, opener in _OPENERS.items():
        if re.match(magic, data):
            return [Blob(name, _read_all(name, opener(io.BytesIO(data))))]
    if data.startswith((b"PK\x03\x04", b"PK\x05\x06")):
        with zipfile.ZipFile(io.BytesIO(data)) as archive:
            check_size(name, sum(info.file_size for info in archive.infolist()), size_limit())
            if {"[Content_Types].xml", "mimetype"} & set(archive.namelist()):
                return None  # a workbook
            if {PurePosixPath(member).suffix for member in archive.namelist()} == {".npy"} and blob.suffix != ".zip":
                return None  # NumPy's arrays
            if any(member.endswith(".xgmml") for member in archive.namelist()):
                return None  # a Cytoscape session, which is refused by name
            files = (info.filename for info in archive.infolist() if not info.is_dir())
            return [Blob(f"{name}/{member}", archive.read(member), member) for member in _logs_among(name, files)]
    if data[257:262] == b"ustar" and b"\0" in data[:100]:
        if not data.endswith(bytes(1024)):
            raise EOFError("the archive has no end mark")
        with tarfile.open(fileobj=io.BytesIO(data)) as tar:
            check_size(name, sum(info.size for info in tar), size_limit())
            chosen = _logs_among(name, (info.name for info in tar if info.isfile()))
            return [Blob(f"{name}/{one}", file.read(), one) for one in chosen if (file := tar.extractfile(one))]
    if len(data) < 12 and name.lower().endswith((".gz", ".bz2", ".xz", ".zip")) and b"\n" not in data:
        raise EOFError("it ends within its header")
    if data.startswith((b"\x28\xb5\x2f\xfd", b"7z\xbc\xaf", b"Rar!\x1a")):
        raise InputError(f"{name} is packed with zstd, 7z or rar. Unpack it, or use gz, bz2, xz or zip.")
    return None


def is_file(source: object) -> bool:
    return isinstance(source, str | os.PathLike) or (hasattr(source, "read") and not hasattr(source, "columns"))


def headed_blobs(places: Iterable[Pathlike]) -> Iterator[Blob]:
    """Yield the files, each below the header whose name it shares, or else the one that was given before it.

    Neo4j's importer takes a header in a file of its own, as in movies-header.csv for movies-part1.csv.
    """
    found = [blob for place in places for blob in blobs(place)]
    headers = [blob for blob in found if _HEADER.fullmatch(blob.data[:100_000])]
    stems = {re.sub(r"(?i)[-_.]?headers?(\.\w+)+$", "", header.name): header for header in headers}
    previous = None
    for blob in found:
        if blob in headers and len(headers) < len(found):
            previous = blob
            continue
        header = stems.get(max(filter(blob.name.startswith, stems), key=len, default=""), previous)
        if header and not _HEADER.fullmatch(blob.data.partition(b"\n")[0]):
            blob = blob._replace(name=f"{header.name} + {blob.name}", data=header.data.strip() + b"\n" + blob.data)
        yield blob
