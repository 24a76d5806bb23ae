"""A network's events in order, so that one who applies them always ends with what the store holds."""

import threading
from collections.abc import Iterator
from functools import partial
from typing import NamedTuple

import numpy as np

from growctl.api.arguments import Instant, steps_between
from growctl.api.watching import cursor as cursor_file
from growctl.api.watching.cursor import Cursor
from growctl.api.watching.page import Event, Page
from growctl.errors import InputError, quoted
from growctl.model.record import Head
from growctl.output_files import Pathlike
from growctl.progress import notices
from growctl.store.connection import Connection, Transaction
from growctl.store.failures import Unreachable
from growctl.store.lookup import StoredLookup
from growctl.store.packed import excerpts
from growctl.store.read import Standing, read_whole, standing
from growctl.store.watching.pages import identity
from growctl.store.writing.lease import holder_of

PAGE = 20_000  # steps; a writer waits while one is read
POLL_SECONDS = 0.2


class _Turn(NamedTuple):
    events: list[Event]
    before: Cursor  # which holds while they go out
    after: Cursor


class Feed:
    def __init__(self, connection: Connection, name: str, file: Pathlike | None, since: Instant | None) -> None:
        self._connection, self._name, self._file = connection, name, file
        self._saved = cursor = None if file is None else cursor_file.load(file)
        if cursor and cursor.network != name:
            raise InputError(f"{file} is a cursor of {quoted(cursor.network)}. Give each network a file of its own.")
        self.head = Head(name)  # as it was last read
        self._cursor = read_whole(connection, name, partial(self._start, cursor, since))
        self._open_moment: float | None = None  # the time of one that is all that is left to tell
        self._has_warned = False

    def batches(self, stop: threading.Event | None) -> Iterator[list[Event]]:
        """Yield lists of events. The cursor passes each only when the next is asked for. With `stop`, wait for more."""
        seen, is_away = None, False
        while not (stop and stop.is_set()):
            try:
                # Liveness first: a writer that is gone by then has made its last commit.
                is_written = bool(holder_of(self._connection, self._name).get("is_live"))
                now = self._connection.transact(partial(standing, name=self._name), write=False)
                state, turn = (now and now.revision, is_written), None
                if state != seen:
                    turn = read_whole(self._connection, self._name, partial(self._turn, is_written))
                if is_away:
                    notices.info("Neo4j is back.")
                seen, is_away = None if turn else state, False
            except Unreachable:
                if stop is None:
                    raise
                if not is_away:
                    notices.warning("Lost the connection to Neo4j. Waiting for it.")
                turn, is_away = None, True
            if turn:
                self._move(turn.before)
                yield turn.events
                self._move(turn.after)
            elif stop is None:
                break
            else:
                stop.wait(POLL_SECONDS)
        self._move(self._cursor)

    def _start(self, cursor: Cursor | None, since: Instant | None, transaction: Transaction, now: Standing) -> Cursor:
        self.head, history, own = now.head, StoredLookup(transaction, now.head), identity(transaction, self._name)
        step = steps_between(history, since, None)[0] - 1 if now.head.steps else 0
        return self._checked(cursor, own.birth) if cursor else self._at(history, step, Cursor(self._name, *own))

    def _checked(self, cursor: Cursor, birth: str | None) -> Cursor:
        if cursor.birth != birth:
            raise InputError(
                f"{quoted(self._name)} was dropped and made again since its events were told, or is another server's. "
                "Forget what you were told, and begin anew" + (f": delete {self._file}." if self._file else ".")
            )
        return cursor

    def _turn(self, is_written: bool, transaction: Transaction, now: Standing) -> _Turn | None:
        head, own = now.head, identity(transaction, self._name)
        self.head, cursor = head, self._checked(self._cursor, own.birth)
        if now.is_replaying and is_written:
            return None
        first_new, was_cut = excerpts.written_since(transaction, self._name, cursor.serial)
        kept = head.steps if first_new is None else min(head.steps, first_new - 1)
        if kept < cursor.ahead or own.serial < cursor.serial:  # the latter after a server's files were put back
            kept = kept if own.serial >= cursor.serial else 0
            return self._rewound(transaction, head, kept, was_cut and first_new == kept + 1, own.serial)
        is_over = not (is_written and head.clock.timed) or now.ledger.reached(head) != head.time
        if head.steps == cursor.step or (not is_over and head.time == self._open_moment):
            return None
        size = max(PAGE, cursor.ahead + 1 - cursor.step)
        while True:
            page = Page(transaction, now, cursor.step, min(head.steps, cursor.step + size))
            until = page.last if page.last == head.steps and is_over else page.before_last_moment()
            if until > cursor.step or page.last == head.steps:
                break
            size *= 4
        told_until = page.time_of(cursor.ahead) if cursor.ahead > cursor.step else cursor.time
        if told_until is not None and cursor.ahead < page.last and page.time_of(cursor.ahead + 1) == told_until:
            return self._rewound(transaction, head, cursor.ahead, True, own.serial)
        if until == cursor.step:
            self._open_moment = head.time
            return None
        if head.labels_until is not None and until > head.labels_until and not self._has_warned:
            self._has_warned = True
            notices.warning(
                f"The label history has stopped at step {head.labels_until:,}, and so have the role events."
            )
        before = cursor._replace(serial=own.serial, ahead=max(cursor.ahead, until))
        return _Turn(page.events(until), before, before._replace(step=until, time=page.time_of(until)))

    def _rewound(self, transaction: Transaction, head: Head, kept: int, was_cut: bool, serial: int) -> _Turn:
        """A moment's roles are told at its end. So if it ends elsewhere now, all of it is withdrawn."""
        history, cursor, self._open_moment = StoredLookup(transaction, head), self._cursor, None
        if kept and head.clock.timed:
            time = history.times(np.array([kept]))
            if was_cut or history.steps_before(time, "right")[0] > kept:
                kept = int(history.steps_before(time, "left")[0])
        after = self._at(history, min(kept, cursor.step), cursor._replace(serial=serial))
        return _Turn([{"event": "rewound", "step": after.step, "time": head.clock.value(after.time)}], cursor, after)

    def _at(self, history: StoredLookup, step: int, cursor: Cursor) -> Cursor:
        time = history.times(np.array([step]))[0].item() if step and history.head.clock.timed else None
        return cursor._replace(step=step, time=time, ahead=step)

    def _move(self, cursor: Cursor) -> None:
        self._cursor = cursor
        if self._file is not None and cursor != self._saved:
            cursor_file.save(cursor, self._file)
            self._saved = cursor
