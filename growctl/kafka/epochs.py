"""Whether a partition still holds what was read of it.

A log is cut back when a broker that lacks its end becomes the leader, and other messages then get the same offsets.
Each change of leader begins a new epoch, and the broker knows where each epoch ended.
"""

import re
import time
from collections.abc import Mapping
from typing import Any, NamedTuple

import confluent_kafka as kafka

_POLL_SECONDS = 0.05


class Mark(NamedTuple):
    """The offset after a message, and the leader epoch in which that message was written."""

    offset: int
    epoch: int


def find_cuts(consumer: Any, topic: str, marks: Mapping[int, Mark], seconds: float) -> dict[int, int]:
    """Return where each partition was cut, if before its mark. It takes a spare consumer, and may raise TimeoutError.

    librdkafka asks the broker after a seek with an epoch, and delivers nothing until it has the answer. It can seek
    only in a partition that has begun to deliver.
    """
    places = {n: kafka.TopicPartition(topic, n, mark.offset, leader_epoch=mark.epoch) for n, mark in marks.items()}
    consumer.incremental_assign(list(places.values()))
    cuts, sought, deadline = {}, set(), time.monotonic() + seconds
    while places:
        if time.monotonic() > deadline:
            raise TimeoutError
        message = consumer.poll(_POLL_SECONDS)
        if message is None or (number := message.partition()) not in places:
            continue
        error = message.error()
        if error and error.code() == kafka.KafkaError._AUTO_OFFSET_RESET:
            if "truncation" in error.str():  # and else retention has passed the mark
                # Only the text has the offset. There is none if the broker knows no such epoch.
                found = re.search(r"end offset is (\d+)", error.str())
                cuts[number] = int(found[1]) if found else 0
        elif error and error.code() != kafka.KafkaError._PARTITION_EOF:
            continue
        elif number not in sought:
            consumer.seek(places[number])
            sought.add(number)
            continue
        consumer.incremental_unassign([places.pop(number)])
        deadline = time.monotonic() + seconds
    return cuts
