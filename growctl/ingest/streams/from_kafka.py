"""Feeding a network from a Kafka topic, exactly once, with its partitions merged by time."""

import threading
import time
from collections.abc import Callable
from dataclasses import replace
from typing import Any

import numpy as np

from growctl.errors import InputError, counted, quoted
from growctl.ingest.classifying.late_rows import LateRow
from growctl.ingest.session import Session
from growctl.ingest.streams.backlog import Backlog, Extent
from growctl.ingest.streams.gatherer import Gatherer
from growctl.ingest.streams.lateness import LatenessBuffer
from growctl.ingest.streams.offsets import Offsets
from growctl.kafka.topic import NO_ID, BrokerAway, Messages, Topic
from growctl.logs import advice, reading
from growctl.logs.faults import Unclear
from growctl.logs.formats.records.messages import MessageReader, is_slight, partition_of, rival_of, sample_of
from growctl.logs.options import ReadOptions
from growctl.logs.topics import PATIENCE_SECONDS
from growctl.model.log import ORIGIN_SHIFT, Log
from growctl.progress import notices

_MOST_HELD = 300_000  # rows; beyond that, the partitions that are ahead are paused
_IDLE_CHECK_SECONDS = 1
_MOST_STRAYS = 4
_GOES_ON = "What is stored is whole, and the next ingest goes on from there."


