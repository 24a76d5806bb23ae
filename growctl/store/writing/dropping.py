"""Dropping a network. It vanishes in one transaction, and what it leaves is then cleared in batches."""

from collections.abc import Sequence
from contextlib import suppress
from functools import partial

from growctl import progress
from growctl.store.checkpoints.checkpoint import Checkpoint
from growctl.store.connection import Connection, Transaction
from growctl.store.read import standing
from growctl.store.schema import Damaged
from growctl.store.writing.lease import Lease

_BATCH = 20_000
_NODES = "MATCH (n:GrowNode {network: $network}) USING INDEX SEEK n:GrowNode(network)"
_PACKED = "MATCH (n:{}) WHERE n.network = $network AND n.last IS NOT NULL WITH n LIMIT 50 DELETE n RETURN count(*)"
CONTACTS = _PACKED.format("GrowContacts")
_LEFTOVERS = (
    # A few nodes at a time, links first: a hub's links may not fit in one transaction.
    f"""{_NODES} WITH n LIMIT {_BATCH // 10}
    WITH collect(n) AS nodes
    CALL (nodes) {{
      UNWIND nodes AS n MATCH (n)-[l:LINK]-() WITH DISTINCT l LIMIT {_BATCH} DELETE l RETURN count(*) AS links
    }}
    FOREACH (n IN CASE WHEN links < {_BATCH} THEN nodes ELSE [] END | DETACH DELETE n)
    RETURN size(nodes) + links""",
    f"""MATCH (s:GrowStep) USING INDEX SEEK s:GrowStep(network, step) WHERE s.network = $network AND s.step IS NOT NULL
    WITH s LIMIT {_BATCH} DELETE s RETURN count(*)""",
    *map(_PACKED.format, ("GrowPack", "GrowExcerpt", "GrowRenewal", "GrowContacts", "GrowNoted", "GrowRevised")),
    f"""MATCH (i:GrowIngest) WHERE i.network = $network AND i.ingest IS NOT NULL
    WITH i LIMIT {_BATCH} DELETE i RETURN count(*)""",
    "MATCH (v:GrowValues {network: $network}) WITH v LIMIT 20 DELETE v RETURN count(*)",
    "MATCH (p:GrowPending {network: $network}) WITH p LIMIT 10 DELETE p RETURN count(*)",
    "MATCH (f:GrowFeed {network: $network}) DELETE f RETURN 0",
)


def drop(connection: Connection, lease: Lease, name: str) -> None:
    def vanish(transaction: Transaction) -> None:
        with suppress(Damaged):  # dropping is the way out of that; a newer format is still refused
            standing(transaction, name)
        transaction.run("MERGE (f:GrowFeed {network: $network}) SET f.revision = null", network=name).consume()
        lease.confirm(transaction)
        transaction.run("MATCH (n:GrowNetwork {name: $network}) DELETE n", network=name).consume()

    connection.transact(vanish)
    Checkpoint(connection.address, name).remove()
    clear(connection, lease, name)


def has_traces(connection: Connection, name: str) -> bool:
    """Tell whether there is such a network, or the remains of one: its GrowFeed is the last to go."""
    cypher = "RETURN EXISTS { (:GrowFeed {network: $network}) } OR EXISTS { (:GrowNetwork {name: $network}) }"
    return bool(connection.rows(cypher, network=name)[0][0])


def clear(connection: Connection, lease: Lease, name: str, leftovers: Sequence[str] = _LEFTOVERS) -> None:
    """Delete what is left of a network that was dropped."""

    def delete(cypher: str, transaction: Transaction) -> int:
        lease.confirm(transaction)
        return int(transaction.run(cypher, network=name).single(True)[0])

    with progress.task("Dropping") as advance:
        for cypher in leftovers:
            while deleted := connection.transact(partial(delete, cypher)):
                advance(deleted)
