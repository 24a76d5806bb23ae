"""How far a network has read a followed file. It is in the ledger, and so in the same transaction as the rows."""

import json
from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
import xxhash

from growctl.ingest.session import Session
from growctl.logs.raw_table import RawTable
from growctl.logs.sources.tail import Break, Tail
from growctl.logs.stream import Stream
from growctl.model.arrays import Array, without_each
from growctl.model.log import Log
from growctl.progress import notices
from growctl.store.ledger import Ledger

_CHUNK = 1 << 20
_MOST_FILES = 100  # the latest, since they are stored with every commit


class RowEnd(NamedTuple):
    """A place between two rows, from which reading can go on."""

    offset: int = 0
    line: int = 0


class FilePlace:
    """A followed file's place. All lines up to `_read` are stored, but for those that are `_held`.

    A sum of all the bytes that were read tells whether it is still the same file.
    """

    def __init__(self, session: Session, path: Path) -> None:
        self._session, self._path, self.has_resumed = session, str(path.resolve()), False
        self._held: Array = np.zeros(0, np.int64)  # the line of each row that is not stored yet, in order
        self._start_over()
        session.note_stored = self.advanced

    def _start_over(self) -> None:
        self._sum, self._size, self._read, self._head = xxhash.xxh3_128(), 0, 0, RowEnd()
        self._ends, self._earlier = [RowEnd()], dict[str, Any]()
        self._is_unclear = len(self._held) > 0  # the held lines are of a file that has been replaced

    def resume(self, tail: Tail, stream: Stream) -> bytes:
        """Move the reader to the stored place, if the file is the same. Return the bytes that must be read again."""
        ledger = self._session.stored.ledger
        earlier = json.loads(ledger.files or "{}").get(self._path)
        if not earlier or self._session.pipeline.contacts.began_late:  # --contacts is new, and needs all rows
            return b""
        head, end, before = RowEnd(*earlier["head"]), RowEnd(*earlier["from"]), xxhash.xxh3_128()
        for start in range(0, end.offset, _CHUNK):
            before.update(tail.bytes_at(start, min(_CHUNK, end.offset - start)))
        again, whole = tail.bytes_at(end.offset, earlier["size"] - end.offset), before.copy()
        whole.update(again)
        if whole.hexdigest() != earlier["sum"]:
            notices.info(f"{tail.name} is not as it was when it was last followed, and is read from its start.")
            return b""
        stream.skip_to(end.line, tail.bytes_at(0, head.offset) if end.offset else b"")
        tail.skip_to(earlier["size"])
        self._sum, self._size, self._head, self._ends, self._earlier = before, end.offset, head, [end], earlier
        self._read, self.has_resumed = end.line, True
        if not earlier["is_recognising"] and earlier["ingest"] == ledger.ingests:
            self._session.stop_recognising_repeats()
        notices.info(f"{tail.name}: going on after line {min([earlier['read'], *earlier['held'][:1]]):,}.")
        return again

    def tables(self, stream: Stream, item: bytes | Break) -> Iterator[RawTable]:
        """Yield the rows of these bytes that are not stored yet. The caller must `hold` each table before the next."""
        if isinstance(item, Break):
            yield from stream.tables(item)
            self._start_over()
            return
        end = item.rfind(b"\n") + 1
        end += end > 0 and item[end : end + 1] == b"\0"  # the rest of the character, in UTF-16
        self._sum.update(item)
        offset, self._size = self._size, self._size + len(item)
        for piece in filter(None, (item[:end], item[end:])):
            yield from map(self._unstored, stream.tables(piece))
            offset += len(piece)
            if stream.is_between_rows:
                self._ends.append(RowEnd(offset, stream.lines))
                self._head, self._read = self._head if self._head.offset else self._ends[-1], stream.lines
        self._earlier = {}

    def hold(self, rows: Log) -> None:
        self._held = np.sort(np.append(self._held, rows.rows.place), kind="stable")  # a stable sort just merges the two
        self._read = max(self._read, int(rows.rows.place.max()))

    def advanced(self, ledger: Ledger, stored: Log | None = None) -> Ledger:
        """Return the ledger once these rows are stored too."""
        if stored is not None:
            self._held = without_each(self._held, stored.rows.place)
        self._is_unclear &= len(self._held) > 0
        if self._is_unclear or not self._size:
            return ledger
        lines = np.unique(self._held)
        while len(self._ends) > 1 and not (len(lines) and lines[0] <= self._ends[1].line):
            del self._ends[0]
        # The lines after which a run of held ones begins, and those at which it ends.
        held = np.sort(np.append(np.setdiff1d(lines - 1, lines), np.setdiff1d(lines, lines - 1)))
        own = {"size": self._size, "sum": self._sum.hexdigest(), "head": self._head, "from": self._ends[0]}
        own |= {"read": max(self._read, self._earlier.get("read", 0)), "held": held.tolist()}
        files = json.loads(ledger.files or "{}")
        if json.loads(json.dumps(own)).items() <= files.pop(self._path, {}).items() and stored is None:
            return ledger
        own |= {"is_recognising": self._session.input.is_recognising, "ingest": self._session.run.number}
        return replace(ledger, files=json.dumps(dict([*files.items(), (self._path, own)][-_MOST_FILES:])))

    def _unstored(self, table: RawTable) -> RawTable:
        if not self._earlier:
            return table

        def are_stored(lines: Array) -> Array:
            is_held = np.searchsorted(self._earlier["held"], lines) % 2 == 1
            return np.asarray((lines <= self._earlier["read"]) & ~is_held)

        table.faults.forgive((bad := table.faults.all())[are_stored(bad)])
        return table.take(np.flatnonzero(~are_stored(table.line)))
