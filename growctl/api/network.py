"""The questions that a network answers, written once for a stored network and a run in memory."""

import os
from collections.abc import Iterable, Sequence
from pathlib import Path
from typing import Any, Literal, Unpack, overload

import pandas as pd

from growctl.analysis.augmentation import Augmentation
from growctl.analysis.comparing.noise import Noise
from growctl.analysis.explain import Explanation
from growctl.analysis.graphs.digraph import Digraph
from growctl.analysis.groups import Extras
from growctl.analysis.inputs.reach import Reach
from growctl.analysis.measures import Measures, measure
from growctl.analysis.snapshot import Snapshot
from growctl.analysis.what_if import Change
from growctl.analysis.workers import Parallel, Workers, check_keywords
from growctl.api.arguments import Id, Ids, Instant, chosen_state, listed
from growctl.api.attributes import Names
from growctl.api.node_lists import NodeList
from growctl.api.ordering import Order
from growctl.api.questions import attacks, comparisons, experiments, histories, improving, listings, what_if
from growctl.api.questions.experiments import Named
from growctl.api.questions.groups import Sets, groups
from growctl.api.questions.in_time import StateSelector
from growctl.api.questions.inputs import Signals, Wish, choose
from growctl.api.status import Status
from growctl.errors import InputError
from growctl.model.record import Head
from growctl.model.source import Source
from growctl.notebooks import Page
from growctl.output_files import Pathlike, atomically, check_not_an_input, input_paths
from growctl.progress import notices


