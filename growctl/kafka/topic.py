"""Messages from a Kafka topic, from given offsets on. It joins no consumer group, and commits nothing to Kafka."""

import logging
import time
from collections.abc import Mapping
from contextlib import closing, suppress
from typing import Any, NamedTuple

import numpy as np

from growctl.errors import InputError, ServerError, did_you_mean, quoted
from growctl.kafka.settings import TopicAddress, settings_for, without_secrets
from growctl.model.arrays import Array
from growctl.model.log import ORIGIN_SHIFT
from growctl.output_files import Pathlike
from growctl.progress import notices

try:
    import confluent_kafka as kafka
    from confluent_kafka import admin

    from growctl.kafka.epochs import Mark, find_cuts
except ImportError:
    raise InputError("Kafka needs an extra package. Install it with: pip install 'growctl[kafka]'") from None

_TIMEOUT_SECONDS = 6
_POLL_SECONDS, _GATHER_SECONDS = 0.05, 1
_MESSAGES_A_POLL, _MOST_MESSAGES, _MOST_BYTES = 10_000, 200_000, 1 << 25
SILENT = logging.Logger("librdkafka", logging.CRITICAL + 1)
NO_ID = str(kafka.Uuid(0, 0))  # what brokers before 2.8 give for every topic

_CODES = kafka.KafkaError
# librdkafka tries again after any error that a broker gives to a fetch, though it calls none of them retriable.
_LASTING = (_CODES.MSG_SIZE_TOO_LARGE, _CODES.UNSUPPORTED_COMPRESSION_TYPE, _CODES.UNSUPPORTED_VERSION)
# After its own errors, but for these, it may go on without the messages that it could not unpack.
_PASSING = (_CODES._TRANSPORT, _CODES._TIMED_OUT, _CODES._TIMED_OUT_QUEUE, _CODES._ALL_BROKERS_DOWN)
# These show in the topic's id and partitions, which the caller keeps checking.
_GONE = (_CODES.UNKNOWN_TOPIC_OR_PART, _CODES.UNKNOWN_TOPIC_ID, _CODES._UNKNOWN_TOPIC, _CODES._UNKNOWN_PARTITION)


class BrokerAway(ServerError):
    """It may come back."""


class Messages(NamedTuple):
    """In order of partition and offset."""

    place: Array  # partition << ORIGIN_SHIFT | offset
    stamp: Array  # as the producer gave it, or -1
    values: list[bytes]

    @classmethod
    def of(cls, messages: list[Any]) -> "Messages":
        place = np.array([one.partition() << ORIGIN_SHIFT | one.offset() for one in messages], np.int64)
        ordered = [messages[at] for at in np.argsort(place).tolist()]
        stamp = np.array([one.timestamp()[1] for one in ordered], np.int64)
        return cls(np.sort(place), stamp, [one.value() or b"" for one in ordered])

    @classmethod
    def joined(cls, parts: list["Messages"]) -> "Messages":
        place, stamp = (np.concatenate([np.zeros(0, np.int64), *(part[at] for part in parts)]) for at in range(2))
        return cls(place, stamp, [value for part in parts for value in part.values]).take(np.argsort(place))

    def take(self, rows: Array) -> "Messages":
        return Messages(self.place[rows], self.stamp[rows], [self.values[row] for row in rows.tolist()])


