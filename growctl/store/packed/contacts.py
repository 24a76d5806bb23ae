"""The contacts of a network that keeps them: a set of source, target and time, some on each GrowContacts node.

Readers drop twins, so one that is stored does no harm. A node that is `filed` holds no contacts, but late rows as they
came, before `--late now` gave them another time. Only releases that had no GrowNoted made those.
"""

from dataclasses import replace

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from growctl.model.arrays import concat, take
from growctl.model.contacts import Contacts, NoContacts
from growctl.model.history import Links
from growctl.model.log import Log
from growctl.model.record import Head
from growctl.model.repeated_contacts import first_of_twins, links_of
from growctl.store.connection import Statement, Transaction
from growctl.store.ledger import Ledger
from growctl.store.packed import rows
from growctl.store.schema import Damaged

LABEL = "GrowContacts"
_BETWEEN = """
MATCH (c:GrowContacts) USING INDEX SEEK c:GrowContacts(network, last)
WHERE c.network = $network AND c.last >= $first AND c.first <= $last AND ($filed_too OR NOT c.filed)
RETURN c.first, c.last, c.rows"""


def why_none(head: Head, ledger: Ledger) -> NoContacts | None:
    """Return why a network has no contacts, as far as that is known without reading them."""
    if not head.clock.timed:
        return NoContacts.UNTIMED
    if links_end(head, ledger):
        return NoContacts.LINKS_END
    return None if "contacts" in ledger.memory else NoContacts.NOT_KEPT


def links_end(head: Head, ledger: Ledger) -> bool:
    return ledger.removals or head.clock.window is not None or "snapshots" in ledger.memory


def save(log: Log, ingest: int | None = None) -> list[Statement]:
    """Return the statements that store these rows, each of which adds a link."""
    return rows.save(LABEL, replace(log, came_at=None), ingest, filed=False)


def forget_after(transaction: Transaction, head: Head, time: float) -> list[Statement]:
    """Return the statements that take out the contacts after a time.

    An earlier release's notes of filed rows do not say when those were filed, so all of them go too.
    """
    filed = Statement(
        "MATCH (c:GrowContacts) WHERE c.network = $network AND c.last IS NOT NULL AND c.filed DELETE c", {}
    )
    return [*rows.forget_after(transaction, LABEL, head, time), filed]


def read_rows(
    transaction: Transaction, head: Head, first: float = -np.inf, last: float = np.inf, filed_too: bool = False
) -> Log:
    """Return the rows between two times, in no order. An id is listed once for each pack that has it."""
    nothing = rows.no_rows(head.clock)
    ids, parts, offset = [nothing.ids], [nothing.rows], 0
    for node in transaction.run(_BETWEEN, network=head.name, first=first, last=last, filed_too=filed_too):
        pack = rows.checked(LABEL, head, *node)
        ids.append(pack.ids)
        parts.append(pack.rows._replace(source=pack.rows.source + offset, target=pack.rows.target + offset))
        offset += len(pack.ids)
    log = Log(pa.concat_arrays(ids), concat(parts), head.clock)
    within = (first <= log.rows.time) & (log.rows.time <= last)
    return log if within.all() else log.take(within)


def read(
    transaction: Transaction, head: Head, ids: pa.Array, links: Links, is_replaying: bool
) -> Contacts | NoContacts:
    """The row that made a link is a contact. If one of those is missing, so may any number of repeats be."""
    log = read_rows(transaction, head).sorted()
    node = pc.index_in(log.ids, ids.cast(log.ids.type)).fill_null(-1).to_numpy()
    contacts = Contacts(node[log.rows.source], node[log.rows.target], log.rows.time)
    link = links_of(contacts, links)
    kept = (link >= 0) & (np.append(links.time, 0)[link] <= contacts.time)
    if is_replaying:  # the links stand at an earlier step, and the contacts do not
        kept &= contacts.time <= (-np.inf if head.time is None else head.time)
        contacts, link = take(contacts, kept), link[kept]
    elif not kept.all():
        raise Damaged(head.name, "it has a contact with no link")
    has_contact = np.zeros(len(links.time), bool)
    has_contact[link[contacts.time == links.time[link]]] = True
    return take(contacts, first_of_twins(contacts, link)) if has_contact.all() else NoContacts.INCOMPLETE
