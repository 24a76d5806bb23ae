"""All that makes up a network, read from one committed state."""

from dataclasses import dataclass
from typing import NamedTuple

from growctl.model.history import NEVER
from growctl.model.history_to_log import history_to_log
from growctl.model.log import Log
from growctl.store import dump
from growctl.store.connection import Transaction
from growctl.store.ledger import Ledger
from growctl.store.packed import attributes
from growctl.store.read import Standing, StoredRecord

# The private nodes that the history does not give again. They are kept as they are stored.
LABELS = ("GrowRenewal", "GrowContacts", "GrowNoted", "GrowRevised", "GrowPending", "GrowIngest")


class Outcome(NamedTuple):
    """The counts that a restored history must end with."""

    steps: int
    n_d: int


@dataclass
class Contents:
    name: str
    history: Log  # with the network's clock and its attributes
    outcome: Outcome
    ledger: Ledger
    private: list[dump.Private]


def whole_record(transaction: Transaction, now: Standing) -> StoredRecord:
    """Read the history, with the links' attributes as they were typed too."""
    record = StoredRecord(now).load(transaction, ["nodes", "links", "node attributes", "link attributes"])
    record.attributes.links = attributes.read(transaction, now.head, record.catalogue, "links", record.catalogue.links)
    return record


def read_contents(transaction: Transaction, now: Standing, until: Outcome | None = None) -> Contents:
    head = now.head
    history = history_to_log(whole_record(transaction, now), until=until.steps if until else NEVER)
    outcome = until or Outcome(head.steps, head.counts.n_d)
    return Contents(head.name, history, outcome, now.ledger, dump.private_nodes(transaction, head.name, LABELS))
