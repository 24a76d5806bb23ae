"""Which of a network's contacts a question with --temporal is about."""

from typing import NamedTuple

import numpy as np

from growctl.analysis.snapshot import Snapshot
from growctl.api.arguments import Instant, chosen_state, chosen_step
from growctl.errors import InputError
from growctl.model.arrays import take
from growctl.model.contacts import Contacts, NoContacts, are_mostly_repeats
from growctl.model.lookup import WholeRecord
from growctl.model.record import Record
from growctl.progress import notices

_ADD_THEM = (
    "Ingest the same {} again with --contacts, which adds them and changes nothing else. "
    "A Kafka topic, or rows that were filed with --late now, must go into a new network with that option."
)
_WHY_NOT = {
    NoContacts.UNTIMED: "--temporal needs times, and this network has none, so its links last. Leave it out.",
    NoContacts.LINKS_END: (
        "--temporal is for contacts, and this network has removals, ends, snapshots or a window, so its links last. "
        "Leave it out, and choose a state with --at."
    ),
    NoContacts.NOT_KEPT: f"--temporal needs every row, and this network has kept no repeats. {_ADD_THEM.format('log')}",
    NoContacts.INCOMPLETE: f"--temporal needs every row, and only some were kept. {_ADD_THEM.format('logs')}",
}


class StateSelector(NamedTuple):
    """Which state a question is about, and whether it respects the order of the rows up to then."""

    at: Instant | None
    step: int | None
    temporal: bool = False
    since: Instant | None = None

    def check(self) -> None:
        if self.since is not None and not self.temporal:
            raise InputError("--since goes with --temporal, where it says when the signals start.")


class Span(NamedTuple):
    contacts: Contacts  # from the start to the deadline
    step: int  # the last by the deadline
    start: float
    deadline: float


def span_of(record: Record, selector: StateSelector) -> Span:
    """A step stands for its time, since the contacts of one time have no order."""
    from growctl.logs.times.time_column import read_instant

    contacts, clock = record.contacts, record.head.clock
    if not record.head.steps:
        raise InputError("the network has no nodes yet. Ingest a log first.")
    if isinstance(contacts, NoContacts):
        raise InputError(_WHY_NOT[contacts])
    step, start, deadline = chosen_step(record, selector.at, selector.step), -np.inf, np.inf
    if selector.at is not None:
        deadline = read_instant(selector.at, clock)
    elif selector.step is not None:
        history = WholeRecord(record)
        deadline = history.times(np.array([step]))[0]
        step = int(history.steps_before(np.array([deadline]), "right")[0])
    if selector.since is not None and (start := read_instant(selector.since, clock, "--since")) > deadline:
        raise InputError(f"--since is later than the deadline, {clock.text(deadline)}. Choose an earlier start.")
    first = 0 if selector.since is None else np.searchsorted(contacts.time, start)
    end = None if deadline == np.inf else np.searchsorted(contacts.time, deadline, "right")
    return Span(take(contacts, slice(first, end)), step, start, deadline)


def state_of(record: Record, selector: StateSelector) -> tuple[Snapshot, Contacts | None]:
    """Where there are contacts no node leaves, so a snapshot numbers its nodes as they do."""
    selector.check()
    if not selector.temporal:
        mention_temporal(record)
        return chosen_state(record, selector.at, selector.step), None
    span = span_of(record, selector)
    return Snapshot(record, span.step), span.contacts


def mention_temporal(record: Record) -> None:
    if are_mostly_repeats(record.contacts, record.head.counts.links):
        notices.info("Most rows are repeats, as with messages. If their links do not last, pass --temporal.")
