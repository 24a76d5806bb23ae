"""One network's checkpoint: the engine's arrays at some revision, and a journal of what it has been fed since."""

import os
import shutil
import sys
from contextlib import suppress
from functools import cache
from pathlib import Path
from typing import TYPE_CHECKING

import numpy as np
import pyarrow as pa
import xxhash

from growctl.errors import InputError, quoted
from growctl.model.record import Head
from growctl.progress import notices
from growctl.server.address import Address
from growctl.server.folders import cache_folder, home_folder
from growctl.store.checkpoints import mapped

if TYPE_CHECKING:
    from growctl.engine.resumable import Resumable

SMALLEST = 5000  # nodes and links; a smaller network is read from the store as quickly
_MOST_MEGABYTES = 10_000


class Checkpoint:
    def __init__(self, address: Address | None, name: str) -> None:
        """With no address it is on the local server, whose port changes."""
        place = str(home_folder()) if address is None or address.local else (address.uri, address.database)
        root = Path(os.environ.get("GROWCTL_CHECKPOINTS") or cache_folder() / "checkpoints").expanduser()
        self._folder = root / f"{xxhash.xxh3_128_hexdigest(ascii((place, name)).encode())}.checkpoint"
        self._arrays_sum: bytes | None = None
        self._revision: str | None = None  # of what is known to be on disk

    def load(self, head: Head, revision: str | None) -> "Resumable | None":
        """Return the engine as it stood at this revision, which no other state of any network has had."""
        if not _is_worth_it(head) or not (journal := mapped.read(self._folder / "journal", _salt(revision))):
            return None
        arrays_sum, feeds, fingerprint = journal[0]
        arrays = mapped.read(self._folder / "arrays", _salt(None))
        if not arrays or arrays[1] != arrays_sum:
            return None
        resumed: Resumable = arrays[0]
        for entry in feeds:
            entry.repeat(resumed)
        resumed.engine.matcher.touched()
        if (resumed.fingerprint(), resumed.engine.steps) != (fingerprint, head.steps):
            return None
        self._arrays_sum, self._revision = arrays_sum, revision
        return resumed

    def save(self, resumable: "Resumable", head: Head, revision: str | None) -> None:
        """Call this last of all, when the engine stands where the store does."""
        if not _is_worth_it(head):
            self.remove()
        elif revision != self._revision or resumable.journal is None:
            try:
                self._write(resumable, revision)
            except OSError as error:
                self.remove()
                notices.warning(
                    f"There is no checkpoint of {quoted(head.name)} in {self._folder.parent}: {error.strerror}. "
                    "All is stored, but the next ingest will first read the whole network."
                )

    def remove(self) -> None:
        shutil.rmtree(self._folder, ignore_errors=True)

    def _write(self, resumable: "Resumable", revision: str | None) -> None:
        feeds = resumable.journal
        if feeds is None or self._arrays_sum is None:
            resumable.engine.matcher.tidy()
            arrays, feeds = mapped.Packed(resumable), []
            self.remove()
            self._folder.mkdir(0o700, parents=True)  # it holds the network's ids and links
            self._make_room(arrays.size)
            self._arrays_sum = arrays.write(self._folder / "arrays", _salt(None))
        journal = mapped.Packed((self._arrays_sum, feeds, resumable.fingerprint()))
        journal.write(self._folder / "journal", _salt(revision))

    def _make_room(self, size: int) -> None:
        """Remove those that were written longest ago. Neo4j may share the disk, so leave it as much again."""
        if size > _bound():
            raise OSError(0, f"it would take {size / 1e6:,.0f} MB, which is more than GROWCTL_MAX_CHECKPOINT_MB")
        others = []
        for folder in self._folder.parent.glob("*.checkpoint"):
            with suppress(FileNotFoundError):  # another writer is at it
                others.append((-folder.stat().st_mtime, sum(file.stat().st_size for file in folder.iterdir()), folder))
        total = size
        for _, own, folder in sorted(others):
            total += own
            if total > _bound() and folder != self._folder:
                shutil.rmtree(folder, ignore_errors=True)
        if shutil.disk_usage(self._folder).free < 2 * size:
            raise OSError(0, "the disk is nearly full")


def _is_worth_it(head: Head) -> bool:
    return _bound() > 0 and head.steps > 0 and head.arrivals + head.counts.links >= SMALLEST


def _bound() -> int:
    megabytes = os.environ.get("GROWCTL_MAX_CHECKPOINT_MB") or str(_MOST_MEGABYTES)
    if not (megabytes.isascii() and megabytes.isdecimal()):
        raise InputError(f"GROWCTL_MAX_CHECKPOINT_MB is a whole number, such as 2000, not {quoted(megabytes)}.")
    return int(megabytes) * 10**6


def _salt(revision: str | None) -> bytes:
    return _layout() + str(revision).encode()


@cache
def _layout() -> bytes:
    """Only the very code that wrote a checkpoint can read it."""
    sources = sorted(path for room in ("engine", "model") for path in (Path(__file__).parents[2] / room).rglob("*.py"))
    versions = ascii((sys.version_info[:2], sys.byteorder, np.__version__, pa.__version__)).encode()
    return xxhash.xxh3_128_digest(b"".join([versions, *map(Path.read_bytes, [*sources, Path(__file__)])]))
