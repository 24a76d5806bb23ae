"""What-ifs in turn: each is judged in the network that those before it have made."""

from collections.abc import Iterable, Iterator
from typing import TYPE_CHECKING, NamedTuple

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from growctl.analysis.graphs.digraph import Digraph
from growctl.analysis.snapshot import Snapshot
from growctl.analysis.what_if import not_a_what_if
from growctl.errors import InputError, quoted
from growctl.model.dataframes import frame
from growctl.model.history import BOTH, LINK, NEITHER, PREDICTED_DELTA, REASONS, REMOVAL
from growctl.model.log import EMPTY, Log

if TYPE_CHECKING:
    from growctl.logs.candidates import NewcomerRows

Link = tuple[int, int]


class WhatIf(NamedTuple):
    name: str
    node: int  # the newcomer's number, which is the next one; or LINK or REMOVAL
    links: list[Link]


def of_newcomers(snapshot: Snapshot, rows: "NewcomerRows") -> list[WhatIf]:
    """A newcomer may link to earlier ones, by the names that the table gives them."""
    are_named = rows.names.to_pylist() != [str(number + 1) for number in range(len(rows.names))]
    ids = pa.concat_arrays([snapshot.ids, rows.names.unique()]) if are_named else snapshot.ids
    newcomers = rows.among(ids)
    found = [WhatIf(name, snapshot.size + place, []) for place, name in enumerate(newcomers.names.to_pylist())]
    for (owners, ends), way in ((newcomers.to, 1), (newcomers.from_, -1)):
        for owner, end in zip(owners.tolist(), snapshot.numbers(ends, among=ids).tolist(), strict=True):
            name, node, links = found[owner]
            if end > node:
                raise InputError(
                    f"{quoted(name)} is linked with {quoted(ids[end].as_py())}, which comes later. Swap them."
                )
            links.append((node, end) if way > 0 else (end, node))
    return found


def of_log(snapshot: Snapshot, log: Log) -> list[WhatIf]:
    """An unknown id arrives at its first row, with all its links to nodes that are there by then."""
    log, found, newcomers = log.compact(), list[WhatIf](), list[WhatIf]()
    node = pc.index_in(log.ids, snapshot.ids).fill_null(-1).to_numpy().tolist()
    for row, (source, target, remove) in enumerate(zip(*log.rows[:2], log.rows.remove, strict=True)):
        new = {code for code in (source, target) if code != EMPTY and node[code] < 0}
        if len(new) > (not remove) or (EMPTY in (source, target) and not new):
            raise not_a_what_if(log, row)
        for code in new:
            node[code] = snapshot.size + len(newcomers)
            newcomers.append(WhatIf(log.name(code), node[code], []))
            found.append(newcomers[-1])
        if EMPTY not in (source, target):
            link = node[source], node[target]
            if max(link) >= snapshot.size and not remove:
                newcomers[max(link) - snapshot.size].links.append(link)
            else:
                found.append(WhatIf(f"{log.name(source)} → {log.name(target)}", REMOVAL if remove else LINK, [link]))
    return found


def in_turn(snapshot: Snapshot, what_ifs: Iterable[WhatIf]) -> pd.DataFrame:
    rows = list(_Growing(snapshot).judged(what_ifs))
    names, predicted, n_d, reasons = ([row[field] for row in rows] for field in range(4))
    return frame(
        candidate=pd.array(names, dtype="str"),
        predicted_delta_nd=pd.array(predicted, dtype="Int64"),
        delta_nd=np.diff(np.array(n_d, np.int64), prepend=snapshot.solved.counts().n_d),
        n_d=np.array(n_d, np.int64),
        reason=pd.array(reasons, dtype="str"),
    )


class _Growing:
    def __init__(self, snapshot: Snapshot) -> None:
        self._matcher = snapshot.digraph.solve(snapshot.solved.matched_from())

    def judged(self, what_ifs: Iterable[WhatIf]) -> Iterator[tuple[str, int | None, int, str]]:
        for name, node, links in what_ifs:
            source, target = np.array(list(dict.fromkeys(links)), np.int32).reshape(-1, 2).T.copy()
            link = Digraph(self._matcher.nodes, source, target)
            predicted: int | None
            if node >= 0:
                place = self._step(node, link)
                predicted, reason = int(PREDICTED_DELTA[place]), REASONS[place]
            else:
                predicted, reason = self._added(link) if node == LINK else (None, self._removed(link))
            yield name, predicted, self._matcher.counts().n_d, reason

    def _added(self, link: Digraph) -> tuple[int, str]:
        if self._is_live(link):
            return 0, "exists"
        place = self._by_the_rule(link)
        self._step(LINK, link)
        return -(place == BOTH), REASONS[place]

    def _removed(self, link: Digraph) -> str:
        if not self._is_live(link):
            return "absent"
        before, has_spare_end = self._matcher.counts().n_d, self._by_the_rule(link) != NEITHER
        self._step(REMOVAL, link)
        if self._matcher.counts().n_d > before:
            return "critical"
        if has_spare_end:
            return "ordinary"
        # It was in some maximum matching if the network needs only one more driver without the rivals for its ends.
        source, target = self._matcher.links_of(np.arange(link.size))
        keys = np.unique(np.column_stack([source, target])[(source != link.source) & (target != link.target)], axis=0)
        rest = Digraph(link.size, *keys.T).solve(self._matcher.matched_from())
        return "ordinary" if rest.counts().n_d == before + 1 else "redundant"

    def _is_live(self, link: Digraph) -> bool:
        return bool(len(self._matcher.live_among(link.source, link.target)[0]))

    def _by_the_rule(self, link: Digraph) -> int:
        is_r = self._matcher.state_of(link.target).role[0] == 2
        return int(2 * is_r + (not self._matcher.state_of(link.source).is_nrt[0]))

    def _step(self, node: int, links: Digraph) -> int:
        """Return an arrival's place in REASONS."""
        offset = np.array([0, len(links.source)])
        pages = list(self._matcher.run(np.array([node], np.int32), offset, links.source, links.target))
        return int(pages[-1][0].reason[0]) if node >= 0 else 0
