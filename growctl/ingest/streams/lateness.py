"""Rows that are held back, so that later ones can overtake them."""

import time

import numpy as np

from growctl.model.durations import lateness_on, read_duration
from growctl.model.log import Log, chain


class LatenessBuffer:
    """Rows of one time stay in the order in which they came, or go `by_place`."""

    def __init__(self, lateness: str | float | None, by_place: bool = False) -> None:
        if lateness is not None:
            read_duration(lateness, "--lateness")
        self._lateness, self._by_place = lateness, by_place
        self._logs: list[Log] = []
        self._earliest, self._latest = np.inf, -np.inf  # of their times
        self.heard = time.monotonic()  # when the source last gave anything

    def __len__(self) -> int:
        return sum(map(len, self._logs))

    def hear(self) -> None:
        self.heard = time.monotonic()

    def hold(self, log: Log) -> None:
        self._logs.append(log)
        self._earliest = min(self._earliest, log.rows.time.min().item())
        self._latest = max(self._latest, log.rows.time.max().item())

    def take_all(self) -> Log | None:
        return self._take(np.inf, None)

    def take_ripe(self, unread: tuple[float, int] | None = None) -> Log | None:
        """Return the rows that have waited long enough. No `unread` row comes before this time and place."""
        if not self._logs:
            return None
        clock = self._logs[-1].clock
        wait = 0 if self._lateness is None else lateness_on(self._lateness, clock)
        # A quiet stream brings no later times, so the wall clock ends the wait.
        if unread is None and clock.kind == "datetime" and time.monotonic() - self.heard > wait / 1e6:
            return self.take_all()
        return self._take((unread[0] if unread else self._latest) - wait, unread[1] if unread and not wait else None)

    def _take(self, until: float, before_place: int | None) -> Log | None:
        """At the time `until` itself, only rows before that place are taken."""
        if not self._logs or self._earliest > until:
            return None
        log = chain(self._logs)
        log = log.take(np.lexsort((log.rows.place, log.rows.time))) if self._by_place else log.sorted()
        times, places = log.rows.time, log.rows.place
        ripe = int(
            np.count_nonzero((times < until) | ((times == until) & (before_place is None or places < before_place)))
        )
        self._logs, self._earliest, self._latest = [], np.inf, -np.inf
        if ripe < len(log):
            self.hold(log.take(slice(ripe, None)).compact())
        return log.take(slice(ripe))
