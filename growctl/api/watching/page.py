"""Some consecutive steps of a stored network as events."""

from collections.abc import Iterator
from typing import Any

import numpy as np

from growctl.engine.transitions import excerpt_of
from growctl.model.arrays import Array, take
from growctl.model.history import NO_CLASS, PREDICTED_DELTA, REASONS, ROLES
from growctl.store.connection import Transaction
from growctl.store.packed import excerpts
from growctl.store.read import Standing, StoredRecord
from growctl.store.watching import pages

Event = dict[str, Any]

_PREDICTED = dict(zip(REASONS, PREDICTED_DELTA.tolist(), strict=True))


class Page:
    """The steps `after` one, up to `last`. It reads in a transaction, and so must be used within that."""

    def __init__(self, transaction: Transaction, now: Standing, after: int, last: int) -> None:
        self._head, self.after = now.head, after
        if (excerpt := excerpts.read(transaction, now.head, after, last)) is None:
            # An earlier release stored these steps. They take the whole network, so that is read only once.
            record, last = StoredRecord(now).load(transaction, ["nodes", "links"]), now.head.steps
            excerpt = excerpt_of(
                record, pages.all_flips(transaction, now.head), np.arange(len(record.ids)), after, last
            )
        self.last, self._excerpt, self._states = last, excerpt, pages.states(transaction, now.head, after, last)
        self._time: Array = np.zeros(last - after, now.head.clock.dtype)
        self._time[excerpt.changes.step - after - 1] = excerpt.changes.time
        self._time[[state["step"] - after - 1 for state in self._states]] = [state["time"] for state in self._states]

    def time_of(self, step: int) -> float | None:
        return self._time[step - self.after - 1].item() if self._head.clock.timed else None

    def before_last_moment(self) -> int:
        return self.after + int(np.searchsorted(self._time, self._time[-1])) if self._head.clock.timed else self.last

    def events(self, until: int) -> list[Event]:
        """`until` ends a moment. The roles of a moment come after its last step's own event."""
        return sorted([*self._of_steps(until), *self._of_roles(until)], key=lambda event: event["step"])

    def _of_steps(self, until: int) -> Iterator[Event]:
        told = [state for state in self._states if state["step"] <= until and (state["node"] or state["delta_nd"])]
        changes, ids_of = self._excerpt.changes, self._excerpt.ids_of
        links = take(changes, np.searchsorted(changes.step, [state["step"] for state in told if not state["node"]]))
        each_link = zip(links.remove, ids_of(links.source).to_pylist(), ids_of(links.target).to_pylist(), strict=True)
        for state in told:
            step, move = state["step"], {name: state[name] for name in ("node", "out_links", "in_links")}
            outcome = {"delta_nd": state["delta_nd"], "n_d": state["n_d"]}
            if reason := state["reason"]:
                yield self._event(
                    "arrival", step, **move, predicted_delta_nd=_PREDICTED[reason], **outcome, reason=reason
                )
            elif state["node"]:
                yield self._event("departure", step, **move, **outcome)
            else:
                remove, source, target = next(each_link)
                yield self._event("removal" if remove else "link", step, source=source, target=target, **outcome)

    def _of_roles(self, until: int) -> Iterator[Event]:
        labelled, found = self._head.labels_until, self._excerpt.transitions
        found = found._replace(before=found.before >> 1, after=found.after >> 1).net(self._moment_ends(found.step))
        found = take(found, found.step <= (until if labelled is None else min(until, labelled)))
        names: dict[int, str | None] = {NO_CLASS: None, **dict(enumerate(ROLES))}
        columns = self._excerpt.ids_of(found.node).to_pylist(), *(column.tolist() for column in found[1:])
        for node, step, before, after in zip(*columns, strict=True):
            yield self._event("role", step, node=node, role_before=names[before], role=names[after])

    def _moment_ends(self, steps: Array) -> Array:
        """In a network with no times, each step is a moment."""
        if not self._head.clock.timed:
            return steps
        return np.asarray(self.after + np.searchsorted(self._time, self._time[steps - self.after - 1], "right"))

    def _event(self, event: str, step: int, **fields: Any) -> Event:
        return {"event": event, "step": step, "time": self._head.clock.value(self.time_of(step)), **fields}
