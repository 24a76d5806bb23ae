"""How the user's graph differs from the network as it stands."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np
import pyarrow as pa

from growctl.engine.engine import Engine
from growctl.errors import counted, quoted
from growctl.model.arrays import Array, distinct, pair_keys
from growctl.model.log import EMPTY, Log, Rows, chain


class Differences(NamedTuple):
    is_new: Array  # by row of the graph's log: its link or its node is not there now
    gone: Log  # rows that remove the links and then the nodes that the graph lacks
    links: int  # how many are gone, those of the nodes included

    @classmethod
    def of(cls, engine: Engine, log: Log, ids: pa.Array) -> "Differences":
        """`ids` are those of all the graph's nodes, since one with no link may have no row."""
        matcher, log = engine.matcher, log.compact()
        is_present = np.append(~matcher.state_of(np.arange(matcher.nodes)).is_absent, False)  # the last is for -1
        live = distinct(pair_keys(*matcher.links_of(np.flatnonzero(is_present))))
        node = np.append(engine.node_index.find(log.ids), -1)
        source, target = node[log.rows.source], node[log.rows.target]
        given, is_link = pair_keys(source, target.clip(0)), log.names_link()
        is_known = np.minimum(source, target) >= 0
        is_there = np.where(is_link, is_known & np.isin(given, live), is_present[np.maximum(source, target)])
        has_left = is_present.copy()
        has_left[node] = has_left[engine.node_index.find(ids)] = False
        tail, head = np.divmod(lost := np.setdiff1d(live, given[is_known]), 1 << 32)
        stays, leavers = ~has_left[tail] & ~has_left[head], np.flatnonzero(has_left)
        ends = np.append(tail[stays], leavers), np.append(head[stays], np.full(len(leavers), EMPTY))
        rows = Rows.of(*ends, np.zeros(len(ends[0]), log.clock.dtype))
        return cls(~is_there, Log(engine.node_index.ids, rows._replace(remove=~rows.remove), log.clock), len(lost))

    def warning(self) -> str | None:
        gone = self.gone
        if not len(gone):
            return None
        example = " → ".join(quoted(gone.name(end[-1])) for end in gone.rows[:2] if end[-1] != EMPTY)
        return (
            f"The graph lacks {counted(int((~gone.names_link()).sum()), 'node')} and {counted(self.links, 'link')} "
            f"that the network has, such as {example}. They still count.\nTo let them leave, pass --removals."
        )

    def as_changes(self, log: Log, reached: float | None, look: float | None) -> Log:
        """Return the new rows, none earlier than the network has `reached`, and then the removals at the `look`."""
        new, gone = log.take(self.is_new), self.gone
        if reached is not None and log.clock.timed:
            new = replace(new, rows=new.rows._replace(time=np.maximum(new.rows.time, reached).astype(log.clock.dtype)))
        latest = max((time for time in (reached, look, *new.rows.time[-1:]) if time is not None), default=0)
        gone = replace(gone, rows=gone.rows._replace(time=np.full(len(gone), latest, log.clock.dtype)))
        both = chain([new, gone]) if len(gone) else new
        return replace(both, node_values=log.node_values, decisions=log.decisions)
