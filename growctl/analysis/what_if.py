"""What a newcomer, a link, a removal or a departure would do to N_D. Nothing is changed."""

from __future__ import annotations

from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from growctl.analysis.deletion import DELETION_CLASSES
from growctl.analysis.graphs.digraph import Digraph
from growctl.analysis.measures import CLASSES, link_classes
from growctl.analysis.snapshot import Snapshot, as_ids
from growctl.errors import InputError, quoted
from growctl.model.arrays import Array, pair_keys
from growctl.model.copies import MINUS, PLUS, copy_of
from growctl.model.dataframes import frame, words
from growctl.model.history import EXACT_DELTA, JOINED, NEITHER, PREDICTED_DELTA, REASONS
from growctl.model.lookup import Labels, NodeRecords, Unsettled
from growctl.notebooks import Shown

if TYPE_CHECKING:
    from growctl.logs.candidates import Newcomers
    from growctl.model.log import Log

_LINK_REASONS = (*REASONS[:4], "exists", *CLASSES, "absent")
_EXISTS, _CRITICAL, _ORDINARY, _REDUNDANT, _ABSENT = range(4, 9)

Ends = tuple[Array, Array]  # for each of the newcomers' links on one side: whose it is, and the node at its other end


@dataclass(frozen=True)
class Change(Shown):
    """What an event did, or would do, to N_D: by the rule (None where none applies), exactly, and N_D after."""

    predicted_delta_nd: int | None
    delta_nd: int
    n_d: int
    reason: str | None

    @classmethod
    def _of(cls, answers: pd.DataFrame) -> Change:
        row = answers.iloc[0]
        predicted = None if pd.isna(row["predicted_delta_nd"]) else int(row["predicted_delta_nd"])
        return cls(predicted, int(row["delta_nd"]), int(row["n_d"]), row["reason"])


class WholeNetwork:
    """A state with a maximum matching, which settles every question."""

    def __init__(self, snapshot: Snapshot) -> None:
        self._snapshot, self.ids = snapshot, snapshot.ids

    @property
    def n_d(self) -> int:
        return self._snapshot.solved.counts().n_d

    @property
    def labels(self) -> Labels:
        return Labels(self.ids, self._snapshot.solved.is_nr(), self._snapshot.solved.is_nrt())

    def numbers(self, ids: Any) -> Array:
        return self._snapshot.numbers(ids)

    def are_joined(self, to: Ends, from_: Ends, count: int) -> Array:
        """Tell for each newcomer whether an alternating path joins its two sides."""
        from growctl.engine.kernels.what_if import predict_arrivals

        ends = []
        for side, (owner, nodes) in ((MINUS, to), (PLUS, from_)):
            offset = np.append(0, np.cumsum(np.bincount(owner, minlength=count)))
            ends.append((offset, copy_of(nodes, side)[np.argsort(owner, kind="stable")]))
        reasons = np.empty(count, np.int32)
        predict_arrivals(self._snapshot.solved.graph, ends[0], ends[1], reasons)
        return np.asarray(reasons == JOINED)

    def are_linked(self, source: Array, target: Array) -> Array:
        return self._places(source, target) >= 0

    def classes(self, source: Array, target: Array) -> Array:
        """Return the reasons for removing these links, each of which goes from an R^T node to an R node."""
        return np.asarray(link_classes(self._snapshot)[self._places(source, target)] + _CRITICAL)

    def without(self, node: int) -> int:
        """Return N_D without a node whose labels are both R."""
        size, source, target = self._snapshot.digraph
        kept = (source != node) & (target != node)
        return Digraph(size, source[kept], target[kept]).solve(self._snapshot.solved.matched_from()).counts().n_d - 1

    def _places(self, source: Array, target: Array) -> Array:
        links = self._snapshot.links
        return np.asarray(pd.Index(pair_keys(links.source, links.target)).get_indexer(pair_keys(source, target)))


class FewNodes:
    """The same state, as far as the records of the nodes that a question names tell it. The rest is `Unsettled`."""

    def __init__(self, records: NodeRecords, step: int, n_d: int, named: pa.Array) -> None:
        self._records, self._step, self.n_d = records, step, n_d
        self.labels = records.labels(named, step)
        self.ids = self.labels.ids

    def numbers(self, ids: Any) -> Array:
        found = pc.index_in(as_ids(ids), self.ids)
        if found.null_count:
            raise Unsettled  # the refusal suggests the nearest of all ids
        return np.array(found.to_numpy(), np.int32)

    def are_joined(self, to: Ends, from_: Ends, count: int) -> Array:
        raise Unsettled

    def are_linked(self, source: Array, target: Array) -> Array:
        return self._records.are_linked(self.ids.take(source), self.ids.take(target), self._step)

    def classes(self, source: Array, target: Array) -> Array:
        """Both ends are in every maximum matching, so the only link of either is too.

        An end that has an NR or NR^T neighbour is always matched to one of those, which makes this link redundant.
        """
        only_out, to_nr = self._records.neighbours(self.ids.take(source), PLUS, self._step)
        only_in, from_nrt = self._records.neighbours(self.ids.take(target), MINUS, self._step)
        if not (only_out | only_in | to_nr | from_nrt).all():
            raise Unsettled
        return np.where(only_out | only_in, _CRITICAL, _REDUNDANT)

    def without(self, node: int) -> int:
        raise Unsettled


