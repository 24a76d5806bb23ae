"""How the library tells of its work without printing: notices go to a logger, progress to whoever listens."""

import logging
from collections.abc import Callable, Iterator
from contextlib import AbstractContextManager, contextmanager

Advance = Callable[[int], None]
Display = Callable[[str, int | None], AbstractContextManager[Advance]]

notices = logging.getLogger("growctl")


@contextmanager
def unseen(description: str, total: int | None) -> Iterator[Advance]:
    yield lambda amount: None


_display: Display = unseen


def show_with(display: Display) -> None:
    global _display
    _display = display


def task(description: str, total: int | None = None) -> AbstractContextManager[Advance]:
    """Mark a stretch of long work. The context gives a function to call with each amount done."""
    return _display(description, total)
