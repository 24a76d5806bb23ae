"""The graph model's formats: their indexes, and how its times and its head are spelt in Cypher."""

import random
import re
import time
from collections.abc import Iterable, Mapping
from dataclasses import replace
from typing import Any

from growctl.errors import GrowctlError, InputError, ServerError, quoted
from growctl.model.arrays import Array
from growctl.model.clock import Clock, plain_number
from growctl.model.history import Counts
from growctl.model.record import Head
from growctl.store.connection import Connection
from growctl.store.failures import MayNotWrite, Unreachable

FORMATS = (1, 2)
# The private part of a network.
KEPT_LABELS = (
    "GrowPack",
    "GrowExcerpt",
    "GrowRenewal",
    "GrowContacts",
    "GrowNoted",
    "GrowRevised",
    "GrowValues",
    "GrowFeed",
    "GrowPending",
    "GrowIngest",
)
LABELS = ("GrowNetwork", "GrowNode", "GrowStep", *KEPT_LABELS, "GrowWriter")
_LONGEST_NAME = 256
_COLLISION_SECONDS = 20
_SINCE_YEAR_1 = 62_135_596_800  # seconds, at 1970

# Queries name their index with USING INDEX SEEK. While a database is young, its statistics call the indexes empty, and
# the planner would scan one for every row.
_SCHEMA = {
    "growctl_network": "CONSTRAINT {} FOR (n:GrowNetwork) REQUIRE n.name IS UNIQUE",
    "growctl_node": "CONSTRAINT {} FOR (n:GrowNode) REQUIRE (n.network, n.id) IS UNIQUE",
    "growctl_feed": "CONSTRAINT {} FOR (n:GrowFeed) REQUIRE n.network IS UNIQUE",
    "growctl_writer": "CONSTRAINT {} FOR (n:GrowWriter) REQUIRE n.network IS UNIQUE",
    "growctl_node_network": "INDEX {} FOR (n:GrowNode) ON (n.network)",
    "growctl_node_step": "INDEX {} FOR (n:GrowNode) ON (n.network, n.step)",
    "growctl_step": "INDEX {} FOR (n:GrowStep) ON (n.network, n.step)",
    "growctl_pack": "INDEX {} FOR (n:GrowPack) ON (n.network, n.last)",
    "growctl_pack_of_excerpts": "INDEX {} FOR (n:GrowExcerpt) ON (n.network, n.last)",
    "growctl_serial": "INDEX {} FOR (n:GrowExcerpt) ON (n.network, n.serial)",
    "growctl_renewal": "INDEX {} FOR (n:GrowRenewal) ON (n.network, n.last)",
    "growctl_pack_of_contacts": "INDEX {} FOR (n:GrowContacts) ON (n.network, n.last)",
    "growctl_noted": "INDEX {} FOR (n:GrowNoted) ON (n.network, n.last)",
    "growctl_revised": "INDEX {} FOR (n:GrowRevised) ON (n.network, n.last)",
    "growctl_ingest": "INDEX {} FOR (n:GrowIngest) ON (n.network, n.ingest)",
    "growctl_values": "INDEX {} FOR (n:GrowValues) ON (n.network, n.version)",
    "growctl_pending": "INDEX {} FOR (n:GrowPending) ON (n.network)",
}
SCHEMA = {name: "CREATE " + text.format(f"{name} IF NOT EXISTS") for name, text in _SCHEMA.items()}
# Neo4j's importer leaves a property out where it is an empty list.
_EMPTY_LISTS = """MATCH (n:GrowNode)
WHERE n.label_flips IS NULL OR n.label_t_flips IS NULL OR (n.present IS NOT NULL AND n.presence_flips IS NULL)
CALL (n) {
  SET n.label_flips = coalesce(n.label_flips, []), n.label_t_flips = coalesce(n.label_t_flips, []),
      n.presence_flips = CASE WHEN n.present IS NOT NULL THEN coalesce(n.presence_flips, []) END
} IN TRANSACTIONS OF 20000 ROWS"""
_STAND_IN = "growctl_hex_"


def escaped(name: str) -> str:
    """Quote a label, a type or a key, which a parameter would make slow. Cypher reads \\u0060 as a backtick."""
    return "`" + name.replace("\\", "\\u005C").replace("`", "``") + "`"


def importable(key: str) -> str:
    """The importer reads colons and brackets in a header as its own, so such a key has a stand-in at first."""
    return key if re.fullmatch(r"\w+", key, re.ASCII) else _STAND_IN + key.encode().hex()


def after_import(keys: Iterable[str]) -> list[str]:
    """Return the statements that finish what the importer has made, which has properties with these keys."""
    renamings = [
        f"MATCH {owner} WHERE n.{key} IS NOT NULL CALL (n) {{ "
        f"SET n.{escaped(bytes.fromhex(found[1]).decode())} = n.{key} REMOVE n.{key} }} IN TRANSACTIONS OF 20000 ROWS"
        for key in keys
        if (found := re.fullmatch(_STAND_IN + "([0-9a-f]+)", key))
        for owner in ("(n:GrowNode)", "()-[n:LINK]->()")
    ]
    return [_EMPTY_LISTS, *renamings]