class Network:
    """A growing network's whole history. `growctl.track` and `Database.network` give one.

    A method that looks at one state takes `at` (after all steps up to that instant) or `step`, and else means now.
    One that lists rows takes `sort` (a field, or -FIELD for the largest first), `desc` and `limit`.
    The examples use this network, in which a writes to b and c, and later b to c:

    >>> import growctl, io
    >>> run = growctl.track(io.StringIO("a,b,1\\na,c,2\\nb,c,3"))
    """

    def __init__(self, source: Source, inputs: Sequence[Path] = ()) -> None:
        self._source, self._inputs = source, inputs

    def __repr__(self) -> str:
        head = self._head()
        return f"<growctl network {head.name!r}: {head.steps} steps, N={head.counts.nodes}, N_D={head.counts.n_d}>"

    def status(self, *, at: Instant | None = None, step: int | None = None) -> Status:
        """Return a `Status`: nodes, links, N_D, the three roles, and how often the rule has missed.

        >>> run.status(at=2).n_d, run.status().n_d
        (2, 1)
        """
        if at is None and step is None:
            return Status._of(self._head())
        return self._source.look(lambda history: histories.status(history, at, step))

    def history(
        self,
        *,
        every: str | int | None = None,
        since: Instant | None = None,
        until: Instant | None = None,
        targets: NodeList | None = None,
        skip_unknown: bool = False,
    ) -> pd.DataFrame:
        """Return a DataFrame with a row for each step that changed N, N_D, a role or a label.

        With `every`, such as "1mo" or a number of steps, return the exact state at the end of each period instead, and
        what moved N_D in it. `since` and `until` are inclusive; in a network with no time they are steps. With
        `targets`, the rows tell how many of those nodes are present, and how many drivers are enough to steer them.

        >>> run.history()["n_d"].tolist()
        [1, 1, 2, 1]
        >>> run.history(targets=["b", "c"])["target_n_d"].tolist()
        [1, 2, 1]
        """
        return histories.table(self._source, every, since, until, targets, skip_unknown)

    def n_d_at(self, steps: Iterable[int], *, whole: bool = False) -> list[int]:
        """Return N_D after each of these steps. In a stored network, that reads nothing of the other steps.

        With `whole`, a step within a snapshot stands for the end of that snapshot.

        >>> run.n_d_at([1, 3])
        [1, 2]
        """
        wanted = list(steps)
        return self._source.n_d_at(self._source.look(lambda history: histories.checked_steps(history, wanted, whole)))

    def arrivals(
        self,
        *,
        show: Names | None = None,
        delta: int | None = None,
        missed: bool = False,
        sort: str | None = None,
        desc: bool = False,
        limit: int | None = None,
    ) -> pd.DataFrame:
        """Return a DataFrame of the arrivals, with the change in N_D by the rule of Zhang et al. (2019), and exactly.

        `delta` keeps those that changed N_D by so much, and `missed` those that the rule got wrong. `show` adds
        attributes of the nodes, as for `nodes`.

        >>> run.arrivals()["delta_nd"].tolist()
        [1, 0, 1]
        """
        return listings.arrivals(self._source, show, delta, missed, Order.of(sort, desc, limit))

    def departures(
        self, *, delta: int | None = None, sort: str | None = None, desc: bool = False, limit: int | None = None
    ) -> pd.DataFrame:
        """Return a DataFrame of the departures, with the links that each took along and the exact change in N_D.

        `delta` keeps those that changed N_D by so much.

        >>> import growctl, io
        >>> growctl.track(io.StringIO("a,b,1\\nb,c,2\\nb,,3,remove")).departures()["delta_nd"].tolist()
        [1]
        """
        return listings.departures(self._source, delta, Order.of(sort, desc, limit))

    def nodes(
        self,
        *,
        at: Instant | None = None,
        step: int | None = None,
        capacity: bool = False,
        deletion: bool = False,
        centrality: bool = False,
        hubs: bool = False,
        temporal: bool = False,
        since: Instant | None = None,
        show: Names | None = None,
        samples: int = 500,
        role: str | None = None,
        drivers: bool = False,
        sort: str | None = None,
        desc: bool = False,
        limit: int | None = None,
        **workers: Unpack[Parallel],
    ) -> pd.DataFrame:
        """Return a DataFrame of the nodes' roles and labels. `driver` marks one minimum driver set of possibly many.

        With `capacity`, also the share of all such sets that hold the node (Jia and Barabási, 2013), estimated from
        `samples` uniform draws, and its standard error. With `deletion`, what N_D would do without each node
        (Vinayagam et al., 2016). With `centrality`, how much each could control alone (Liu et al., 2012), or if
        `temporal`, as for `reach`, in time. `show` names attributes, or is "all", and adds a column attr_NAME for each.
        `hubs` marks the control hubs, and those that one lost link would undo. `role` keeps the nodes of one role, and
        `drivers` the drivers. With `at` or `step`, the driver set is that of the earliest arrivals, and so is unique.

        >>> run.nodes(at=2)["role"].tolist()
        ['critical', 'intermittent', 'intermittent']
        >>> run.nodes(at=2, role="intermittent", desc=True, limit=1)["node"].tolist()
        ['c']
        >>> run.nodes(centrality=True)["centrality"].tolist()
        [3, 2, 1]
        """
        check_keywords("nodes", workers)
        wanted, only = (
            listings.NodeColumns(capacity, samples, deletion, centrality, hubs, show),
            listings.NodeFilter(role, drivers),
        )
        state, order = StateSelector(at, step, temporal, since), Order.of(sort, desc, limit)
        return listings.nodes(self._source, state, wanted, only, order, workers)

    def links(
        self,
        *,
        at: Instant | None = None,
        step: int | None = None,
        show: Names | None = None,
        sort: str | None = None,
        desc: bool = False,
        limit: int | None = None,
    ) -> pd.DataFrame:
        """Return a DataFrame of the live links, each critical, ordinary or redundant. `matched` is not unique.

        `show` names attributes of the links, or is "all", and adds a column attr_NAME for each.
        """
        return Order.of(sort, desc, limit).listing(listings.links(self._source, at, step, show))

    def groups(
        self,
        *,
        by: str | None = None,
        sets: Sets | None = None,
        every: str | int | None = None,
        capacity: bool = False,
        test: str | None = None,
        match_degree: bool = False,
        samples: int = 500,
        at: Instant | None = None,
        step: int | None = None,
        sort: str | None = None,
        desc: bool = False,
        limit: int | None = None,
        **workers: Unpack[Parallel],
    ) -> pd.DataFrame:
        """Return a DataFrame of each group's roles, and the exact least and most drivers that it can hold.

        The groups are the values of the attribute `by`, with a last null one for the nodes that have none. Or they
        are `sets`, which may overlap: a GMT file, a table of set and id, or a mapping from names to ids. `every` gives
        the rows for each period. `capacity` adds the mean number of drivers in `samples` uniform draws. `test` is a
        role or a deletion class, and adds a hypergeometric test of enrichment. Degree confounds that, unless
        `match_degree` compares each node only with those of like degree.

        >>> run.groups(sets={"readers": ["b", "c"]}, at=2)[["min_drivers", "max_drivers"]].to_numpy().tolist()
        [[1, 1]]
        """
        check_keywords("groups", workers)
        if (by is None) == (sets is None):
            raise InputError("give --by NAME for an attribute of the nodes, or --sets FILE, and not both.")
        extras = Extras(capacity, samples, Workers(**workers), test, match_degree)
        return Order.of(sort, desc, limit).listing(groups(self._source, by, sets, every, at, step, extras))

    def thresholds(
        self,
        by: str,
        *,
        at: Instant | None = None,
        step: int | None = None,
        out: Pathlike | None = None,
        sort: str | None = None,
        desc: bool = False,
        limit: int | None = None,
    ) -> pd.DataFrame:
        """Return a DataFrame of N_D with only the links whose attribute `by` is at least each of its values.

        All nodes stay, and a link with no value is in no row. `out` gets the curve drawn as .svg, .png or .pdf.
        """
        check_not_an_input(out, self._inputs)
        return Order.of(sort, desc, limit).listing(listings.thresholds(self._source, at, step, by, out))

    def diff(
        self,
        *,
        since: Instant | None = None,
        since_step: int | None = None,
        compare: "Network | None" = None,
        summary: bool = False,
        links: bool = False,
        deletion: bool = False,
        drop: float | None = None,
        add: float | None = None,
        probability: str | None = None,
        samples: int | None = None,
        at: Instant | None = None,
        step: int | None = None,
        sort: str | None = None,
        desc: bool = False,
        limit: int | None = None,
        **workers: Unpack[Parallel],
    ) -> Any:
        """Return a DataFrame of the nodes that came, went, or changed a role or a label, with `attrs["summary"]`.

        The state before is this network's at `since` or `since_step`, or that of the network `compare`. Within one
        network, each row names the step of its last change. `summary` returns only the `DiffSummary`. `links` lists the
        links that differ; the decisive ones are the fewest that account for their side's N_D, and are not unique.
        With noise, as for `stability`, `certainty` is the share of 200 paired draws, or of `samples`, that change so.

        >>> run.diff(since=2)[["node", "role", "cause"]].to_numpy().tolist()
        [['b', 'redundant', 'link b → c'], ['c', 'redundant', 'link b → c']]
        """
        check_keywords("diff", workers)
        noise, draws = Noise(drop, add, probability), comparisons.USUAL_SAMPLES if samples is None else samples
        if samples is not None and not noise.is_given:
            raise InputError("--samples goes with --drop, --add or --probability, which say how to draw.")
        asked = comparisons.Asked(summary, deletion, noise, draws, Workers(**workers), Order.of(sort, desc, limit))
        before = comparisons.Before(since, since_step, None if compare is None else _compared(compare)._source)
        return comparisons.diff(self._source, at, step, before, links, asked)

    def stability(
        self,
        *,
        summary: bool = False,
        deletion: bool = False,
        drop: float | None = None,
        add: float | None = None,
        probability: str | None = None,
        samples: int = comparisons.USUAL_SAMPLES,
        at: Instant | None = None,
        step: int | None = None,
        sort: str | None = None,
        desc: bool = False,
        limit: int | None = None,
        **workers: Unpack[Parallel],
    ) -> Any:
        """Return a DataFrame of how often random draws give each node each role, or with `summary` a `Stability`.

        In a draw, each link is lost with the chance `drop`, or is real with the chance in its attribute `probability`,
        and random links are added, as the share `add` of all. With none of these, `drop` is 0.05. All nodes stay.

        >>> run.stability(drop=0)["same_role"].tolist()
        [1.0, 1.0, 1.0]
        """
        check_keywords("stability", workers)
        asked = comparisons.Asked(
            summary, deletion, Noise(drop, add, probability), samples, Workers(**workers), Order.of(sort, desc, limit)
        )
        return comparisons.stability(self._source, at, step, asked)

    def measures(self, *, at: Instant | None = None, step: int | None = None, pooled: bool = False) -> Measures:
        """Return `Measures`: the control profile, link classes, actuators, and correlations, Pearson's or `pooled`."""
        return measure(self._snapshot(at, step), pooled)

    def drivers(
        self,
        *,
        at: Instant | None = None,
        step: int | None = None,
        stable: int | None = None,
        keep: Ids | os.PathLike[str] | None = None,
        targets: NodeList | None = None,
        fewest_actuators: bool = False,
        cost: str | None = None,
        skip_unknown: bool = False,
    ) -> pd.DataFrame:
        """Return a minimum driver set as a DataFrame: a row for each driver's stem, then one for each cycle.

        Signal number `input` goes to `node`. The set holds as many as it can of the drivers of the step `stable`, or
        of the nodes `keep`; or with `fewest_actuators` it needs the fewest wires. With `targets`, it steers just those
        nodes (Li et al., 2020): it is then enough, but may not be the smallest. With `cost`, an attribute, it has the
        least total of that, and a node with no value is the last to be chosen.

        >>> run.drivers()["path"].tolist()
        [['a', 'b', 'c']]
        """
        choice = listings.DriverChoice(stable, keep, targets, fewest_actuators, cost)
        return listings.drivers(self._source, at, step, choice, skip_unknown)

    def sensors(
        self,
        *,
        at: Instant | None = None,
        step: int | None = None,
        stable: int | None = None,
        keep: Ids | os.PathLike[str] | None = None,
        targets: NodeList | None = None,
        fewest_actuators: bool = False,
        cost: str | None = None,
        skip_unknown: bool = False,
    ) -> pd.DataFrame:
        """Return `drivers` of the reversed network: where to measure so as to know every state. Paths run upstream.

        >>> run.sensors()["path"].tolist()
        [['c', 'b', 'a']]
        """
        choice = listings.DriverChoice(stable, keep, targets, fewest_actuators, cost)
        return listings.drivers(self._source, at, step, choice, skip_unknown, reverse=True)

    @overload
    def reach(
        self,
        inputs: NodeList,
        *,
        every: None = ...,
        targets: None = ...,
        each: Literal[False] = ...,
        without: NodeList | None = ...,
        seed: int = ...,
        at: Instant | None = ...,
        step: int | None = ...,
        skip_unknown: bool = ...,
        temporal: bool = ...,
        since: Instant | None = ...,
        out: Pathlike | None = ...,
    ) -> Reach: ...

    @overload
    def reach(
        self,
        inputs: NodeList,
        *,
        every: str | int,
        targets: NodeList | None = ...,
        each: bool = ...,
        without: NodeList | None = ...,
        seed: int = ...,
        at: Instant | None = ...,
        step: int | None = ...,
        skip_unknown: bool = ...,
        temporal: bool = ...,
        since: Instant | None = ...,
        out: Pathlike | None = ...,
    ) -> pd.DataFrame: ...

    @overload
    def reach(
        self,
        inputs: NodeList,
        *,
        every: str | int | None = ...,
        targets: NodeList | None = ...,
        each: bool = ...,
        without: NodeList | None = ...,
        seed: int = ...,
        at: Instant | None = ...,
        step: int | None = ...,
        skip_unknown: bool = ...,
        temporal: bool = ...,
        since: Instant | None = ...,
        out: Pathlike | None = ...,
    ) -> Any: ...

    def reach(
        self,
        inputs: NodeList,
        *,
        every: str | int | None = None,
        targets: NodeList | None = None,
        each: bool = False,
        without: NodeList | None = None,
        seed: int = 0,
        at: Instant | None = None,
        step: int | None = None,
        skip_unknown: bool = False,
        temporal: bool = False,
        since: Instant | None = None,
        out: Pathlike | None = None,
    ) -> Reach | pd.DataFrame:
        """Return a `Reach`: how much these nodes control, with a signal each (Hosoe, 1980).

        With `every`, return a DataFrame with a row for the end of each period up to the chosen state. With `temporal`,
        each row is a contact that does not last (Pósfai and Hövel, 2014): `at` is the deadline, and `since` the start.
        `out` gets the periods, or else all deadlines, drawn as .svg, .png or .pdf. `without` knocks nodes out first.

        With `targets`, return a `TargetReach`. Its rank is exact but for a chance under one in a million, and repeats
        for a `seed`. `each` returns a DataFrame instead, that calls each target free, tied or unreached.

        >>> run.reach(["a"], targets=["b", "c"], at=2).targets_controllable
        1
        >>> run.reach(["a"], at=2)
        Reach(inputs=1, nodes=3, reached=3, controllable=2)
        >>> run.reach(["a"], at=2, temporal=True).controllable
        3
        """
        self._check_out(out, inputs, targets, without)
        named = Named(inputs, targets, without, skip_unknown)
        signals = Signals(self._source, named, StateSelector(at, step, temporal, since), seed)
        return signals.each(every, out) if each else signals.reach(every, out)

    def reach_curve(
        self,
        inputs: NodeList,
        *,
        at: Instant | None = None,
        step: int | None = None,
        skip_unknown: bool = False,
        since: Instant | None = None,
        without: NodeList | None = None,
        out: Pathlike | None = None,
    ) -> pd.DataFrame:
        """Return a DataFrame of `reach` with `temporal` at 600 evenly spaced deadlines. The last row is its answer.

        >>> run.reach_curve(["a"], at=2)["controllable"].iloc[[0, -1]].tolist()
        [2, 3]
        """
        self._check_out(out, inputs, without)
        named = Named(inputs, None, without, skip_unknown)
        return Signals(self._source, named, StateSelector(at, step, True, since)).curve(out)

    def knockouts(
        self,
        inputs: NodeList,
        *,
        targets: NodeList | None = None,
        sets: Sets | None = None,
        by: str | None = None,
        pairs: bool = False,
        at: Instant | None = None,
        step: int | None = None,
        skip_unknown: bool = False,
        sort: str | None = None,
        desc: bool = False,
        limit: int | None = None,
        **workers: Unpack[Parallel],
    ) -> pd.DataFrame:
        """Return a DataFrame of what the inputs control without each node, largest loss first (Yan et al., 2017).

        Without `targets`, all nodes that remain are targets. `sets` and `by` knock out groups, as `groups` has them.
        `pairs` lists two nodes that lose something although neither does alone. `attrs["controllable"]` has what is
        controlled with no knockout.

        >>> run.knockouts(["a"], targets=["c"]).to_numpy().tolist()
        [['b', 1, 1, 0]]
        """
        check_keywords("knockouts", workers)
        named, tried = Named(inputs, targets, None, skip_unknown), experiments.Tried(sets, by, pairs)
        order = Order.of(sort, desc, limit)
        return order.listing(experiments.knockouts(self._source, at, step, named, tried, Workers(**workers)))

    def inputs(
        self,
        *,
        budget: int | None = None,
        targets: NodeList | None = None,
        allowed: NodeList | None = None,
        skip_unknown: bool = False,
        seed: int = 0,
        at: Instant | None = None,
        step: int | None = None,
        temporal: bool = False,
        since: Instant | None = None,
    ) -> pd.DataFrame:
        """Return a DataFrame of the nodes to give a signal, each the one that then adds most to what is controlled.

        It ends when all is controlled, or after `budget` nodes. Only `targets` count, and only `allowed`
        nodes are chosen, where those are given. `temporal` is as for `reach`. None of these three needs a budget.
        A tie goes to the earlier arrival. The choice is greedy, so a better one may exist.

        >>> run.inputs(budget=2, at=2)[["node", "controllable"]].to_numpy().tolist()
        [['a', 2], ['b', 3]]
        """
        wish = Wish(budget, targets, allowed, skip_unknown)
        return choose(self._source, wish, StateSelector(at, step, temporal, since), seed)

    def improve(
        self,
        *,
        lower_by: int | None = None,
        down_to: int | None = None,
        budget: float | None = None,
        curve: bool = False,
        candidates: Any = None,
        cost: str | None = None,
        replies: bool = False,
        out: Pathlike | None = None,
        at: Instant | None = None,
        step: int | None = None,
        skip_unknown: bool = False,
    ) -> pd.DataFrame:
        """Return a DataFrame of the cheapest links that lower N_D so far. Their cost is unique, and they may not be.

        They come from `candidates`, a log or a table with the column `cost`; or are `replies`; or else are any links.
        `attrs` has n_d_before, n_d and cost. `curve` returns the least cost of each N_D instead. `out` gets the links
        as a log, or the curve drawn as .svg, .png or .pdf.

        >>> run.improve(down_to=1, candidates=[("c", "a"), ("c", "b")], at=2)["target"].tolist()
        ['a']
        """
        goal, offer = (
            improving.Goal(lower_by, down_to, budget),
            improving.Offer(candidates, cost, replies, skip_unknown),
        )
        goal.check(curve)
        offer.check()
        self._check_out(out, Path(candidates) if isinstance(candidates, str) else candidates)
        return improving.improve(*listings.state(self._source, at, step), goal, offer, curve, out)

    def robustness(
        self,
        *,
        by: str | Iterable[str] | None = None,
        order: Any = None,
        links: bool = False,
        samples: int = 20,
        at: Instant | None = None,
        step: int | None = None,
        skip_unknown: bool = False,
        out: Pathlike | None = None,
        **workers: Unpack[Parallel],
    ) -> pd.DataFrame:
        """Return a DataFrame of N_D after each removal of an attack on the nodes, or on the `links`.

        `by` is "degree", which is the default, "in-degree", "out-degree", or "random" for the mean of `samples` tries.
        A list of those adds the column `by`. `order` is your own instead: ids, or pairs for links, or a `pathlib.Path`.
        `attrs["mean_share"]` has the mean of N_D / N for each curve, and `out` gets them drawn as .svg, .png or .pdf.

        >>> run.robustness(order=["c", "a"], at=2)["n_d"].tolist()
        [2, 1, 1]
        """
        check_keywords("robustness", workers)
        if by is not None and order is not None:
            raise InputError("--by and --order each choose an order. Give one of them.")
        self._check_out(out, order)
        return attacks.curves(
            self._source, at, step, attacks.Attack(by, order, links, samples), skip_unknown, out, workers
        )

    def predict(self, to: Ids = (), from_: Ids = (), *, at: Instant | None = None, step: int | None = None) -> Change:
        """Return the `Change` in N_D that a newcomer with these links would make, by the rule and exactly.

        >>> run.predict(to="b", from_="c", at=2)
        Change(predicted_delta_nd=-1, delta_nd=-1, n_d=1, reason='both')
        """
        return what_if.newcomer(self._source, listed(to), listed(from_), at, step)

    def predict_link(
        self, source: Id, target: Id, *, remove: bool = False, at: Instant | None = None, step: int | None = None
    ) -> Change:
        """Return the `Change` in N_D that adding one link, or removing it, would make."""
        return what_if.link(self._source, (source, target), remove, at, step)

    def predict_departure(self, node: Id, *, at: Instant | None = None, step: int | None = None) -> Change:
        """Return the `Change` in N_D if a node left. `reason` is its deletion class (Vinayagam et al., 2016).

        >>> run.predict_departure("b", at=2)
        Change(predicted_delta_nd=None, delta_nd=-1, n_d=1, reason='dispensable')
        """
        return what_if.departure(self._source, node, at, step)

    def predict_many(
        self,
        candidates: Pathlike | pd.DataFrame,
        *,
        together: bool = False,
        at: Instant | None = None,
        step: int | None = None,
    ) -> pd.DataFrame:
        """Return a DataFrame with each candidate's change in N_D. They are a table with `to` and `from`, or a log.

        Each is judged by itself, or with `together` after those before it.
        """
        return what_if.candidates(self._source, candidates, together, at, step)

    def explain(self, node: Id, *, at: Instant | None = None, step: int | None = None) -> Explanation:
        """Return an `Explanation` of a node's arrival, with its stays and roles up to the chosen state."""
        return what_if.explanation(self._source, node, at, step)

    def augment(
        self,
        *,
        at: Instant | None = None,
        step: int | None = None,
        drivers: Ids | os.PathLike[str] | None = None,
        method: str = "exact",
        samples: int = 0,
        out: Pathlike | None = None,
        **workers: Unpack[Parallel],
    ) -> Augmentation:
        """Return an `Augmentation`: how many nodes with one out-link can join while N_D stays the same, and where.

        `n_a` depends on the driver set: `drivers`, or else the one that `nodes` shows. `samples` also draws that many
        sets uniformly. `out` gets the plan as a log.
        """
        check_keywords("augment", workers)
        self._check_out(out, drivers)
        return what_if.augmentation(self._source, at, step, drivers, method, samples, out, workers)

    def nulls(
        self,
        *,
        at: Instant | None = None,
        step: int | None = None,
        models: Iterable[str] | str = ("er", "degree", "order"),
        samples: int = 100,
        **workers: Unpack[Parallel],
    ) -> pd.DataFrame:
        """Return a DataFrame of N_D against random networks of the same size or degrees, and in shuffled orders."""
        from growctl.synthetic.null_models import null_table

        check_keywords("nulls", workers)
        return null_table(
            self._for_nulls(at, step, "order" in (models := listed(models))), models, samples, Workers(**workers)
        )

    def null_curve(
        self, *, at: Instant | None = None, step: int | None = None, samples: int = 100, **workers: Unpack[Parallel]
    ) -> pd.DataFrame:
        """Return a DataFrame of N_D among the first n nodes, in the true order of arrival and in shuffled ones."""
        from growctl.synthetic.null_models import null_curve

        check_keywords("null_curve", workers)
        return null_curve(self._for_nulls(at, step, True), samples, Workers(**workers))

    def snapshot(self, *, at: Instant | None = None, step: int | None = None) -> Snapshot:
        """Return a `Snapshot`: the nodes and live links of one state."""
        record = self._source.record("nodes", "links", "node attributes", "link attributes")
        return chosen_state(record, at, step)

    def export(
        self,
        out: Pathlike,
        *,
        at: Instant | None = None,
        step: int | None = None,
        raw: bool = False,
        for_: str | None = None,
        name: str | None = None,
    ) -> None:
        """Write a log up to the chosen state (.jsonl, .parquet, .csv), or a snapshot of it (.graphml, .gexf).

        With `for_="neo4j-import"`, `out` is a folder for Neo4j's offline importer, and `name` what a log's network is
        called there. Returns nothing. `out` may not be one of the network's inputs.
        """
        from growctl.api.export import export, export_for

        check_not_an_input(out, self._inputs)
        if (name is not None) if for_ is None else (at is not None or step is not None):
            raise InputError(
                "--for neo4j-import takes the whole network, with no --at or --step, and --name goes only with it."
            )
        if for_ is None:
            export(self._source, at, step, out, raw)
        else:
            export_for(for_, self._source, out, name)

    def report(
        self,
        out: Pathlike | None = "report.html",
        *,
        by: str | None = None,
        compare: "Network | Iterable[Network]" = (),
        figures: Pathlike | None = None,
        inputs: NodeList | None = None,
        targets: NodeList | None = None,
        skip_unknown: bool = False,
    ) -> Page | None:
        """Write one HTML page that works offline. The folder `figures` gets each chart as SVG, PNG and PDF.

        With `by`, an attribute of the nodes, it also tells which groups hold the drivers. With `inputs`, it tells what
        those control of the network or of its `targets`, and which knockouts matter. `out` may not be a file that this
        network, or one that it is compared with, was read from. With `out=None`, it returns what a notebook shows in
        place, and else nothing.
        """
        from growctl.api.questions.reports import report
        from growctl.report.html import whole_page

        others = [_compared(other) for other in listed(compare)]
        check_not_an_input(out, [path for network in (self, *others) for path in network._inputs])
        self._check_out(out, inputs, targets)
        if inputs is None and targets is not None:
            raise InputError("--targets goes with --inputs FILE, the nodes that are to steer them.")
        named = None if inputs is None else Named(inputs, targets, None, skip_unknown)
        page = whole_page(report(self._source, by, [other._source for other in others], named, figures))
        if out is None:
            return Page(page)
        with atomically(out) as file:
            file.write(page.encode())
        return None

    def _snapshot(self, at: Instant | None, step: int | None) -> Snapshot:
        return listings.state(self._source, at, step)[1]

    def _for_nulls(self, at: Instant | None, step: int | None, tests_order: bool) -> Digraph:
        state = self._snapshot(at, step)
        if tests_order and state.size > 1 and state.arrivals.time.min() == state.arrivals.time.max():
            notices.warning(
                "The nodes have no times that differ, so the model order only tests the order of the file's rows.\n"
                "Unless that is the order in which they came, pass --model er --model degree."
            )
        return state.digraph

    def _check_out(self, out: Pathlike | None, *given: object) -> None:
        """Refuse to write over the network's own files, or over one that the question was given."""
        check_not_an_input(out, [*self._inputs, *input_paths([one for one in given if isinstance(one, os.PathLike)])])

    def _head(self) -> Head:
        return self._source.record().head


def _compared(other: object) -> Network:
    if not isinstance(other, Network):
        raise InputError("compare= takes a Network, as growctl.track and Database.network give one.")
    return other
