"""The record of each run that changed a network, on a GrowIngest node, with what undoing it must put back."""

import json
from collections.abc import Mapping
from dataclasses import replace
from typing import Any

from growctl.model.clock import Clock
from growctl.model.record import Head
from growctl.store.connection import Statement, Transaction
from growctl.store.ledger import Ledger, ledger_of

FIELDS = (
    *("ingest", "started", "ended", "state", "input", "rows", "repeats", "skipped", "late"),
    *("first_step", "last_step", "n_d_before", "n_d"),
)
RUNNING, FINISHED, CUT_SHORT, UNDONE = "running", "finished", "cut_short", "undone"

# Beside FIELDS, with its times in ISO 8601: the `token` of its writer, the latest time `seen`, `steps_before`, and
# `before`, the JSON of what `state_before` gives.
IngestRecord = dict[str, Any]

_LONG = ("options", "decisions")  # a record has these only if its run changed them
# A run that finishes with nothing to store has no record. It shows that one which was cut short left nothing undone.
MADE_GOOD = f"""
MATCH (i:GrowIngest {{network: $network, ingest: $ingest}}) WHERE i.state IN ['{RUNNING}', '{CUT_SHORT}']
SET i.is_made_good = true"""


def save(number: int, properties: Mapping[str, Any]) -> Statement:
    cypher = "MERGE (i:GrowIngest {network: $network, ingest: $ingest}) SET i += $properties"
    return Statement(cypher, {"ingest": number, "properties": dict(properties)})


def of_earlier_releases(head: Head, ledger: Ledger) -> IngestRecord | None:
    """Return the one record of all that was stored before there were records, unless it has been stored since."""
    if ledger.ingests or not head.steps:
        return None
    known = {"ingest": 1, "state": FINISHED, "first_step": 1, "last_step": head.steps, "n_d_before": 0}
    return known | {"n_d": head.counts.n_d, "steps_before": 0, "before": state_before(Ledger(), Clock(), None)}


def read(transaction: Transaction, head: Head, ledger: Ledger) -> list[IngestRecord]:
    cypher = """MATCH (i:GrowIngest) WHERE i.network = $network AND i.ingest <= $last
    RETURN properties(i) ORDER BY i.ingest"""
    found = transaction.run(cypher, network=head.name, last=ledger.ingests).value()
    return [earlier] if (earlier := of_earlier_releases(head, ledger)) else list(found)


def state_before(ledger: Ledger, clock: Clock, after: Ledger | None) -> str:
    """Return how a network stood before a run, which has so far led to the ledger `after`."""
    feed = replace(ledger, kafka=None, files=None, attributes=None).properties(clock)
    same = [name for name in _LONG if after and getattr(after, name) == feed[name]]
    lengths = {"kind": clock.kind, "window": clock.window, "resolution": clock.resolution}
    return json.dumps({"feed": {name: value for name, value in feed.items() if name not in same}, "clock": lengths})


def before(record: IngestRecord) -> tuple[Ledger, Clock]:
    """Return how a network stood before a run, but for the options and decisions that `read_as_before` adds."""
    state = json.loads(record["before"])
    ledger, choices = ledger_of(state["feed"])
    return ledger, replace(choices, **state["clock"])


def read_as_before(ledger: Ledger, undone: list[IngestRecord]) -> Ledger:
    """Return the ledger with the options and the decisions that it had before these latest runs."""
    for record in reversed(undone):
        feed = json.loads(record["before"])["feed"]
        ledger = replace(ledger, **{name: feed[name] for name in _LONG if name in feed})
    return ledger
