"""Messages to a Kafka topic, in order."""

from collections.abc import Iterable
from contextlib import closing
from typing import Any

from growctl.errors import InputError, ServerError
from growctl.kafka.settings import TopicAddress, settings_for, without_secrets
from growctl.kafka.topic import SILENT, Topic
from growctl.output_files import Pathlike

# isort: split
import confluent_kafka as kafka  # after the module that says how to install it

_IN_ORDER = {"enable.idempotence": "true", "partitioner": "murmur2_random"}


class Producer:
    def __init__(self, address: TopicAddress, config: Pathlike | None) -> None:
        with closing(Topic(address, config)) as topic:
            topic.describe()  # which explains a wrong address, name or setting
        self._address, self._settings = address, settings_for(address, config)
        self._failures: list[Any] = []
        try:
            self._producer = kafka.Producer(self._settings | _IN_ORDER | {"logger": SILENT})
        except kafka.KafkaException as error:
            raise InputError(f"--kafka-config: {self._said(error.args[0])}.") from None

    def close(self) -> None:
        self._producer.purge()

    def send(self, key: str, values: Iterable[str]) -> None:
        """Return once the broker has all. One key keeps them in one partition, and so in order."""
        try:
            for value in values:
                while not self._is_queued(key, value):
                    self._producer.poll(0.1)
            while self._producer.flush(0.2) and not self._failures:  # in short waits, so that Ctrl-C is heard
                pass
        except kafka.KafkaException as error:
            self._failures.append(error.args[0])
        if self._failures:
            raise ServerError(
                f"{self._address} did not take the events: {self._said(self._failures[0])}. Check the brokers, and "
                "that this user may write to the topic. With --cursor, the next run sends them again."
            )

    def _is_queued(self, key: str, value: str) -> bool:
        try:
            self._producer.produce(self._address.topic, value.encode(), key.encode(), on_delivery=self._note)
        except BufferError:
            return False
        return True

    def _note(self, error: Any, message: Any) -> None:
        if error is not None:
            self._failures.append(error)

    def _said(self, error: Any) -> str:
        return without_secrets(error.str(), self._settings).rstrip(".")
