"""Questions run in other processes, so that a slow one delays no other request, and can be ended at its limit."""

import logging.handlers
import signal
import traceback
from collections.abc import Callable
from typing import Any, NamedTuple

import anyio
import anyio.to_process
import pandas as pd

from growctl import Database
from growctl.errors import GrowctlError, InputError
from growctl.progress import notices

MOST_ROWS = 2_000_000

Question = Callable[[Database], Any]


class Answer(NamedTuple):
    value: Any
    warnings: list[str]

    @property
    def rows(self) -> int:
        """A tuple counts as its longest part."""
        parts = self.value if isinstance(self.value, tuple) else [self.value]
        return max(len(part) if isinstance(part, list | pd.DataFrame) else 1 for part in parts)


class TooSlow(GrowctlError):
    def __init__(self, seconds: float) -> None:
        super().__init__(
            f"this was stopped at the server's limit of {seconds:g} s. Narrow it, try when the server is less busy, "
            "or use the command line."
        )


async def ask(database: Callable[[], Database], question: Question, at_once: anyio.CapacityLimiter) -> Answer:
    """Cancelling this ends the process."""
    try:
        return await anyio.to_process.run_sync(_answer, database, question, cancellable=True, limiter=at_once)
    except anyio.BrokenWorkerProcess:
        raise GrowctlError("the process that worked on this has died, perhaps for lack of memory.") from None


def _answer(connect: Callable[[], Database], question: Question) -> Answer:
    signal.signal(signal.SIGINT, signal.SIG_IGN)  # Ctrl-C reaches all processes, and the server ends its own
    heard = logging.handlers.BufferingHandler(capacity=1000)
    notices.addHandler(heard)
    try:
        with connect() as database:
            answer = Answer(question(database), list(dict.fromkeys(record.getMessage() for record in heard.buffer)))
    except GrowctlError:
        raise
    except Exception as fault:
        traceback.print_exc()  # a traceback does not cross to the server
        raise GrowctlError(f"this failed with a {type(fault).__name__}. The server's log has more.") from None
    finally:
        notices.removeHandler(heard)
    if answer.rows > MOST_ROWS:
        raise InputError(f"the answer has over {MOST_ROWS:,} rows. Narrow it, or use the command line.")
    return answer
