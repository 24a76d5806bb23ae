"""Debezium's change events: what each one says. `changes` makes rows of them."""

from typing import Any, NamedTuple

from growctl.logs.attributes.kinds import UNAVAILABLE
from growctl.logs.formats.records.values import Record, object_in

_OPS = ("c", "r", "u", "d", "t", "m")
_LAST_MILLISECOND = 253_402_300_799_999  # of the year 9999


class Event(NamedTuple):
    op: str
    before: Record | None
    after: Record | None
    about: Record  # its other fields, such as source and ts_ms

    @property
    def origin(self) -> Record:
        return object_in(self.about.get("source")) or {}

    @property
    def table(self) -> str:
        return str(self.origin.get("table") or self.origin.get("collection") or "")

    @property
    def is_flat(self) -> bool:
        return "__op" in self.about or "__deleted" in self.about

    @property
    def hides_updates(self) -> bool:
        return self.is_flat and "__op" not in self.about

    def times(self) -> tuple[int, int]:
        """Return in milliseconds when the database made the change, and when the connector saw it, or else 0."""
        made, seen = (_milliseconds(part.get("ts_ms")) for part in (self.origin, self.about))
        if seen and (not made or (self.op == "r" and made > seen)):  # snapshots have had 0, and local time
            made = seen
        return made, seen or made


def is_event(record: Record) -> bool:
    if "__deleted" in record or "__op" in record:
        return True
    source = record.get("source")
    if isinstance(record.get("op"), str) and isinstance(source, dict) and "connector" in source:
        return True
    return record.get("op") in _OPS and (
        any(object_in(record.get(side)) for side in ("before", "after"))
        or (isinstance(source, dict) and "ts_ms" in source)
    )


def is_notice(record: Record) -> bool:
    """Tell a heartbeat, a change of schema, a transaction's mark or an application's message: no row changes."""
    return (
        ("ts_ms" in record and record.keys() <= {"ts_ms", "ts_us", "ts_ns"})
        or (isinstance(record.get("source"), dict) and ("ddl" in record or "tableChanges" in record))
        or (record.get("status") in ("BEGIN", "END") and "event_count" in record)
        or (record.get("op") == "m" and is_event(record))
    )


def event_of(record: Record) -> Event:
    if "__deleted" in record or "__op" in record:
        return _unflattened(record)
    about = {key: value for key, value in record.items() if key not in ("before", "after")}
    before, after = _row(record.get("before")), _row(record.get("after"))
    if before and after and UNAVAILABLE in after.values():
        after = {key: before.get(key) if value == UNAVAILABLE else value for key, value in after.items()}
    return Event(record["op"], before, after, about)


def _unflattened(record: Record) -> Event:
    """ExtractNewRecordState leaves one row, with the event's fields under names that begin with two underscores."""
    row = {key: value for key, value in record.items() if not key.startswith("__")}
    about = {key: value for key, value in record.items() if key.startswith("__")}
    source = {key[2:].removeprefix("source_"): value for key, value in about.items() if key != "__ts_ms"}
    op = "d" if str(about.get("__deleted")).lower() == "true" else str(about.get("__op") or "c")
    about |= {"source": source, "ts_ms": about.get("__ts_ms"), "op": op}
    return Event(op, row, None, about) if op == "d" else Event(op, None, row, about)


def _row(value: Any) -> Record | None:
    """MongoDB's documents come as text."""
    row = object_in(value)
    return _unwrapped(row) if row and isinstance(value, str) else row


def _unwrapped(value: Any) -> Any:
    """Return MongoDB's extended JSON with {"$oid": "…"}, {"$date": …} and their like as plain values."""
    if not isinstance(value, dict):
        return value
    if len(value) == 1 and (key := next(iter(value))).startswith("$"):
        return _unwrapped(value[key])
    return {key: _unwrapped(inner) for key, inner in value.items()}


def _milliseconds(value: Any) -> int:
    is_number = isinstance(value, str) and value.isascii() and value.isdecimal() and len(value) < 20
    return int(value) if is_number and int(value) <= _LAST_MILLISECOND else 0
