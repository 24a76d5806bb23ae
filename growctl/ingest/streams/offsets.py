"""How far a network has read a topic. It is stored in the ledger, and so in the same transaction as the rows."""

import json
from collections.abc import Mapping
from dataclasses import replace

import numpy as np

from growctl.kafka.epochs import Mark
from growctl.model.arrays import Array, without_each
from growctl.model.log import ORIGIN_SHIFT, Log
from growctl.store.ledger import Ledger


class Offsets:
    """A partition's offset is that of its first message that is not stored whole.

    Rows are stored in order of time, so later messages may have overtaken that one. They are listed as `passed`. A
    message is known by its place, which holds its partition and its offset.
    """

    def __init__(self, ledger: Ledger, topic: str) -> None:
        self._topic, self._all = topic, json.loads(ledger.kafka or "{}")
        stored = self._all.get(topic, {})
        self.id: str | None = stored.get("id")
        self.sample: list[str] = stored.get("sample", [])
        self.read: dict[int, int] = dict(enumerate(stored.get("offsets", [])))  # the next offsets to read
        self.marks = {number: Mark(*mark) for number, *mark in stored.get("epochs", [])}  # early releases have none
        self._passed = np.cumsum(np.array(stored.get("passed", []), np.int64))
        self._held = np.zeros(0, np.int64)  # the place of each row that is not stored yet, in order

    def start_over(self) -> None:
        self.read, self.sample, self._passed, self._held = {}, [], self._passed[:0], self._held[:0]
        self.marks = {}

    def is_past(self, partition: int, offset: int) -> bool:
        """Whether a message of the partition from this offset on is stored or held."""
        return self.read.get(partition, 0) > offset or bool(self._passed_from(partition, offset).any())

    def go_back(self, partition: int, offset: int) -> None:
        """Take the partition's messages from this offset on for unread. No row of them may be held."""
        self.read[partition] = min(self.read[partition], offset)
        self._passed = self._passed[~self._passed_from(partition, offset)]
        self.marks.pop(partition, None)

    def mark(self, marks: Mapping[int, Mark]) -> None:
        """Note the leader epochs that were seen. A stored mark stays where this run is still reading before it."""
        self.marks |= {number: max(mark, self.marks.get(number, mark)) for number, mark in marks.items()}

    def _passed_from(self, partition: int, offset: int) -> Array:
        first, beyond = partition << ORIGIN_SHIFT | offset, (partition + 1) << ORIGIN_SHIFT
        return (self._passed >= first) & (self._passed < beyond)

    def is_new(self, places: Array) -> Array:
        return ~np.isin(places, self._passed)

    def hold(self, rows: Log, read: Mapping[int, int]) -> None:
        self._held = np.sort(np.append(self._held, rows.rows.place), kind="stable")  # a stable sort just merges the two
        self.read |= read

    def advanced(self, ledger: Ledger, stored: Log | None = None) -> Ledger:
        """Return the ledger once these rows are stored too. One message may have made several rows."""
        if stored is not None:
            self._held = without_each(self._held, places := stored.rows.place)
            self._passed = np.append(self._passed, places[~np.isin(places, self._held)])
        partitions = np.arange(len(self.read))
        first = (partitions << ORIGIN_SHIFT) + np.array(
            [self.read[number] for number in range(len(self.read))], np.int64
        )
        np.minimum.at(first, self._held >> ORIGIN_SHIFT, self._held)
        self._passed = np.unique(self._passed[self._passed >= first[self._passed >> ORIGIN_SHIFT]])
        own = {"id": self.id, "offsets": (first - (partitions << ORIGIN_SHIFT)).tolist(), "sample": self.sample}
        own["passed"] = np.diff(self._passed, prepend=0).tolist()
        own["epochs"] = [[number, *mark] for number, mark in sorted(self.marks.items())]
        return replace(ledger, kafka=json.dumps(self._all | {self._topic: own}))
