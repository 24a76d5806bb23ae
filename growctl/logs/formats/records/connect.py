"""Kafka Connect's JSON: each message is {"schema": …, "payload": …}, and the schema says what its numbers mean."""

import base64
import re
from collections.abc import Callable
from contextlib import suppress
from datetime import UTC, date, datetime, timedelta
from decimal import Decimal
from typing import Any

from growctl.logs.formats.records.values import Record, object_in

Converter = Callable[[Any], Any]

_MOST_SCALE = 1000
_NUMBER = re.compile(r"-?\d+(\.\d+)?")


def _day(days: str) -> str:
    return (date(1970, 1, 1) + timedelta(int(days))).isoformat()


def _moment(per_second: int, zone: Any = None) -> Converter:
    epoch = datetime(1970, 1, 1, tzinfo=zone)
    return lambda count: (epoch + timedelta(0, 0, int(count) * 10**6 // per_second)).isoformat(timespec="microseconds")


# Debezium's timestamps are those of columns with no time zone. Its ZonedTimestamp is text already.
_TIMES: dict[str, Converter] = {
    "org.apache.kafka.connect.data.Date": _day,
    "org.apache.kafka.connect.data.Timestamp": _moment(10**3, UTC),
    "io.debezium.time.Date": _day,
    "io.debezium.time.Timestamp": _moment(10**3),
    "io.debezium.time.MicroTimestamp": _moment(10**6),
    "io.debezium.time.NanoTimestamp": _moment(10**9),
}


def is_envelope(record: Record) -> bool:
    """Apicurio's converter writes the schema's id in its place."""
    if len(record) != 2 or "payload" not in record:
        return False
    return "schemaId" in record or isinstance(record.get("schema", ""), dict | None)


class Opener:
    """Opens envelopes. Most have the schema of the one before, so that is worked out once."""

    def __init__(self, spells_times: bool) -> None:
        self._spells_times = spells_times
        self._schema: Any = None
        self._convert: Converter | None = None

    def payload(self, envelope: Record) -> Any:
        """Return the payload with its times and decimals spelt out. A tombstone's is None."""
        if (schema := envelope.get("schema")) != self._schema:
            self._schema, self._convert = schema, self._converter(schema)
        payload = object_in(envelope["payload"]) or envelope["payload"]
        return _converted(payload, self._convert) if self._convert else payload

    def _converter(self, schema: Any) -> Converter | None:
        if not isinstance(schema, dict):
            return None
        name, fields = str(schema.get("name")), schema.get("fields")
        if name == "org.apache.kafka.connect.data.Decimal":
            return lambda value: _decimal(value, schema["parameters"]["scale"])
        if name == "io.debezium.data.VariableScaleDecimal":
            return lambda value: _decimal(value["value"], value["scale"])
        if not isinstance(fields, list):
            return _TIMES.get(name) if self._spells_times else None
        inner = {str(field.get("field")): convert for field in fields if (convert := self._converter(field))}
        if not inner:
            return None
        return lambda struct: struct | {key: _converted(struct[key], inner[key]) for key in inner if key in struct}


def _converted(value: Any, convert: Converter) -> Any:
    """A value that does not fit its schema stays as it is, and is judged if its column is read."""
    if value is not None:
        with suppress(ValueError, TypeError, KeyError, ArithmeticError):
            return convert(value)
    return value


def _decimal(value: str, scale: str) -> str:
    """Its digits are a signed integer in base64, unless the converter was told to write a number."""
    if _NUMBER.fullmatch(value) or abs(int(scale)) > _MOST_SCALE:
        return value
    digits = int.from_bytes(base64.b64decode(value, validate=True), signed=True)
    return re.sub(r"\.0+$", "", f"{Decimal(f'{digits}e{-int(scale)}'):f}")
