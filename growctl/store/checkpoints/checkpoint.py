"""One network's checkpoint: the engine's arrays at some revision, and a journal of what it has been fed since.

A loaded engine maps its file of arrays. So each such file gets a new name, and an old one goes once it is unmapped.
"""

import gc
import os
import shutil
import uuid
from contextlib import suppress
from functools import cache
from pathlib import Path
from typing import TYPE_CHECKING

import xxhash

from growctl.errors import InputError, quoted
from growctl.model.record import Head
from growctl.progress import notices
from growctl.server.address import Address
from growctl.server.folders import cache_folder, home_folder
from growctl.store.checkpoints import array_files

if TYPE_CHECKING:
    from growctl.engine.resumable import Resumable

SMALLEST = 5000  # nodes and links; a smaller network is read from the store as quickly
_MOST_MEGABYTES = 10_000
_JOURNAL = "journal"


class Checkpoint:
    def __init__(self, address: Address | None, name: str) -> None:
        """No address stands for the local server, which is known by its folder, since its port changes."""
        place = str(home_folder()) if address is None or address.local else (address.uri, address.database)
        root = Path(os.environ.get("GROWCTL_CHECKPOINTS") or cache_folder() / "checkpoints").expanduser()
        self._folder = root / f"{xxhash.xxh3_128_hexdigest(ascii((place, name)).encode())}.checkpoint"
        self._arrays: str | None = None  # the name of the file that the loaded engine came from
        self._revision: str | None = None  # that the loaded engine stood at

    def load(self, head: Head, revision: str | None) -> "Resumable | None":
        """Return the engine as it stood at this revision, which no other state of any network has had."""
        journal = _is_worth_it(head) and array_files.read(self._folder / _JOURNAL, _salt(revision), mapped=False)
        if not journal:
            return None
        if not (saved := array_files.read(self._folder / journal["arrays"], _salt(journal["arrays"]), mapped=True)):
            return None
        from growctl.engine.resumable import Resumable

        resumed = Resumable.from_saved(saved, journal["entries"])
        if (resumed.fingerprint(), resumed.engine.steps) != (journal["fingerprint"], head.steps):
            return None
        self._arrays, self._revision = journal["arrays"], revision
        return resumed

    def save(self, resumable: "Resumable", head: Head, revision: str | None) -> None:
        """Save an engine that stands where the store does. It must not be fed afterwards."""
        if not _is_worth_it(head):
            _clear(self._folder)
        elif revision != self._revision or resumable.journal is None:
            try:
                self._write(resumable, revision)
            except OSError as error:
                _clear(self._folder)
                notices.warning(
                    f"There is no checkpoint of {quoted(head.name)} in {self._folder.parent}: {error.strerror}. "
                    "All is stored, but the next ingest will first read the whole network."
                )

    def remove(self) -> None:
        """Delete it, as for a network that is dropped, and warn if its ids stay on the disk."""
        if not _clear(self._folder):
            gc.collect()  # an engine that this process has finished with may still map a file
            if not _clear(self._folder):
                notices.warning(f"The checkpoint in {self._folder} is in use. Delete it once its program has ended.")

    def _write(self, resumable: "Resumable", revision: str | None) -> None:
        name, entries = self._arrays, resumable.journal
        if entries is None or name is None:
            name, entries, arrays = f"arrays-{uuid.uuid4().hex}", [], array_files.ArrayFile(resumable.saved())
            _clear(self._folder)
            self._folder.mkdir(0o700, parents=True, exist_ok=True)  # it holds the network's ids and links
            self._make_space(arrays.size)
            arrays.write(self._folder / name, _salt(name))
        journal = array_files.ArrayFile({"arrays": name, "entries": entries, "fingerprint": resumable.fingerprint()})
        journal.write(self._folder / _JOURNAL, _salt(revision))
        _clear(self._folder, but=(name, _JOURNAL))

    def _make_space(self, size: int) -> None:
        """Remove the checkpoints that were written longest ago, until so many bytes more fit the bound."""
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
                _clear(folder)
        if shutil.disk_usage(self._folder).free < 2 * size:  # Neo4j may share the disk
            raise OSError(0, "the disk is nearly full")


def _clear(folder: Path, but: tuple[str, ...] = ()) -> bool:
    """Delete a checkpoint's files that nothing maps, and its folder if that empties it. Tell whether it has gone."""
    with suppress(OSError):
        for file in folder.iterdir():
            if file.name not in but:
                array_files.remove_unless_mapped(file)
        folder.rmdir()
    return not os.path.exists(folder)  # noqa: PTH110 - Path's raises if a folder above may not be read


def _is_worth_it(head: Head) -> bool:
    return _bound() > 0 and head.steps > 0 and head.arrivals + head.counts.links >= SMALLEST


def _bound() -> int:
    megabytes = os.environ.get("GROWCTL_MAX_CHECKPOINT_MB") or str(_MOST_MEGABYTES)
    if not (megabytes.isascii() and megabytes.isdecimal()):
        raise InputError(f"GROWCTL_MAX_CHECKPOINT_MB is a whole number, such as 2000, not {quoted(megabytes)}.")
    return int(megabytes) * 10**6


def _salt(key: str | None) -> bytes:
    return _source_sum() + str(key).encode()


@cache
def _source_sum() -> bytes:
    """Return a sum of the code that a checkpoint depends on. Any other engine might repeat a journal differently."""
    package = Path(__file__).parents[2]
    sources = (path for folder in ("engine", "model", "store/checkpoints") for path in (package / folder).rglob("*.py"))
    return xxhash.xxh3_128_digest(b"".join(map(Path.read_bytes, sorted(sources))))
