"""A follower's listeners, which may fail without harm to what it has read."""

import threading
from collections.abc import Callable
from typing import TypeVar

Told = TypeVar("Told")


class Listeners(threading.Event):
    """This is set once the follower is told to stop, or a listener has failed. Listeners still hear the rest."""

    def __init__(self, stop: threading.Event) -> None:
        super().__init__()
        self._stop = stop
        self._failure: Exception | None = None

    def is_set(self) -> bool:
        return self._failure is not None or self._stop.is_set()

    def guarded(self, listener: Callable[[Told], None] | None) -> Callable[[Told], None] | None:
        if listener is None:
            return None

        def tell(told: Told) -> None:
            try:
                listener(told)
            except Exception as failure:
                self._failure = self._failure or failure

        return tell

    def raise_failure(self) -> None:
        if self._failure:
            self._failure.add_note("All that the follower had read is stored. Database.events tells what was missed.")
            raise self._failure
