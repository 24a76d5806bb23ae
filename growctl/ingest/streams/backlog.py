"""How much of a stream is unread, and since when."""

import threading
import time
from collections import deque
from collections.abc import Callable
from typing import Any, NamedTuple


class Extent(NamedTuple):
    """Both counts only rise, unless the stream begins anew."""

    read: int
    there: int
    since: float | None = None  # a Unix time by which all that is there had come, if that is known to be before now


class Backlog:
    """Input has waited at least since it was first seen. It is looked for at each beat of the writer."""

    def __init__(self, unit: str, extent: Callable[[], Extent]) -> None:
        self._unit, self._extent, self._lock = unit, extent, threading.Lock()
        self._seen: deque[tuple[int, float]] = deque()  # how much was there, and when

    def __call__(self) -> dict[str, Any]:
        with self._lock:
            (read, there, since), now, seen = self._extent(), time.time(), self._seen
            while seen and seen[-1][0] > there:
                seen.pop()
            if not seen or seen[-1][0] < there:
                seen.append((there, min(since or now, now)))
            while seen and seen[0][0] <= read:
                seen.popleft()
            behind = now - seen[0][1] if seen else 0.0
        return {"unread": max(there - read, 0), "unread_unit": self._unit, "seconds_behind": behind}
