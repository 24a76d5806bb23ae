"""Three ways for many requests to share one piece of work."""

import asyncio
import time
from collections import OrderedDict
from collections.abc import Awaitable, Callable, Coroutine, Hashable
from typing import Any, Generic, NamedTuple, TypeVar

from growctl.errors import GrowctlError, InputError

Value = TypeVar("Value")
Work = Callable[[], Coroutine[Any, Any, Value]]

_LEAST_REST_SECONDS = 0.5


def _started(work: Work[Value]) -> asyncio.Task[Value]:
    task = asyncio.create_task(work())
    task.add_done_callback(lambda done: done.cancelled() or done.exception())  # all who asked may have left
    return task


class Fresh(Generic[Value]):
    """Gives each caller the result of a look that began after the call. Those who wait meanwhile share the next."""

    def __init__(self, look: Work[Value]) -> None:
        self._look, self._turn = look, asyncio.Lock()
        self._next: asyncio.Task[Value] | None = None

    def __call__(self) -> Awaitable[Value]:
        self._next = self._next or _started(self._in_turn)
        return asyncio.shield(self._next)

    async def _in_turn(self) -> Value:
        async with self._turn:
            self._next = None
            return await self._look()


class Remembered(Generic[Value]):
    """Does the work once for a key, and keeps the latest results. A failure is not kept."""

    def __init__(self, most: int, size_of: Callable[[Value], int], most_size: int) -> None:
        self._most, self._size_of, self._most_size = most, size_of, most_size
        self._kept: OrderedDict[Hashable, Value] = OrderedDict()
        self._running: dict[Hashable, asyncio.Task[Value]] = {}

    def __contains__(self, key: Hashable) -> bool:
        return key in self._kept

    async def get(self, key: Hashable, work: Work[Value]) -> Value:
        if key in self._kept:
            self._kept.move_to_end(key)
            return self._kept[key]
        if key not in self._running:
            self._running[key] = _started(lambda: self._make(key, work))
        return await asyncio.shield(self._running[key])

    async def _make(self, key: Hashable, work: Work[Value]) -> Value:
        try:
            self._kept[key] = value = await work()
        finally:
            del self._running[key]
        while len(self._kept) > self._most or sum(map(self._size_of, self._kept.values())) > self._most_size:
            self._kept.popitem(last=False)
        return value


class Made(NamedTuple):
    revision: Hashable
    began: float
    value: Any = None
    error: GrowctlError | None = None

    @property
    def age(self) -> float:
        return time.monotonic() - self.began


class Background:
    """Makes slow parts anew for each revision that someone looks at. Nobody waits: they get the last one made."""

    def __init__(self, most: int) -> None:
        self._most = most
        self._made: OrderedDict[Hashable, Made] = OrderedDict()
        self._running: dict[Hashable, asyncio.Task[None]] = {}

    def latest(self, key: Hashable, revision: Hashable, work: Work[Any]) -> Made | None:
        made = self._made.get(key)
        is_stale = made is None or made.revision != revision
        if is_stale and key not in self._running and len(self._running) < self._most:
            self._running[key] = _started(lambda: self._make(key, revision, work))
        return made

    async def _make(self, key: Hashable, revision: Hashable, work: Work[Any]) -> None:
        began = time.monotonic()
        try:
            try:
                made = Made(revision, began, await work())
            except InputError as refusal:
                made = Made(revision, began, error=refusal)
            except GrowctlError as failure:  # which may pass, so the same revision is tried again
                known = self._made.get(key)
                made = known if known and not known.error else Made(None, began, error=failure)
            self._made[key] = made
            self._made.move_to_end(key)
            if len(self._made) > self._most:
                self._made.popitem(last=False)
            # A writer waits while its network is read, so it gets at least half of the time to itself.
            await asyncio.sleep(max(time.monotonic() - began, _LEAST_REST_SECONDS))
        finally:
            del self._running[key]