State = WholeNetwork | FewNodes


def of_newcomers(state: State, newcomers: Newcomers) -> pd.DataFrame:
    """The rule can miss only where it predicts a rise, for a newcomer with links on both sides."""
    count = len(newcomers.names)
    to, from_ = ((owner, state.numbers(ids)) for owner, ids in (newcomers.to, newcomers.from_))

    def has(owners: Array) -> Array:
        return np.bincount(owners, minlength=count) > 0

    labels = state.labels
    reasons = _by_the_rule(has(to[0][labels.is_nr[to[1]]]), has(from_[0][labels.is_nrt[from_[1]]]))
    reasons[newcomers.self_loop & (reasons == NEITHER)] = JOINED
    if (may_miss := (reasons == NEITHER) & has(to[0]) & has(from_[0])).any():
        reasons[may_miss & state.are_joined(to, from_, count)] = JOINED
    return _answers(state, newcomers.names, PREDICTED_DELTA[reasons], EXACT_DELTA[reasons], words(REASONS, reasons))


def of_links(state: State, source: Array, target: Array, remove: Array) -> pd.DataFrame:
    """A new link lowers N_D exactly when it goes from NR^T to NR. A removal raises it when the link is critical."""
    linked, labels = state.are_linked(source, target), state.labels
    by_the_rule = _by_the_rule(labels.is_nr[target], labels.is_nrt[source])
    reasons = np.where(remove, np.where(linked, _ORDINARY, _ABSENT), np.where(linked, _EXISTS, by_the_rule))
    if (doubtful := remove & linked & (by_the_rule == NEITHER)).any():
        reasons[doubtful] = state.classes(source[doubtful], target[doubtful])
    delta = (reasons == _CRITICAL).astype(int) - (reasons == 0)
    ends = (state.ids.take(nodes).to_pylist() for nodes in (source, target))
    names = [f"{a} → {b}" for a, b in zip(*ends, strict=True)]
    predicted = pd.arrays.IntegerArray(delta.copy(), remove.copy())
    return _answers(state, pd.array(names, dtype="str"), predicted, delta, words(_LINK_REASONS, reasons))


def of_log(state: State, log: Log) -> pd.DataFrame:
    """Take each unknown id as a newcomer with all its rows, and each row between known nodes as a link by itself."""
    from growctl.logs.candidates import Newcomers

    log = log.compact()
    source, target, remove = log.rows.source, log.rows.target, log.rows.remove
    node = np.append(pc.index_in(log.ids, state.ids).fill_null(-1).to_numpy(), -2)
    is_new, is_known = node == -1, node >= 0
    wrong = (is_new[source] & is_new[target] & (source != target)) | (remove & (is_new[source] | is_new[target]))
    for row in np.flatnonzero(wrong | (~is_new[source] & ~is_new[target] & ~(is_known[source] & is_known[target])))[:1]:
        raise not_a_what_if(log, row)
    newcomer = np.cumsum(is_new) - 1
    out, into, among = (
        is_new[source] & is_known[target],
        is_known[source] & is_new[target],
        is_known[source] & is_known[target],
    )
    self_loop = np.bincount(newcomer[source[is_new[source] & (source == target)]], minlength=is_new.sum()) > 0
    to, from_ = (newcomer[source[out]], log.ids.take(target[out])), (newcomer[target[into]], log.ids.take(source[into]))
    parts = [
        of_newcomers(state, Newcomers(log.ids.filter(is_new[:-1]), to, from_, self_loop)),
        of_links(state, node[source[among]], node[target[among]], remove[among]),
    ]
    return pd.concat([part for part in parts if len(part)] or parts[:1], ignore_index=True)


def not_a_what_if(log: Log, row: int) -> InputError:
    ends = " → ".join(quoted(log.name(end[row])) for end in log.rows[:2])
    return InputError(
        f"{log.where(row)}: {ends} is neither a link among known nodes nor one newcomer's. Check the ids."
    )


def of_departure(state: State, node: int) -> Change:
    """The reason is the node's deletion class (Vinayagam et al., 2016). One NR label settles it."""
    labels = state.labels
    free_copies = int(labels.is_nr[node]) + int(labels.is_nrt[node])
    delta = 1 - free_copies if free_copies else state.without(node) - state.n_d
    return Change(None, delta, state.n_d + delta, DELETION_CLASSES[delta + 1])


def _by_the_rule(to_nr: Array, from_nrt: Array) -> Array:
    """Return places in REASONS."""
    return np.asarray(2 * ~to_nr + ~from_nrt)


def _answers(state: State, names: object, predicted: object, delta: Array, reasons: object) -> pd.DataFrame:
    return frame(candidate=names, predicted_delta_nd=predicted, delta_nd=delta, n_d=state.n_d + delta, reason=reasons)
