"""A rewind. Its destination is stored first, so that the next writer finishes one that was cut short."""

import json
from dataclasses import replace
from functools import partial

import numpy as np

from growctl.ingest.attributes import StoredAttributes
from growctl.ingest.classifying import repeats
from growctl.ingest.rewriting import undoing
from growctl.ingest.rewriting.destination import Destination
from growctl.ingest.stored_network import StoredNetwork
from growctl.logs.times import change_times
from growctl.store import ingests
from growctl.store.connection import Statement, Transaction
from growctl.store.ledger import NO_ROWS, Ledger, as_text
from growctl.store.packed import contacts, noted, renewals, revised, rows


def rewind(stored: StoredNetwork, attributes: StoredAttributes, to: Destination, size: int) -> None:
    earlier = ingests.of_earlier_releases(stored.head, stored.ledger)
    # Without the time of its last row, a window's network may stand at any earlier step.
    seen = stored.ledger.seen if stored.head.clock.window is None else None
    stored.commit(
        [ingests.save(1, earlier)] if earlier else [],
        lambda ledger: replace(ledger, rewinding=json.dumps(to), seen=seen, ingests=1 if earlier else ledger.ingests),
    )
    finish(stored, attributes, size)


def finish(stored: StoredNetwork, attributes: StoredAttributes, size: int) -> None:
    to = Destination(*json.loads(stored.ledger.rewinding or ""))
    until = -np.inf if to.ingest or to.seen is None else to.seen
    _forget_revisions(stored, attributes, to.ingest, until)  # first, or they would pass to their links' earlier lives
    undoing.go_back(stored, to.step, size, until, to.ingest or 0)
    attributes.narrow()
    head, now = stored.head, stored.ledger
    records = stored.read(lambda transaction: ingests.read(transaction, head, now))
    undone = [record for record in records if record["ingest"] in to.undone]

    def forgetting(transaction: Transaction) -> list[Statement]:
        if to.ingest:
            return [rows.forget_ingests(packs.LABEL, to.ingest) for packs in (renewals, contacts, noted)]
        statements = renewals.forget(transaction, head, until) + contacts.forget_after(transaction, head, until)
        return statements + rows.forget_after(transaction, noted.LABEL, head, until)

    statements = stored.read(forgetting)
    statements += [ingests.save(record["ingest"], left) for record in records if (left := _what_is_left(record, to))]
    read_as = ingests.read_as_before(now, [one for one in records if undone and one["ingest"] >= undone[0]["ingest"]])
    if to.ingest:
        ledger, clock = ingests.before(undone[0])
        ledger, head = replace(ledger, options=read_as.options, decisions=read_as.decisions), replace(head, clock=clock)
    else:
        ledger = at_time(read_as, to)
    # Offsets stay, so that the rows that went do not come back by themselves.
    kept = {name: getattr(now, name) for name in ("kafka", "files", "attributes", "ingests", "moving")}
    stored.commit(statements, lambda _: replace(ledger, rewinding=None, **kept), head)
    undoing.take_up_rows(stored)


def _forget_revisions(stored: StoredNetwork, attributes: StoredAttributes, ingest: int | None, until: float) -> None:
    if attributes.catalogue.links and len(attributes.revised_rows(since=until)):
        by_time = partial(rows.forget_after, label=revised.LABEL, head=stored.head, time=until)
        stored.commit(
            [rows.forget_ingests(revised.LABEL, ingest)] if ingest else stored.read(by_time), attributes.unsettling()
        )
        attributes.settle()


def _what_is_left(record: ingests.IngestRecord, to: Destination) -> ingests.IngestRecord:
    """Return the fields of a record that the rewind changes."""
    if record["ingest"] in to.undone:
        return {"state": ingests.UNDONE}
    if record["state"] == ingests.UNDONE or record.get("last_step", 0) <= to.step:
        return {}
    steps = {"first_step": None, "last_step": None} if record["first_step"] > to.step else {"last_step": to.step}
    return {**steps, "n_d": to.n_d, "seen": to.seen}


def at_time(ledger: Ledger, to: Destination) -> Ledger:
    """Return the ledger of a network that was only fed the rows up to a time."""
    memory, first_removal = ledger.memory, ledger.removals_from
    if "order" in memory.get("snapshots", {}):  # files are numbered from 1, and a rewind frees their numbers
        memory["snapshots"]["order"] = memory["snapshots"]["order"][: int(to.seen or 0)]
    if first_removal is not None and to.seen is not None and first_removal > to.seen:
        ledger = replace(ledger, removals=False, removals_from=None)
    ledger = repeats.recalled(ledger, to.seen) if to.step else replace(Ledger(), decisions=ledger.decisions)
    decisions = as_text(change_times.rewound(ledger.decided, to.seen))
    return replace(ledger, filed=NO_ROWS, options=as_text(memory), decisions=decisions)
