"""The database as requests see it: each answer is made once for a revision, and within a time limit."""

from collections.abc import Callable, Coroutine, Hashable
from functools import lru_cache, partial
from typing import Any, TypeVar

import anyio
import anyio.to_thread

from growctl import Database, Status
from growctl.api.watching import serving
from growctl.errors import UnknownName, did_you_mean, quoted
from growctl.results import values_of
from growctl.web import questions, workers
from growctl.web.sharing import Background, Fresh, Made, Remembered
from growctl.web.workers import MOST_ROWS, Answer, Question, TooSlow

Value = TypeVar("Value")

_QUESTIONS_AT_ONCE = 2  # each may hold a whole network in memory, as may the one report beside them
_KEPT_ANSWERS, _KEPT_STATUSES, _KEPT_REPORTS = 32, 1000, 16


class Service:
    def __init__(self, database: Database, timeout: float) -> None:
        self._database, self.timeout = database, timeout
        serving.address_of(database)  # which starts the local server, this once
        self.revisions = Fresh(partial(self._in_thread, serving.revisions, database))
        self._health = lru_cache(_KEPT_STATUSES)(lambda name: Fresh(partial(self._in_thread, self._read_health, name)))
        self._statuses: Remembered[Status] = Remembered(_KEPT_STATUSES, lambda _: 0, 0)
        self._attributes: Remembered[str] = Remembered(_KEPT_REPORTS, lambda _: 0, 0)
        self._answers: Remembered[Answer] = Remembered(_KEPT_ANSWERS, lambda answer: answer.rows, MOST_ROWS)
        self._reports, self._events = Background(_KEPT_REPORTS), Background(_KEPT_REPORTS)
        self._asking, self._reporting = anyio.CapacityLimiter(_QUESTIONS_AT_ONCE), anyio.CapacityLimiter(1)
        self._libraries: Remembered[Answer] = Remembered(1, lambda _: 0, 0)

    async def revision(self, name: str) -> str:
        known = await self.revisions()
        if name not in known:
            raise UnknownName(f"there is no network {quoted(name)}.{did_you_mean(name, known)}")
        return known[name]

    async def status(self, name: str, revision: str, **state: Any) -> Status:
        work = partial(self._in_thread, lambda: self._database.network(name).status(**state))
        return await self._statuses.get((name, revision, repr(state)), work)

    async def health(self, name: str) -> dict[str, Any]:
        return (await self._health(name)())[name]

    async def overview(self) -> list[tuple[Status | None, dict[str, Any]]]:
        """A network whose writer still waits for a first row has no status."""
        revisions, found = await self.revisions(), []
        for name, health in (await self._health(None)()).items():
            try:
                found.append((await self.status(name, revisions[name]) if name in revisions else None, health))
            except UnknownName:  # it was dropped just now
                continue
        return found

    def remembers(self, question: Question, revision: Hashable) -> bool:
        return (repr(question), revision) in self._answers

    async def answer(self, question: Question, revision: Hashable) -> Answer:
        return await self._answers.get((repr(question), revision), partial(self._in_time, self._in_worker(question)))

    async def report(self, name: str, revision: str, by: str | None) -> Made | None:
        if by is not None:  # nobody waits for the report, so an unknown attribute is refused here
            look_up = partial(self._in_thread, serving.attribute_called, self._database, name, by)
            by = await self._attributes.get((name, revision, by), look_up)
        work = self._in_worker(partial(questions.report, name=name, by=by), self._reporting)
        return self._reports.latest((name, by), revision, work)

    def latest_events(self, name: str, revision: str, writer: str) -> Made | None:
        """A writer that leaves ends the last moment, and so brings events without a commit."""
        work = partial(self._in_time, self._in_worker(partial(questions.latest_events, name=name)))
        return self._events.latest(name, (revision, writer), work)

    async def libraries(self) -> str:
        return str((await self._libraries.get(None, self._in_worker(questions.libraries))).value)

    def _connect(self) -> Callable[[], Database]:
        return partial(Database, serving.address_of(self._database))

    def _read_health(self, name: str | None) -> dict[str, dict[str, Any]]:
        table = self._database.health(name)
        return {row[0]: dict(zip(table.columns, row, strict=True)) for row in values_of(table)}

    def _in_worker(
        self, question: Question, at_once: anyio.CapacityLimiter | None = None
    ) -> Callable[[], Coroutine[Any, Any, Answer]]:
        return partial(workers.ask, self._connect(), question, at_once or self._asking)

    async def _in_thread(self, work: Callable[..., Value], *arguments: object) -> Value:
        return await self._in_time(partial(anyio.to_thread.run_sync, work, *arguments, abandon_on_cancel=True))

    async def _in_time(self, work: Callable[[], Coroutine[Any, Any, Value]]) -> Value:
        with anyio.move_on_after(self.timeout):
            return await work()
        raise TooSlow(self.timeout)