def ensure_schema(connection: Connection) -> None:
    deadline = time.monotonic() + _COLLISION_SECONDS
    while True:
        ready = {row["name"] for row in connection.rows("SHOW INDEXES YIELD name, state WHERE state = 'ONLINE'")}
        if not (missing := SCHEMA.keys() - ready):
            return
        try:
            if min(SCHEMA) in missing:  # as it is after an import
                for statement in after_import(row[0] for row in connection.rows("CALL db.propertyKeys()")):
                    connection.rows(statement, write=True)
            for name in sorted(missing):
                connection.rows(SCHEMA[name], write=True)
            connection.rows("CALL db.awaitIndexes(3600)")
            return
        except ServerError as error:  # two first users may collide, at each index again
            if isinstance(error, Unreachable | MayNotWrite) or time.monotonic() > deadline:
                raise
            time.sleep(random.uniform(0.05, 0.5))


def is_empty(connection: Connection) -> bool:
    """Tell whether the database has no node, and no index or constraint of the user's."""
    indexes = {row["name"] for row in connection.rows("SHOW INDEXES YIELD name, type WHERE type <> 'LOOKUP'")}
    return indexes <= SCHEMA.keys() and not connection.rows("MATCH (n) RETURN count(n)")[0][0]


def check_name(name: str) -> None:
    size = len(name.encode(errors="replace"))
    if not name.strip() or size > _LONGEST_NAME or name.encode(errors="replace").decode() != name:
        raise InputError(f"a network's name is 1 to {_LONGEST_NAME} bytes of text, not {quoted(name)}.")


def to_stored_time(clock: Clock, number: str) -> str:
    """Return the Cypher that turns one of `time_values` into a stored time. Integers pack far faster than datetimes."""
    if clock.kind == "datetime":
        positive = f"({number} + {_SINCE_YEAR_1}000000)"  # Cypher's division rounds towards zero
        return f"datetime.fromepoch({positive} / 1000000 - {_SINCE_YEAR_1}, {positive} % 1000000 * 1000)"
    return number if clock.timed else "null"


def from_stored_time(clock: Clock, stored: str) -> str:
    if clock.kind == "datetime":
        return f"{stored}.epochMillis * 1000 + {stored}.microsecond % 1000"  # epochSeconds rounds up before 1970
    return stored if clock.timed else "0"


def time_values(clock: Clock, times: Array) -> list[Any]:
    values: list[Any] = times.tolist() if clock.timed else []
    return list(map(plain_number, values)) if clock.kind == "number" else values


def format_of(head: Head) -> int:
    """A network stays in format 1 for as long as that can hold it, so that older versions can still open it."""
    return 2 if head.departures or head.clock.window is not None or head.clock.resolution is not None else 1


def head_properties(head: Head) -> dict[str, Any]:
    """Return a GrowNetwork's properties, except its time."""
    properties: dict[str, Any] = head.counts._asdict() | {
        "name": head.name,
        "format": format_of(head),
        "time_kind": head.clock.kind or "none",
        "steps": head.steps,
        "rule_misses": head.rule_misses,
        "label_changes": head.label_changes,
        "labels_until": head.labels_until,
    }
    later = {"window": head.clock.window, "resolution": head.clock.resolution, "departures": head.departures}
    return properties | (later if format_of(head) > 1 else dict.fromkeys(later))


def head_of(stored: Mapping[str, Any], clock: Clock) -> Head:
    """Read a GrowNetwork's properties. `clock` brings the choices that the network's logs were read with."""
    name = stored["name"]
    if stored.get("format") not in FORMATS:
        raise GrowctlError(
            f"the network {quoted(name)} is stored in format {stored.get('format')}, and this growctl reads formats "
            f"up to {FORMATS[-1]}. It was left untouched. Upgrade growctl."
        )
    try:
        last = stored.get("time")
        undecided = not stored["steps"] and stored["time_kind"] == "none"
        if stored["time_kind"] == "datetime" and last is not None:
            last = Clock.micros(last.to_native())
        lengths = {name: stored.get(name) for name in ("window", "resolution")}
        return Head(
            name,
            replace(clock, kind=None if undecided else stored["time_kind"], **lengths),
            int(stored["steps"]),
            last,
            Counts(*(int(stored[field]) for field in Counts._fields)),
            stored["rule_misses"],
            stored["label_changes"],
            stored.get("labels_until"),
            int(stored["departures"]) if stored["format"] > 1 else 0,
        )
    except (KeyError, AttributeError, TypeError, ValueError) as error:
        raise Damaged(name, f"its GrowNetwork has a missing or wrong property ({error})") from None


class Damaged(GrowctlError):
    def __init__(self, name: str, how: str) -> None:
        super().__init__(f"the network {quoted(name)} was changed from outside: {how}. Drop it and ingest it again.")
        self.how = how