class Topic:
    def __init__(self, address: TopicAddress, config: Pathlike | None) -> None:
        self.address, self._settings = address, settings_for(address, config)
        self.reached: dict[int, int] = {}  # by partition, the offset up to which all has been given out
        self.marks: dict[int, Mark] = {}  # by partition, of the last message that was fetched
        self.epochs: dict[int, int | None] = {}  # by partition, its leader epoch when `ends` last asked
        self.halted: set[int] = set()  # the partitions that deliver no more until `read_from` names them
        self._complaint = ""
        self._failing: dict[int, int] = {}  # by partition, the error that has been told
        self._paused: set[int] = set()
        settings = self._settings | {"error_cb": self._note, "logger": SILENT}
        try:
            self._consumer, self._admin = kafka.Consumer(settings), admin.AdminClient(settings)
        except kafka.KafkaException as error:
            said = without_secrets(error.args[0].str(), self._settings).rstrip(".")
            raise InputError(f"--kafka-config: {said}. It takes librdkafka's settings, not Java's.") from None

    def close(self) -> None:
        self._consumer.close()

    def describe(self) -> tuple[str, int]:
        """Return the topic's id, which is new if it is made again, and how many partitions it has."""
        asked = kafka.TopicCollection([self.address.topic])
        [found] = self._answers(self._admin.describe_topics(asked, request_timeout=_TIMEOUT_SECONDS)).values()
        return str(found.topic_id), len(found.partitions)

    def starts(self, partitions: int) -> list[int]:
        found = self._offsets(partitions, admin.OffsetSpec.earliest(), kafka.IsolationLevel.READ_UNCOMMITTED)
        return [answer.offset for answer in found]

    def ends(self, partitions: int, with_open_transactions: bool) -> list[int]:
        level = kafka.IsolationLevel.READ_UNCOMMITTED if with_open_transactions else kafka.IsolationLevel.READ_COMMITTED
        found = self._offsets(partitions, admin.OffsetSpec.latest(), level)
        ends = [answer.offset for answer in found]
        if with_open_transactions:
            self.epochs = dict(enumerate(answer.leader_epoch for answer in found))
        if max(ends) >> ORIGIN_SHIFT:
            raise InputError(f"{self.address} has offsets above 2^{ORIGIN_SHIFT}. Copy it to a new topic.")
        return ends

    def cuts(self, marks: Mapping[int, Mark]) -> dict[int, int]:
        """Return the offset to which each partition was cut back, if that is before its mark."""
        marks = {number: mark for number, mark in marks.items() if self.epochs.get(number) not in (None, mark.epoch)}
        if not marks:
            return {}
        with closing(kafka.Consumer(self._settings | {"logger": SILENT})) as spare:
            try:
                return find_cuts(spare, self.address.topic, marks, _TIMEOUT_SECONDS)
            except (TimeoutError, kafka.KafkaException):
                raise BrokerAway(
                    f"{self.address} does not tell whether it still holds what was read. Check the brokers, and that "
                    "this user may read the topic."
                ) from None

    def read_from(self, offsets: Mapping[int, int]) -> None:
        """Begin to read these partitions, or go to another offset in them."""
        if again := offsets.keys() & self.reached.keys():
            self._consumer.incremental_unassign(self._partitions(again))
        self._consumer.incremental_assign([kafka.TopicPartition(self.address.topic, *pair) for pair in offsets.items()])
        self.reached |= offsets
        self.halted -= offsets.keys()
        self.marks = {number: mark for number, mark in self.marks.items() if number not in offsets}

    def read_none(self) -> None:
        self._consumer.incremental_unassign(self._partitions(set(self.reached)))
        self.reached, self.marks, self.halted = {}, {}, set()

    def pause(self, partitions: set[int]) -> None:
        """Pause just these."""
        for change, some in (
            (self._consumer.pause, partitions - self._paused),
            (self._consumer.resume, self._paused - partitions),
        ):
            if some:
                change(self._partitions(some))
        self._paused = partitions

    def take(self, ends: list[int] | None = None) -> Messages:
        """Return what has come, which after a short wait may be nothing. Messages from `ends` on are left out."""
        if self.halted:
            raise ServerError(f"{self.address} lost messages while it was being read, as to retention. Try again.")
        taken, size, deadline = list[Any](), 0, time.monotonic() + _GATHER_SECONDS
        before = dict(self.reached)
        while len(taken) < _MOST_MESSAGES and size < _MOST_BYTES and time.monotonic() < deadline:
            some = self._consumer.consume(_MESSAGES_A_POLL, _POLL_SECONDS)
            for message in some:
                if (error := message.error()) is None:
                    if ends is None or message.offset() < ends[message.partition()]:
                        taken.append(message)
                        size += len(message)
                    self.reached[message.partition()] = message.offset() + 1
                elif error.code() == _CODES._PARTITION_EOF:  # past transactions' markers and aborted messages
                    self.reached[message.partition()] = message.offset()
                else:
                    self._handle(error, message.partition())
            if len(some) < _MESSAGES_A_POLL:
                break
        for at in self._consumer.position(self._partitions(set(self.reached))):
            # Just after `read_from` has gone back, librdkafka may still give the earlier position.
            if 0 < at.offset <= self.reached[at.partition] and at.leader_epoch is not None:
                self.marks[at.partition] = Mark(at.offset, at.leader_epoch)
        for number in [number for number in self._failing if self.reached.get(number) != before.get(number)]:
            del self._failing[number]
            notices.info(f"Partition {number} delivers again.")
        if ends is not None:
            self.reached = {partition: min(offset, ends[partition]) for partition, offset in self.reached.items()}
        return Messages.of(taken)

    def _partitions(self, numbers: set[int]) -> list[Any]:
        return [kafka.TopicPartition(self.address.topic, number) for number in numbers]

    def _offsets(self, partitions: int, which: Any, level: Any) -> list[Any]:
        asked = {kafka.TopicPartition(self.address.topic, number): which for number in range(partitions)}
        found = self._answers(self._admin.list_offsets(asked, isolation_level=level, request_timeout=_TIMEOUT_SECONDS))
        return [answer for _, answer in sorted(found.items(), key=lambda item: item[0].partition)]

    def _answers(self, futures: Mapping[Any, Any]) -> dict[Any, Any]:
        try:
            return {key: future.result() for key, future in futures.items()}
        except kafka.KafkaException as failure:
            self._admin.poll(0)  # which delivers the connection's own errors
            raise self._explained(failure.args[0]) from None

    def _note(self, error: Any) -> None:
        if error.code() != _CODES._ALL_BROKERS_DOWN:
            self._complaint = error.str()

    def _handle(self, error: Any, partition: int | None) -> None:
        """Raise an error that came among the messages, unless it does no harm or may pass."""
        code, said = error.code(), without_secrets(error.str(), self._settings).rstrip(".")
        is_retried = code >= _CODES.UNKNOWN and code not in _LASTING  # librdkafka's own codes are below the brokers'
        if code == _CODES.TOPIC_AUTHORIZATION_FAILED:
            raise self._explained(error)
        if code == _CODES._AUTO_OFFSET_RESET:
            self.halted |= {number for number in self.reached if partition in (None, number)}
        elif error.fatal() or not (code in _GONE + _PASSING or is_retried):
            raise ServerError(f"Kafka refused to deliver {self.address}: {said}.")
        elif partition is None or code in _GONE:
            return  # librdkafka looks for its group's coordinator even if it never joins, and that may be refused
        elif self._failing.get(partition) != code:
            self._failing[partition] = code
            notices.warning(f"{self.address}, partition {partition}: {said}. Trying again.")

    def _explained(self, error: Any) -> Exception:
        brokers, name = self.address
        if error.code() == _CODES.UNKNOWN_TOPIC_OR_PART:
            with suppress(kafka.KafkaException):
                if name not in (known := list(self._admin.list_topics(timeout=_TIMEOUT_SECONDS).topics)):
                    hint = did_you_mean(name, known) or " Check the name, or create it."
                    return InputError(f"{brokers} has no topic {quoted(name)}.{hint}")
        if error.code() == _CODES.TOPIC_AUTHORIZATION_FAILED:
            return ServerError(f"this user may not read {self.address}. Grant it Read and Describe on the topic.")
        said = without_secrets(self._complaint or error.str(), self._settings).rstrip(".")
        return BrokerAway(
            f"cannot reach Kafka at {brokers}: {said}. Check the address, and for TLS or SASL, --kafka-config."
        )
