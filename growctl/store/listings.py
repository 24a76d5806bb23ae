"""The first or the last few arrivals and nodes of a stored network, in the order of its index."""

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from growctl.model.dataframes import arrival_table, frame
from growctl.model.history import EXACT_DELTA, JOINED, REASONS, Arrivals
from growctl.model.lookup import Few
from growctl.model.record import Head
from growctl.model.totals import Totals
from growctl.store import paging
from growctl.store.connection import Transaction
from growctl.store.paging import Column, time_column

_N_D = """
CALL (n) { MATCH (s:GrowStep {network: $network, step: n.step}) USING INDEX SEEK s:GrowStep(network, step) RETURN s }"""


def arrivals(
    transaction: Transaction, head: Head, milestones: Totals, few: Few, delta: int | None, missed: bool
) -> pd.DataFrame:
    """Read the first or last few arrivals. The milestones count them, so only stretches that have some are read."""
    reasons = [
        name
        for code, name in enumerate(REASONS)
        if delta in (None, EXACT_DELTA[code]) and (code == JOINED or not missed)
    ]
    raised = milestones.by_arrivals + milestones.lowerings
    by_delta = {None: milestones.arrivals, -1: milestones.lowerings, 1: raised}
    so_far = (
        milestones.rule_misses if missed else by_delta.get(delta, milestones.arrivals - raised - milestones.lowerings)
    )
    blocks = np.flatnonzero(np.diff(so_far)) if reasons else np.zeros(0, np.int64)
    blocks = blocks[::-1] if few.latest else blocks
    enough = np.searchsorted(np.cumsum(np.diff(so_far)[blocks]), few.limit) + 1
    blocks = np.append(np.sort(blocks[:enough]), len(so_far) - 1)
    spans = np.column_stack([milestones.step + 1, np.append(milestones.step[1:], head.steps)])[blocks]
    label, name, n_d = ("GrowStep", "n.node", "n.n_d") if head.departures else ("GrowNode", "n.id", "s.n_d")
    columns = _who_and_when(head, name, "n") | {"reason": Column("n.reason", str), "n_d": Column(n_d)}
    columns |= {degree: Column(f"n.{degree}") for degree in ("out_links", "in_links")}
    then = f"WITH n ORDER BY n.step {_order(few)} LIMIT $limit {'' if head.departures else _N_D}"
    read = paging.read_spans(
        transaction, head, label, spans, columns, "n.reason IN $reasons", then, reasons=reasons, limit=few.limit
    )
    reason = pc.index_in(read["reason"], pa.array(REASONS, pa.large_string())).to_numpy()
    found = Arrivals._make([np.arange(len(reason)), *(read[name] for name in Arrivals._fields[1:-1]), reason])
    return arrival_table(read["node"], found, read["n_d"], head.clock)


def nodes(transaction: Transaction, head: Head, few: Few, role: str | None, drivers: bool) -> pd.DataFrame:
    """Read the first or last few nodes. The head counts them, so the search ends at the last that there is.

    Where nodes have left, their order is that of their latest arrivals, which no index has.
    """
    counts = head.counts
    by_role = {None: counts.n_d, "critical": counts.critical, "intermittent": counts.n_d - counts.critical}
    count = min(few.limit, by_role.get(role, 0) if drivers else getattr(counts, role or "nodes"))
    wanted = " AND ".join(["n.role = $role" if role else "n.role IS NOT NULL", *["n.driver"] * drivers])
    ordered = f"WITH n, n AS s ORDER BY n.network {_order(few)}, n.step {_order(few)} LIMIT $limit"
    if head.departures:
        ordered = f"""WITH n, coalesce(n.presence_flips[-1], n.step) AS step ORDER BY step {_order(few)} LIMIT $limit
        MATCH (s:GrowStep {{network: $network, step: step}}) USING INDEX SEEK s:GrowStep(network, step)"""
    texts = {name: Column(f"n.{name}", str) for name in ("role", "label", "label_t")}
    columns = _who_and_when(head, "n.id", "s") | texts | {"driver": Column("n.driver", bool)}
    cypher = f"""MATCH (n:GrowNode) USING INDEX SEEK n:GrowNode(network, step)
    WHERE n.network = $network AND n.step IS NOT NULL AND {wanted} {ordered}"""
    read = paging.read_once(transaction, head, cypher, columns, role=role, limit=count)
    return frame(**read | {"time": head.clock.column(read["time"])})


def _who_and_when(head: Head, name: str, arrival: str) -> dict[str, Column]:
    return {"node": Column(name, str), "step": Column(f"{arrival}.step"), "time": time_column(head, f"{arrival}.time")}


def _order(few: Few) -> str:
    return "DESC" if few.latest else "ASC"
