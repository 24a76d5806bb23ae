"""An experiment's inputs, targets and knockouts as users give them, and the tables that they get."""

from dataclasses import asdict
from typing import NamedTuple

import numpy as np
import pandas as pd
import pyarrow as pa

from growctl.analysis.graphs.digraph import Digraph
from growctl.analysis.groups import Groups, arrived_by
from growctl.analysis.inputs import reach
from growctl.analysis.inputs.knockouts import OfAll, OfTargets
from growctl.analysis.snapshot import Snapshot
from growctl.analysis.workers import Workers
from growctl.api.arguments import Instant, chosen_step
from growctl.api.attributes import node_attribute
from growctl.api.node_lists import NodeList, find_nodes, mask_of, present
from growctl.api.questions.groups import Sets, of_attribute, of_sets
from growctl.errors import InputError, counted
from growctl.model.arrays import Array
from growctl.model.dataframes import frame, nullable, words
from growctl.model.record import Record
from growctl.model.source import Source
from growctl.progress import notices, task


class Named(NamedTuple):
    inputs: NodeList
    targets: NodeList | None = None
    without: NodeList | None = None
    skip_unknown: bool = False


class Experiment:
    """Masks of a history's nodes. A node that is knocked out counts as absent."""

    def __init__(self, record: Record, named: Named, seed: int) -> None:
        def mask(nodes: NodeList, marked: tuple[str, ...] = ()) -> Array:
            return mask_of(find_nodes(nodes, record.ids, named.skip_unknown, marked), len(record.ids))

        self.record, self._seed = record, seed
        self.is_input = mask(named.inputs, ("driver", "wire"))
        self.is_target = None if named.targets is None else mask(named.targets)
        self.stays = np.ones(len(record.ids), bool) if named.without is None else ~mask(named.without)
        for kind, nodes in (("input", self.is_input), ("target", self.is_target)):
            if nodes is not None and (gone := int((nodes & ~self.stays).sum())):
                notices.warning(f"--without knocks out {gone:,} of the {counted(int(nodes.sum()), kind)}.")
                nodes &= self.stays

    def state(self, step: int) -> Snapshot:
        """Return a state, and warn of the inputs and targets that it lacks."""
        snapshot = Snapshot(self.record, step)
        for nodes in (self.is_input, self.is_target):
            if nodes is not None:
                present(snapshot, np.flatnonzero(nodes))
        return snapshot

    def reach(self, snapshot: Snapshot) -> reach.Reach:
        network, inputs, targets = self._masks(snapshot)
        if self.is_target is None:
            return reach.reach(network, inputs)
        return reach.target_reach(network, inputs, targets, self._seed)

    def at_steps(self, wanted: Array) -> dict[str, Array]:
        (steps, place), answers = np.unique(wanted, return_inverse=True), []
        with task("Solving each period", len(steps)) as advance:
            for step in steps.tolist():
                answers.append(asdict(self.reach(Snapshot(self.record, step))))
                advance(1)
        names = (reach.Reach if self.is_target is None else reach.TargetReach).__dataclass_fields__
        return {name: np.array([answer[name] for answer in answers], np.int64)[place] for name in names}

    def each(self, snapshot: Snapshot) -> pd.DataFrame:
        network, inputs, targets = self._masks(snapshot)
        states = reach.target_states(network, inputs, targets, self._seed)[targets]
        ids = snapshot.ids.filter(snapshot.mask(self.stays))
        return frame(node=ids.filter(targets), state=words(reach.TARGET_STATES, states))

    def knockouts(self, snapshot: Snapshot, groups: Groups | None, pairs: bool, workers: Workers) -> pd.DataFrame:
        """The experiment must have no knockouts of its own."""
        network, inputs, targets = self._masks(snapshot)
        tried = (
            OfAll(network, inputs, workers) if self.is_target is None else OfTargets(network, inputs, targets, workers)
        )
        if pairs:
            found = tried.pairs()
            one, other, left, lost = found[np.lexsort((found[:, 1], found[:, 0]))].T
            table = frame(knockout=snapshot.ids.take(one), other=snapshot.ids.take(other))
        elif groups is None:
            nodes = np.flatnonzero(~inputs if self.is_target is None else ~inputs & ~targets)
            left, lost = (column[nodes] for column in tried.singles)
            table = frame(knockout=snapshot.ids.take(nodes), nodes=np.ones(len(nodes), np.int64))
        else:
            groups, count = groups.within(snapshot), len(groups.names) - groups.names.null_count
            sets = np.split(groups.node, np.searchsorted(groups.group, np.arange(1, count + 1)))[:count]
            left, lost = tried.sets(sets)
            names = nullable(groups.names[:count].cast(pa.large_string()))
            table = frame(knockout=names, nodes=np.array(list(map(len, sets)), np.int64))
        table = table.assign(controllable=left, lost=lost).sort_values("lost", ascending=False, kind="stable")
        table.attrs["controllable"] = tried.controllable
        return table.reset_index(drop=True)

    def _masks(self, snapshot: Snapshot) -> tuple[Digraph, Array, Array]:
        stays, targets = snapshot.mask(self.stays), self.stays if self.is_target is None else self.is_target
        network = snapshot.digraph if stays.all() else snapshot.digraph.among(stays)
        return network, snapshot.mask(self.is_input)[stays], snapshot.mask(targets)[stays]


class Tried(NamedTuple):
    """What to knock out, if not single nodes."""

    sets: Sets | None
    by: str | None
    pairs: bool


def knockouts(
    source: Source, at: Instant | None, step: int | None, named: Named, tried: Tried, workers: Workers
) -> pd.DataFrame:
    if (tried.sets is not None) + (tried.by is not None) + tried.pairs > 1:
        raise InputError("give one of --sets, --by and --pairs.")
    record = source.outline() if tried.by is None else source.outline("node attributes")
    step, experiment, groups = chosen_step(record, at, step), Experiment(record, named, workers.seed), None
    if tried.sets is not None:
        groups = of_sets(tried.sets, record.ids)
    elif tried.by is not None:
        groups = of_attribute(node_attribute(record.attributes, tried.by, record.ids[: arrived_by(record, step)]))
    return experiment.knockouts(experiment.state(step), groups, tried.pairs, workers)
