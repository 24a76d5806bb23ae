"""A topic up to its present end, read whole like a file: for --log, --dry-run and track."""

import time
from contextlib import closing

from growctl.kafka.settings import TopicAddress
from growctl.kafka.topic import BrokerAway, Messages, Topic
from growctl.logs.formats.records.messages import MessageReader, sample_of
from growctl.logs.options import ReadOptions
from growctl.logs.raw_table import RawTable
from growctl.logs.sources.files import check_size, size_limit

PATIENCE_SECONDS = 30


def whole_topic(address: TopicAddress, options: ReadOptions) -> RawTable:
    with closing(Topic(address, options.kafka_config)) as topic:
        _, partitions = topic.describe()
        topic.read_from(dict(enumerate(topic.starts(partitions))))
        ends, parts, size, heard = topic.ends(partitions, False), [], 0, time.monotonic()
        while list(topic.reached.values()) != ends:
            parts.append(topic.take(ends))
            check_size(str(address), size := size + sum(map(len, parts[-1].values)), size_limit())
            heard = time.monotonic() if parts[-1].values else heard
            if time.monotonic() - heard > PATIENCE_SECONDS:
                raise BrokerAway(f"{address} has stopped delivering its messages. Check the brokers, and try again.")
    messages = Messages.joined(parts)
    return MessageReader(str(address), options, sample_of(messages, options)).table(messages)[0]
