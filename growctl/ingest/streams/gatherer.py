"""When a stream's rows are committed."""

import time
from collections.abc import Callable

from growctl.engine.engine import Batch
from growctl.ingest.session import Session
from growctl.model.log import Log, chain

_SMALL_REWRITE = 2000  # steps and links; up to here it costs little more than any commit
_PATIENCE = 4  # rows are gathered for at most so many times as long as the last rewrite took
_QUIET_SECONDS = 1


class Gatherer:
    """Keeps a large moment from costing the square of its rows.

    A row may give a link to a node that arrived earlier in its moment, and all steps since are then written again.
    After such a rewrite, the moment's next rows are gathered for a few times as long as it took. So rewrites take a
    bounded share of a slow stream's time, and a fast one's moment is soon whole. New steps that leave their moment
    open count as a rewrite, since the next rows may well cause one.
    """

    def __init__(self, session: Session, store: Callable[[Log], None]) -> None:
        self._session, self._store = session, store
        self._logs: list[Log] = []
        self._cost_of_reopening = self._steps_before = 0
        self._took = self._since = self._heard = 0.0
        session.pipeline.listeners.append(self._note)

    def add(self, log: Log | None) -> None:
        if not log:
            return
        moment, times = self._session.stored.ledger.seen, log.rows.time
        if moment is None or times.min() < moment:
            self.flush()  # first, since old rows may be refused
            self._store_measured(log)
            return
        self._since = self._since if self._logs else time.monotonic()
        self._logs.append(log)
        if self._cost_of_reopening <= _SMALL_REWRITE or times.max() > moment:
            self.flush()

    def tick(self, heard: bool) -> None:
        """Commit the gathered rows if they have waited long enough. Call this after each read, even an empty one."""
        now = time.monotonic()
        self._heard = now if heard else self._heard
        if now - self._heard > min(self._took, _QUIET_SECONDS) or now - self._since > _PATIENCE * self._took:
            self.flush()

    def flush(self) -> None:
        logs, self._logs = self._logs, []
        if logs:
            self._store_measured(chain(logs))

    def _store_measured(self, log: Log) -> None:
        stored, began = self._session.stored, time.monotonic()
        moment, self._steps_before, self._cost_of_reopening = stored.ledger.seen, stored.head.steps, 0
        self._store(log)
        self._took = time.monotonic() - began
        again = self._cost_of_reopening + self._session.rows_carried if stored.ledger.seen == moment else 0
        self._cost_of_reopening = max(
            again, min(stored.head.steps - self._steps_before, stored.engine.planner.open_steps)
        )

    def _note(self, batch: Batch) -> None:
        steps = max(min(batch.last, self._steps_before) + 1 - batch.first, 0)
        self._cost_of_reopening += steps + int(batch.plan.offset[steps])
