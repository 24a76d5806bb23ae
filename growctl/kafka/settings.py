"""Where a Kafka topic is, and how to sign in. No secret may reach a message."""

import re
from pathlib import Path
from typing import Any, NamedTuple

from growctl.errors import InputError, quoted
from growctl.output_files import Pathlike

# Reading exactly once rests on these, so a file cannot change them.
_FIXED = {
    "isolation.level": "read_committed",
    "enable.auto.commit": "false",
    "enable.partition.eof": "true",
    "auto.offset.reset": "error",
    "allow.auto.create.topics": "false",
}
_DEFAULTS = {
    "group.id": "growctl",
    "client.id": "growctl",
    "fetch.wait.max.ms": "100",
    "fetch.queue.backoff.ms": "10",
    "reconnect.backoff.max.ms": "1000",
}
_SECRET = re.compile("password|secret|passphrase|jaas|token|pem|oauthbearer.config")


class TopicAddress(NamedTuple):
    brokers: str
    topic: str

    def __str__(self) -> str:
        return f"kafka://{self.brokers}/{self.topic}"


def topic_among(log: Any) -> TopicAddress | None:
    """Return the topic if a log is one, or a list of just one."""
    logs = log if isinstance(log, list | tuple) else [log]
    named = [one for one in logs if isinstance(one, str) and one[:8].lower() == "kafka://"]
    if not named:
        return None
    if len(logs) > 1:
        raise InputError("a topic is read alone. Ingest one after the other, the older first.")
    if re.search("[@?]", named[0]):
        raise InputError("a Kafka address holds no user, password or setting. Put those in a file for --kafka-config.")
    if not (found := re.fullmatch(r"([^/\s]+)/([\w.-]+)/?", named[0][8:], re.ASCII)):
        raise InputError(f"a Kafka address looks like kafka://HOST:9092/TOPIC, not {quoted(named[0])}.")
    return TopicAddress(found[1], found[2])


def settings_for(address: TopicAddress, file: Pathlike | None) -> dict[str, str]:
    given = {}
    try:
        lines = [] if file is None else Path(file).expanduser().read_text("utf-8-sig").splitlines()
    except (OSError, UnicodeError) as error:
        why = getattr(error, "strerror", "it is not UTF-8")
        raise InputError(f"cannot read {file} for --kafka-config: {why}.") from None
    for number, line in enumerate(lines, 1):
        if found := re.fullmatch(r"\s*([a-z][\w]*(?:\.\w+)+|debug|log_level|acks|retries)\s*=\s*(.*?)\s*", line):
            given[found[1]] = found[2]
        elif line.strip()[:1] not in ("", "#", "!"):
            raise InputError(
                f"{file}, line {number}: a setting is written NAME=VALUE, as in security.protocol=SASL_SSL."
            )
    return _DEFAULTS | given | _FIXED | {"bootstrap.servers": address.brokers}


def without_secrets(text: str, settings: dict[str, str]) -> str:
    for name, value in settings.items():
        if value and _SECRET.search(name):
            text = text.replace(value, "…")
    return text
