"""Bytes from a pipe or a growing file, as they come."""

import os
import queue
import stat
import sys
import threading
import time
from collections.abc import Iterator
from enum import Enum
from pathlib import Path
from typing import IO

from growctl.errors import InputError
from growctl.logs.sources.files import STDIN, check_size, open_file, size_limit
from growctl.output_files import Pathlike

POLL_SECONDS = 0.05
_READ = 1 << 16
_BLOCK = 1 << 22  # the most that is handed on at once, and the most that waits
_GATHER_SECONDS = 0.01
_ROTATION_GRACE_SECONDS = 0.3  # a writer may still hold the old file
_REMEMBERED = 256


class Break(Enum):
    END = "the pipe was closed"
    ROTATED = "was replaced"
    TRUNCATED = "was truncated"


class Tail:
    """A thread reads ahead, so that a writer is not held up while a batch commits."""

    def __init__(self, place: Pathlike) -> None:
        self.name = "stdin" if place == STDIN else str(place)
        self._path = None if place == STDIN else Path(place).expanduser()
        if self._path and self._path.is_dir():
            raise InputError(f"--follow reads one file or pipe, and {place} is a folder.")
        self.is_file = self._path is not None and not self._path.is_fifo()
        self._file = open_file(self._path) if self._path and self.is_file else None
        self._stdin = None if self._path else os.dup(sys.stdin.fileno())
        self._queue: queue.Queue[bytes | Break | Exception] = queue.Queue(_BLOCK // _READ)
        self._closed = threading.Event()
        self._next: Break | Exception | None = None
        self._pumping, self._start = threading.Thread(target=self._pump, daemon=True), 0
        self._position = self._pumped = self.dealt_with = 0  # bytes: in this file, of all files, and of those
        if not self.is_file:
            self._pumping.start()

    def close(self) -> None:
        self._closed.set()
        if self._file and self._pumping.ident is None:
            self._file.close()

    def bytes_at(self, offset: int, size: int) -> bytes:
        """Read from a file, before `until` is called."""
        assert self._file is not None
        self._file.seek(offset)
        return self._file.read(size)

    def skip_to(self, offset: int) -> None:
        self._start = self._position = offset

    def extent(self) -> tuple[int, float | None]:
        """Return how many bytes there have been to read, and when a file was last written to. Any thread may ask."""
        try:
            now = self._path.stat() if self._path and self.is_file else None
        except OSError:
            now = None
        return (self._pumped + max(now.st_size - self._position, 0), now.st_mtime) if now else (self._pumped, None)

    def take(self) -> bytes | Break:
        """Return what has come, which after a short wait may be nothing."""
        pieces, size, began = list[bytes](), 0, time.monotonic()
        while self._next is None and size < _BLOCK and time.monotonic() - began < 2 * POLL_SECONDS:
            try:
                item = self._queue.get(timeout=_GATHER_SECONDS if pieces else POLL_SECONDS)
            except queue.Empty:
                break
            if isinstance(item, bytes):
                pieces.append(item)
                size += len(item)
            else:
                self._next = item
        if pieces or self._next is None:
            return b"".join(pieces)
        item, self._next = self._next, None
        if isinstance(item, Exception):
            raise item
        return item

    def until(self, stop: threading.Event) -> Iterator[bytes | Break]:
        """Yield all that comes. Once told to stop, finish with what has been read."""
        if self._pumping.ident is None:
            self._pumping.start()
        while not stop.is_set():
            yield (item := self.take())
            if item is Break.END:
                return
            self.dealt_with += len(item) if isinstance(item, bytes) else 0
        self.close()
        while item := self.take():
            yield item

    def whole(self, stop: threading.Event) -> bytes:
        """Return all that a pipe gives, or if told to stop, the whole lines so far."""
        data, limit = bytearray(), size_limit()
        for item in self.until(stop):
            if not isinstance(item, bytes):
                return bytes(data)
            data += item
            check_size(self.name, len(data), limit)
        return bytes(data[: data.rfind(b"\n") + 1])

    def _pump(self) -> None:
        try:
            for item in self._from_file(self._file, self._path) if self._file and self._path else self._from_pipe():
                self._pumped += len(item) if isinstance(item, bytes) else 0
                self._position = self._position + len(item) if isinstance(item, bytes) else 0
                while True:
                    try:
                        self._queue.put(item, timeout=1)
                        break
                    except queue.Full:
                        if self._closed.is_set():
                            return
        except Exception as error:
            self._queue.put(error)

    def _from_pipe(self) -> Iterator[bytes | Break]:
        descriptor = os.open(str(self._path), os.O_RDONLY) if self._stdin is None else self._stdin
        try:
            while not self._closed.is_set():
                if not (data := os.read(descriptor, _READ)):
                    yield Break.END
                    return
                yield data
        finally:
            os.close(descriptor)

    def _from_file(self, file: IO[bytes], path: Path) -> Iterator[bytes | Break]:
        position, replaced_at = self._start, None
        tail = self.bytes_at(max(position - _REMEMBERED, 0), min(position, _REMEMBERED))
        try:
            while not self._closed.is_set():
                # Reading the last bytes again shows a truncation, even if the file has since grown past them.
                os.lseek(file.fileno(), position - len(tail), os.SEEK_SET)
                data = os.read(file.fileno(), len(tail) + _READ)
                if not data.startswith(tail):
                    position, tail = 0, b""
                    yield Break.TRUNCATED
                elif len(data) > len(tail):
                    fresh, tail = data[len(tail) :], data[-_REMEMBERED:]
                    position += len(fresh)
                    yield fresh
                elif replaced_at and time.monotonic() - replaced_at > _ROTATION_GRACE_SECONDS:
                    file.close()
                    file, position, tail, replaced_at = open_file(path), 0, b"", None
                    yield Break.ROTATED
                else:
                    replaced_at = (replaced_at or time.monotonic()) if _is_replaced(file, path) else None
                    time.sleep(POLL_SECONDS)
        finally:
            file.close()


def _is_replaced(file: IO[bytes], path: Path) -> bool:
    try:
        now = path.stat()
    except FileNotFoundError:
        return False
    return stat.S_ISREG(now.st_mode) and now.st_size > 0 and not os.path.samestat(now, os.fstat(file.fileno()))
