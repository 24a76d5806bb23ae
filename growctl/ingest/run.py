"""One run of ingest or attach: what it has counted so far, and its record."""

from dataclasses import dataclass, field, replace
from datetime import UTC, datetime
from typing import Any

from growctl.ingest.summary import IngestSummary
from growctl.model.record import Head
from growctl.store import ingests
from growctl.store.connection import Statement
from growctl.store.ledger import Ledger


def _now() -> str:
    return datetime.now(UTC).isoformat(timespec="seconds")


@dataclass
class Run:
    """A run's counts. `head` and `ledger` are the network's from before the run."""

    input: str
    head: Head
    ledger: Ledger
    token: str = ""  # of its writer's lease
    started: str = field(default_factory=_now)
    rows: int = 0
    repeats: int = 0
    skipped: int = 0
    late: int = 0
    first_step: int | None = None  # the earliest that it has written
    _stored: dict[str, Any] = field(default_factory=dict)

    @property
    def number(self) -> int:
        return max(self.ledger.ingests, self.head.steps > 0) + 1

    def writes(self, step: int) -> None:
        self.first_step = min(step, self.first_step or step)

    def summary(self, now: Head) -> IngestSummary:
        return IngestSummary._between(self.head, now, self.rows, self.repeats, self.skipped, self.late)

    def record(self, head: Head, ledger: Ledger, state: str = ingests.RUNNING) -> ingests.IngestRecord:
        record = {
            name: getattr(self, name) for name in ("input", "token", "started", "rows", "repeats", "skipped", "late")
        }
        record["rows"] = max(self.rows, 0)  # the removals between snapshots are taken off before they are counted
        record |= {"ingest": self.number, "state": state, "ended": None if state == ingests.RUNNING else _now()}
        record |= {"first_step": self.first_step, "last_step": self.first_step and head.steps}
        record |= {"n_d_before": self.head.counts.n_d, "n_d": head.counts.n_d, "steps_before": self.head.steps}
        return record | {"seen": ledger.seen, "before": ingests.state_before(self.ledger, self.head.clock, ledger)}

    def counted_in(self, ledger: Ledger) -> Ledger:
        return replace(ledger, ingests=self.number)

    @property
    def has_record(self) -> bool:
        return bool(self._stored)

    def recording(self, head: Head, ledger: Ledger, state: str = ingests.RUNNING) -> list[Statement]:
        """Return the statements that bring the run's record up to date.

        The first call also stores a record for whatever a release without records has ingested.
        """
        earlier = None if self._stored else ingests.of_earlier_releases(self.head, self.ledger)
        stored, self._stored = self._stored, self.record(head, ledger, state)
        changed = dict(self._stored.items() - stored.items())
        return [*([ingests.save(1, earlier)] if earlier else []), ingests.save(self.number, changed)]
