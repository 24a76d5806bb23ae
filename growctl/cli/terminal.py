"""Notices, progress and errors, which all go to stderr."""

import io
import logging
import os
import signal
import sys
import threading
from collections import deque
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from functools import cache
from typing import TYPE_CHECKING

from growctl import progress
from growctl.escaping import visible

if TYPE_CHECKING:
    from rich.console import Console
    from rich.progress import Progress

PROGRESS_SECONDS = 60
_WAITING = "Waiting for rows"


def set_up() -> None:
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(encoding=None if stream.isatty() else "utf-8", errors="backslashreplace")
    progress.notices.addHandler(_Notices())
    progress.notices.setLevel(logging.INFO)
    progress.notices.propagate = False
    logging.getLogger().addHandler(logging.NullHandler())  # libraries' own logs would repeat our errors
    if sys.stderr.isatty():
        progress.show_with(_bar)


def close_stdout() -> None:
    """Send what is still buffered nowhere, so that Python does not complain of the closed pipe as it exits."""
    os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())


def say(message: str, style: str = "") -> None:
    text = "\n".join(map(visible, message.split("\n")))
    if sys.stderr.isatty():
        _console().print(text, style=style, soft_wrap=True)
    else:
        print(text, file=sys.stderr, flush=True)


def error(message: str) -> None:
    say(f"error: {message}", "red")


def bold(text: str) -> str:
    """Return text for stdout, emphasised where that is a terminal that wants it."""
    wanted = sys.stdout.isatty() and not os.environ.get("NO_COLOR") and os.environ.get("TERM") != "dumb"
    return f"\x1b[1m{text}\x1b[0m" if wanted else text


class _Notices(logging.Handler):
    def emit(self, record: logging.LogRecord) -> None:
        if record.levelno >= logging.WARNING:
            say(f"warning: {record.getMessage()}", "yellow")
        else:
            say(record.getMessage())


@cache
def _console() -> "Console":
    from rich.console import Console

    return Console(stderr=True, markup=False, highlight=False, emoji=False)


@contextmanager
def live_line() -> Iterator[Callable[[str], None]]:
    """Give a function that sets one line. A terminal shows it all the time, and anything else gets it each minute."""
    if not sys.stderr.isatty():
        with _repeated_line() as rewrite:
            yield rewrite
        return
    bars = _bars()
    with _bar(_WAITING, None):
        line = bars.task_ids[-1]
        progress.show_with(progress.unseen)  # each small batch would flash a bar of its own
        yield lambda text: bars.update(line, description=text)


@contextmanager
def _repeated_line() -> Iterator[Callable[[str], None]]:
    latest, ended = deque([_WAITING], maxlen=1), threading.Event()

    def repeat() -> None:
        with suppress(OSError):  # stderr may have gone
            while not ended.wait(PROGRESS_SECONDS):
                say(latest[0])

    threading.Thread(target=repeat, daemon=True).start()
    try:
        yield latest.append
    finally:
        ended.set()


@contextmanager
def stopping() -> Iterator[threading.Event]:
    """Turn the first Ctrl-C or SIGTERM into a request to finish. A second one interrupts."""
    stop = threading.Event()

    def ask(*_: object) -> None:
        if stop.is_set():
            raise KeyboardInterrupt
        threading.Thread(target=stop.set).start()  # the interrupted code may hold the event's own lock

    previous = {number: signal.signal(number, ask) for number in (signal.SIGINT, signal.SIGTERM)}
    try:
        yield stop
    finally:
        for number, handler in previous.items():
            signal.signal(number, handler)


@cache
def _bars() -> "Progress":
    from rich import progress as rich

    columns = (rich.TextColumn("{task.description}", markup=False), rich.BarColumn(), rich.TaskProgressColumn())
    return rich.Progress(*columns, rich.TimeElapsedColumn(), console=_console(), transient=True, redirect_stdout=False)


@contextmanager
def _bar(description: str, total: int | None) -> Iterator[progress.Advance]:
    bars = _bars()
    task = bars.add_task(description, total=total)
    bars.start()
    try:
        yield lambda amount: bars.advance(task, amount)
    finally:
        bars.remove_task(task)
        if not bars.tasks:
            bars.stop()
