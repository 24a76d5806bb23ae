"""JSON with arrays among its values, as one file: the arrays' bytes, the JSON, where that begins, and a sum of it all.

In the JSON, an array is {"array": [dtype, offset, length]}. The sum is checked before any byte is used.
"""

import json
import mmap
import sys
from pathlib import Path
from typing import Any, BinaryIO

import numpy as np
import xxhash

from growctl.model.arrays import Array, Saved

_ALIGNED = 64
_CHUNK = 1 << 18  # it stays in the processor's cache between reading and summing
_PIECE = 1 << 16  # Linux caches a write in blocks of up to 2 MB, and maps a whole block for one byte of it
_OFFSET_BYTES, _SUM_BYTES = 8, 16


class ArrayFile:
    """What a file will hold. Its `size` is known before it is written."""

    def __init__(self, value: Saved) -> None:
        self._arrays: list[Array] = []
        self._offset = 0
        self._json = json.dumps(value, default=self._described).encode()
        self.size = self._offset + len(self._json) + _OFFSET_BYTES + _SUM_BYTES

    def write(self, path: Path, salt: bytes) -> None:
        """Write a file that only a reader with the same salt will accept. It appears whole or not at all."""
        partial, total = path.with_suffix(".partial"), xxhash.xxh3_128(salt)
        pieces = [piece for array in self._arrays for piece in (array.view(np.uint8).data, _padding(array))]
        try:
            with partial.open("wb") as file:
                for piece in [*pieces, self._json, self._offset.to_bytes(_OFFSET_BYTES)]:
                    total.update(piece)
                    for start in range(0, len(piece), _PIECE):
                        file.write(piece[start : start + _PIECE])
                file.write(total.digest())
            partial.replace(path)
        finally:
            partial.unlink(missing_ok=True)

    def _described(self, value: Array | np.generic) -> Any:
        if isinstance(value, np.generic):
            return value.item()
        offset, array = self._offset, np.ascontiguousarray(value)
        self._arrays.append(array)
        self._offset += array.nbytes + len(_padding(array))
        return {"array": [array.dtype.str, offset, len(array)]}


def read(path: Path, salt: bytes, *, mapped: bool) -> Saved | None:
    """Return the contents, if the file is whole and has this salt. Changes to its arrays stay in memory."""
    try:
        with path.open("rb") as file:
            data = _map(file) if mapped else bytearray(file.read())
            end = len(data) - _SUM_BYTES
            if end < _OFFSET_BYTES or _sum_of(file, end, salt) != data[end:]:
                return None
    except (OSError, ValueError):  # an empty file cannot be mapped
        return None

    def with_array(value: Saved) -> Any:
        if "array" not in value:
            return value
        dtype, offset, length = value["array"]
        return np.frombuffer(data, dtype, length, offset)

    start = int.from_bytes(data[end - _OFFSET_BYTES : end])
    contents: Saved = json.loads(data[start : end - _OFFSET_BYTES], object_hook=with_array)
    return contents


def remove_unless_mapped(path: Path) -> None:
    """Delete a file that no process maps. Windows refuses by itself; elsewhere the lock that `_map` takes tells."""
    try:
        with path.open("rb") as file:
            _lock(file, shared=False)
        path.unlink()
    except OSError:
        pass


def _map(file: BinaryIO) -> mmap.mmap:
    """Map a file under a shared lock. The mapping holds the lock until the last array in it has gone."""
    _lock(file, shared=True)
    return mmap.mmap(file.fileno(), 0, access=mmap.ACCESS_COPY)


def _lock(file: BinaryIO, shared: bool) -> None:
    """Raise BlockingIOError if another's lock is in the way. A file system that has no locks is used without."""
    if sys.platform != "win32":
        import fcntl

        try:
            fcntl.flock(file, (fcntl.LOCK_SH if shared else fcntl.LOCK_EX) | fcntl.LOCK_NB)
        except BlockingIOError:
            raise
        except OSError:
            pass


def _padding(array: Array) -> bytes:
    return bytes(-array.nbytes % _ALIGNED)


def _sum_of(file: BinaryIO, size: int, salt: bytes) -> bytes:
    """Sum a file's start. It is read, not mapped, since mapped pages would count as this process's memory."""
    total = xxhash.xxh3_128(salt)
    file.seek(0)
    for start in range(0, size, _CHUNK):
        total.update(file.read(min(_CHUNK, size - start)))
    return total.digest()