class TopicFeed:
    """With `stop` it follows the topic, and else it reads up to the present end."""

    def __init__(
        self,
        session: Session,
        topic: Topic,
        options: ReadOptions,
        lateness: str | float | None,
        stop: threading.Event | None,
        on_commit: Callable[[], None],
    ) -> None:
        if options.nodes is not None:
            raise InputError("--nodes needs the whole log, so it does not go with a topic.")
        self._waiting = LatenessBuffer(lateness, by_place=True)
        self._session, self._topic, self._options = session, topic, options
        self._stop, self._on_commit, self._name = stop, on_commit, str(topic.address)
        self._offsets = Offsets(session.stored.ledger, topic.address.topic)
        session.note_stored = self._offsets.advanced
        session.stop_recognising_repeats()
        self._reporter = session.stream_reporter(options)
        self._gatherer = Gatherer(session, self._store)
        self._reader: MessageReader | None = None
        self._ends: list[int] = []
        self._epochs: dict[int, int | None] = {}  # the leader epochs when it last looked for cuts
        self._unread: list[Messages] = []  # kept until a reader has been chosen
        self._latest: dict[int, float] = {}  # by partition, the latest time so far
        self._checked, self._dealt_with = time.monotonic(), 0
        self._lost_at: float | None = None  # while the broker is away
        self._backlog = Backlog("messages", lambda: Extent(self._dealt_with, sum(self._ends)))
        session.lag = self._lag

    def _lag(self) -> dict[str, Any]:
        """While the broker is away, messages may have waited ever since."""
        lag, lost_at = self._backlog(), self._lost_at
        return lag | {"seconds_behind": max(lag["seconds_behind"], time.monotonic() - lost_at if lost_at else 0)}

    def run(self) -> None:
        try:
            self._look_at_topic()
            while not (self._stop.is_set() if self._stop else self._at_end()):
                self._turn()
            if not self._stop:
                self._parse(final=True)
                self._release(everything=True)
            self._gatherer.flush()
            self._note_offsets()
            self._on_commit()
        except Unclear as error:
            self._gatherer.flush()
            raise advice.explained(error, self._options) from None
        except LateRow as late:
            raise late.in_stream(_GOES_ON) from None
        except InputError:
            self._gatherer.flush()
            raise
        if self._session.run.skipped and not self._session.stored.head.steps:
            raise InputError("every message was bad, so none is stored. Check with --dry-run how they are read.")

    def _turn(self) -> None:
        before = dict(self._topic.reached)
        self._dealt_with = sum(before.values())
        messages = self._topic.take(None if self._stop else self._ends)
        if messages.values:
            self._waiting.hear()
            self._unread.append(messages)
        is_due = time.monotonic() - self._checked > _IDLE_CHECK_SECONDS
        # Only now is it safe to call a partition idle: what was written before these messages shows in its end.
        if (self._topic.reached != before or self._topic.halted or is_due) and self._has_looked():
            self._parse(final=False)
            self._release(everything=False)
            if is_due:
                self._checked = time.monotonic()
                self._note_offsets()
        self._gatherer.tick(heard=bool(messages.values))

    def _has_looked(self) -> bool:
        """Look at the topic, waiting for a broker that is away. Return False if told to stop first."""
        while not (self._stop and self._stop.is_set()):
            try:
                self._look_at_topic()
            except BrokerAway:
                if self._lost_at is None:
                    self._lost_at = time.monotonic()
                    notices.warning("Lost the connection to Kafka. Waiting for it.")
                    self._gatherer.flush()
                if not self._stop and time.monotonic() - self._lost_at > PATIENCE_SECONDS:
                    raise
                time.sleep(0.25)
            else:
                if self._lost_at is not None:
                    self._lost_at = None
                    notices.info("Kafka is back.")
                return True
        return False

    def _look_at_topic(self) -> None:
        """Check that it is the same topic and has lost nothing unread, and take up new partitions."""
        topic, offsets = self._topic, self._offsets
        id, partitions = topic.describe()
        partitions = partitions if self._stop or not self._ends else len(self._ends)
        starts, ends = topic.starts(partitions), topic.ends(partitions, with_open_transactions=True)
        is_same = offsets.id in (None, NO_ID, id)
        if is_same:
            self._look_for_cuts()
        position = dict.fromkeys(range(partitions), 0) | offsets.read | topic.reached
        if not is_same or any(number >= partitions or at > ends[number] for number, at in position.items()):
            self._lost(
                "is not the topic that the network has read: it was deleted and made again, "
                + ("was cut back, " if is_same else "")
                + "or is another cluster's",
                "read it from its start",
            )
            self._release(everything=True)
            offsets.start_over()
            topic.read_none()
            self._unread, self._reader, self._latest, position = [], None, {}, {}
        elif offsets.id is None:
            position = {}
        elif behind := [number for number in range(partitions) if position[number] < starts[number]]:
            number, count = behind[0], counted(starts[behind[0]] - position[behind[0]], "offset")
            self._lost(
                f"has lost unread messages, as to retention: {count} of partition {number}, from {position[number]} on",
                "go on without them",
            )
        offsets.mark(topic.marks)
        offsets.id, moved = id, {}
        for number, start in enumerate(starts):
            if number not in topic.reached or number in topic.halted or position.get(number, -1) < start:
                moved[number] = max(start, position.get(number, 0))
        if moved:
            topic.read_from(moved)
            offsets.read = moved | offsets.read
        if self._stop or not self._ends:
            self._ends = ends if self._stop else topic.ends(partitions, with_open_transactions=False)

    def _look_for_cuts(self) -> None:
        """Go back in a partition whose log has lost its end, since other messages have those offsets now."""
        topic, offsets = self._topic, self._offsets
        doubtful = topic.halted | {number for number, epoch in topic.epochs.items() - self._epochs.items()}
        cuts: dict[int, int] = {}
        # The messages since the last look may be from before the cut, or from after it.
        for marks in (topic.marks.items() - offsets.marks.items(), offsets.marks.items()):
            cuts |= topic.cuts({number: mark for number, mark in marks if number in doubtful})
        self._epochs = topic.epochs
        for number, cut in sorted(cuts.items()):
            if offsets.is_past(number, cut):
                self._lost(
                    f"has lost messages that were read: partition {number} was cut back to offset {cut}, as after a "
                    "broker's crash, and other messages take their place",
                    "keep their rows and read on from there",
                )
                self._release(everything=True)
            offsets.go_back(number, cut)
            self._unread = [part.take(np.flatnonzero(partition_of(part.place) != number)) for part in self._unread]
            self._latest.pop(number, None)
            topic.read_from({number: offsets.read[number]})
            self._ends = []

    def _lost(self, what: str, way_on: str) -> None:
        if not self._options.skip_lost:
            raise InputError(
                f"{self._name} {what}.\nWhat is stored is whole. Pass --skip-lost to {way_on}, after ingesting any "
                "missing rows from a file, or ingest the topic into a new network."
            )
        notices.warning(f"{self._name} {what}. Going on, as --skip-lost asks.")
        self._ends = []  # the ends that were noted may have been cut off too

    def _behind(self, read: dict[int, int]) -> list[int]:
        return [number for number, end in enumerate(self._ends) if read[number] < end]

    def _at_end(self) -> bool:
        if time.monotonic() - self._waiting.heard > 4 * PATIENCE_SECONDS:
            raise BrokerAway(f"{self._name} has stopped delivering its messages. {_GOES_ON}")
        return not self._behind(self._topic.reached)

    def _parse(self, final: bool) -> None:
        messages, offsets = Messages.joined(self._unread), self._offsets
        messages = messages.take(np.flatnonzero(offsets.is_new(messages.place)))
        if not messages.values:
            self._unread, offsets.read = [], offsets.read | self._topic.reached
            return
        if (reader := self._settled(messages, final)) is None:
            return
        self._unread = []
        table, first = reader.table(messages)
        assembled = self._reporter.assembled([table], self._session.clock)
        log, read, fault = assembled.log, dict(self._topic.reached), assembled.first_fault
        log = replace(log, rows=log.rows._replace(place=messages.place[log.rows.place - first]))
        log = replace(log, origins=tuple(f"{self._name}, partition {number}, offset" for number in range(len(read))))
        self._session.annotate(self._reporter.node_values(log, more_to_come=True))
        if fault and not self._options.skip_bad:
            bad = int(messages.place[fault.place - first])
            unread = {number: offsets.read[number] for number in read if number > bad >> ORIGIN_SHIFT}
            self._hold(log.take(log.rows.place < bad), read | unread | dict([divmod(bad, 1 << ORIGIN_SHIFT)]))
            self._release(everything=False)
            raise advice.bad_rows(assembled, self._options, _GOES_ON, in_stream=True)
        reading.tell_skipped(assembled, self._options)
        self._session.run.skipped += log.skipped
        self._hold(log, read)

    def _settled(self, messages: Messages, final: bool) -> MessageReader | None:
        """Return the reader for the topic's messages, or None while it is too early to choose one.

        That takes a row, and the first message of each partition that has some, since any of those may be the header.
        """
        if self._offsets.sample:
            return self._unless_outnumbered(messages, final)
        silent = set(self._behind(self._topic.reached)) - set(partition_of(messages.place).tolist())
        self._topic.pause(set(self._topic.reached) - silent if silent and len(messages.values) > _MOST_HELD else set())
        if silent and not final:
            return None
        reader = MessageReader(self._name, self._options, sample := sample_of(messages, self._options))
        if reader.has_rows:
            self._reader, self._offsets.sample = reader, sample
        return reader if reader.has_rows or reader.finds_anything(messages) else None

    def _unless_outnumbered(self, messages: Messages, final: bool) -> MessageReader | None:
        """Return the reader that earlier messages chose, unless those were a few strays and more others came."""
        sample, earlier = self._offsets.sample, sum(self._offsets.read.values())
        may_wait = not final and earlier <= _MOST_STRAYS
        if is_slight(sample) and (may_wait or len(messages.values) > earlier):
            rival, lead = rival_of(self._name, self._options, sample, messages)
            if lead > earlier:
                notices.warning(
                    f"{self._name} began with messages unlike those that follow, such as {quoted(sample[0])}. It is "
                    "read by the later ones from here on.\nThe rows of the first stay stored, until a row removes them."
                )
                self._reader, self._offsets.sample = None, rival
            elif lead > 0 and may_wait:
                return None
        self._reader = self._reader or MessageReader(self._name, self._options, self._offsets.sample)
        return self._reader

    def _hold(self, log: Log, read: dict[int, int]) -> None:
        self._offsets.hold(log, read)
        if not len(log):
            return
        self._session.clock, partition = log.clock, partition_of(log.rows.place)
        for number in np.unique(partition).tolist():
            self._latest[number] = max(
                self._latest.get(number, -np.inf), log.rows.time[partition == number].max().item()
            )
        self._waiting.hold(log)

    def _release(self, everything: bool) -> None:
        """Store the rows that no unread message should come before."""
        bounds = sorted((self._latest.get(number, -np.inf), number) for number in self._behind(self._offsets.read))
        unread = (bounds[0][0], (bounds[0][1] + 1) << ORIGIN_SHIFT) if bounds else None
        if len(self._waiting):
            ripe = self._waiting.take_all() if everything else self._waiting.take_ripe(unread)
            self._topic.pause({number for _, number in bounds[1:]} if len(self._waiting) > _MOST_HELD else set())
            self._gatherer.add(ripe and reading.rounded(ripe))
        if everything:
            self._gatherer.flush()

    def _store(self, log: Log) -> None:
        self._session.feed(log)
        self._waiting.hear()
        self._on_commit()

    def _note_offsets(self) -> None:
        """Store the offsets of messages that made no row. If all were bad, leave them for a run with other options."""
        if self._session.stored.head.steps or not self._session.run.skipped:
            self._session.stored.stage(self._offsets.advanced)
            self._session.pipeline.settle()
