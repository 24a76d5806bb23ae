"""The checks on a stored network, each of which yields the problems that it finds."""

from collections.abc import Iterator
from typing import Any

import numpy as np
import pandas as pd
import pyarrow.compute as pc

from growctl.errors import quoted
from growctl.model.arrays import Array, pair_keys
from growctl.model.durations import in_clock_numbers
from growctl.store.dump import Stored
from growctl.verify.presence import Presence
from growctl.verify.static_solve import labels, maximum_matching
from growctl.verify.windows import check_window, off_resolution


def _text(column: Any) -> Array:
    return np.asarray(column.to_numpy(zero_copy_only=False))


class Audit:
    def __init__(self, stored: Stored) -> None:
        self.stored, self.head = stored, stored.head
        self.nodes, self.links, self.states = stored.nodes, stored.links, stored.steps
        self.arrived, self.size = self.nodes["step"], len(self.nodes["step"])
        self.source, self.target = (np.searchsorted(self.arrived, self.links[end]) for end in ("source", "target"))
        self.ended = self.links["until_step"] != stored.missing
        self.since, self.until = self.links["step"], np.where(self.ended, self.links["until_step"], self.head.steps + 1)
        self.stays = Presence(self.nodes, self.head.steps)
        self.recorded = self.head.steps if self.head.labels_until is None else self.head.labels_until
        self.flips = {}
        for name in ("label_flips", "label_t_flips"):
            lists = self.nodes[name]
            self.flips[name] = pc.list_parent_indices(lists).to_numpy(), lists.flatten().to_numpy()

    def wrong_nodes(self, wrong: Array, what: str) -> Iterator[str]:
        if len(found := np.flatnonzero(wrong)):
            more = f" and {len(found) - 1:,} more" if len(found) > 1 else ""
            yield f"{what}: node {quoted(self.nodes['id'][found[0]].as_py())}{more}"

    def wrong_steps(self, steps: Array, what: str) -> Iterator[str]:
        if len(steps):
            yield f"{what}: step {steps[0]}" + (f" and {len(steps) - 1:,} more" if len(steps) > 1 else "")

    def _rows(self, steps: Array) -> Array:
        return np.searchsorted(self.states["step"], steps)

    def _is_r(self, name: str, nodes: Array, steps: Array | int) -> Array:
        owner, step = self.flips[name]
        keys, span = np.sort(owner * (self.head.steps + 2) + step), self.head.steps + 2
        flips: Array = np.searchsorted(keys, nodes * span + steps, side="right") - np.searchsorted(keys, nodes * span)
        return (flips & 1).astype(bool)

    def structure(self) -> Iterator[str]:
        last = self.head.steps
        stays = self.stays
        if self.stored.all_nodes != self.size or (~stays.ended).sum() != self.head.counts.nodes:
            found = f"{self.size} of {self.stored.all_nodes} nodes have a step, and {(~stays.ended).sum()} are present"
            yield f"GrowNetwork.nodes is {self.head.counts.nodes}, but {found}"
        if self.stored.links_in != len(self.source) or not np.isin(self.links["target"], self.arrived).all():
            yield "a LINK joins this network to a node outside it"
            return
        columns = [stays.since, stays.departures, self.since, self.until[self.ended], self.states["step"]]
        numbers = np.concatenate(columns + [steps for _, steps in self.flips.values()])
        if ((numbers < 1) | (numbers > last)).any():
            yield f"a node, a link, a flip or a GrowStep has no step, or one outside 1 to {last}"
            return
        if len(stays.disordered):
            yield from self.wrong_nodes(
                np.isin(np.arange(self.size), stays.disordered), "presence_flips is out of order"
            )
            return
        ends = [stays.latest_stay(end, self.since) for end in (self.source, self.target)]
        later_end, first_gone = np.max(stays.since[ends], axis=0), np.min(stays.until[ends], axis=0)
        own_steps = self.since[self.since != later_end], self.until[self.ended & (self.until != first_gone)]
        events = np.concatenate([stays.since, stays.departures, *own_steps])
        yield from self.wrong_steps(self.since[self.until > first_gone], "a link outlasts one of its ends")
        counts = np.bincount(events, minlength=last + 1)[1:]
        yield from self.wrong_steps(
            np.flatnonzero(counts != 1) + 1, "a step is not exactly one arrival, link, removal or departure"
        )
        backwards = (self.since < later_end) | (self.until <= self.since)
        yield from self.wrong_steps(
            self.since[backwards], "a link begins before its ends arrive, or ends before it begins"
        )
        order = np.lexsort((self.since, self.target, self.source))
        same = (np.diff(self.source[order]) == 0) & (np.diff(self.target[order]) == 0)
        yield from self.wrong_steps(
            self.since[order[1:]][same & (self.since[order[1:]] < self.until[order[:-1]])], "a link is there twice"
        )
        yield from self.wrong_steps(
            self.states["step"][1:][np.diff(self.states["step"]) == 0], "a GrowStep is there twice"
        )
        yield from self.wrong_steps(np.setdiff1d(stays.since, self.states["step"]), "an arrival has no GrowStep")
        yield from self.wrong_steps(np.setdiff1d(stays.departures, self.states["step"]), "a departure has no GrowStep")

    def packs(self) -> Iterator[str]:
        def listed(links: dict[str, Any], source: Array, target: Array, ended: Array) -> list[Array]:
            order = np.lexsort((target, source, links["step"]))
            ends = (np.where(ended, links[name], 0) for name in ("until_step", "until"))
            return [column[order] for column in (source, target, links["step"], links["time"], *ends)]

        if packed := self.stored.packed:
            copy = listed(packed, packed["source"], packed["target"], packed["until_step"] <= self.head.steps)
            if all(map(np.array_equal, copy, listed(self.links, self.source, self.target, self.ended))):
                return
        yield "the GrowPacks and the LINKs differ"

    def timing(self) -> Iterator[str]:
        steps = np.concatenate([self.arrived, self.since, self.until[self.ended], self.states["step"]])
        times = [self.nodes["time"], self.links["time"], self.links["until"][self.ended], self.states["time"]]
        stamps = np.concatenate(times)
        time = np.zeros(self.head.steps + 1, stamps.dtype)
        time[steps] = stamps
        yield from self.wrong_steps(
            np.unique(steps[(time[steps] != stamps) | (stamps == self.stored.missing)]), "times disagree"
        )
        yield from self.wrong_steps(np.flatnonzero(np.diff(time[1:]) < 0) + 2, "time runs backwards")
        if self.head.steps and self.head.clock.timed and self.head.time != time[-1]:
            yield "GrowNetwork.time is not the time of the last step"
        if (resolution := self.head.clock.resolution) is not None:
            wrong = off_resolution(time, resolution)
            if (window := self.head.clock.window) is not None:  # which ends things a window after a period's start
                ends = np.append(self.until[self.ended], self.stays.departures)
                wrong[ends] &= off_resolution(time[ends] - in_clock_numbers(window), resolution)
            yield from self.wrong_steps(np.flatnonzero(wrong[1:]) + 1, "a time is finer than the resolution")

    def window(self) -> Iterator[str]:
        if self.stored.renewals is None or not self.head.steps:
            return
        source, target, time = self.stored.renewals
        stays, is_link = self.stays, np.minimum(source, target) >= 0
        links = {name: self.links[name] for name in ("step", "time", "until")}
        links |= {"key": pair_keys(self.source, self.target), "ended": self.ended}
        rows = pd.DataFrame({"key": pair_keys(source, target), "time": time})[is_link]
        yield from check_window(self.stored, pd.DataFrame(links), rows, "link")
        since, until = (np.append(self.states["time"], 0)[self._rows(steps)] for steps in (stays.since, stays.until))
        nodes = {"key": stays.node, "step": stays.since, "time": since, "until": until, "ended": stays.ended}
        rows = pd.DataFrame({"key": np.append(source, target).astype(np.int64), "time": np.tile(time, 2)})
        yield from check_window(self.stored, pd.DataFrame(nodes), rows[rows["key"] >= 0], "node")

    def _counts(self, here: Array, target: Array, nr: Array, nrt: Array, matched_from: Array) -> dict[str, int]:
        nr, nrt, matched_from = nr[here], nrt[here], matched_from[here]
        critical = len(nr) - len(np.unique(target))
        return {
            "nodes": len(nr),
            "n_d": int((matched_from < 0).sum()),
            "critical": critical,
            "intermittent": int(nr.sum()) - critical,
            "redundant": int((~nr).sum()),
            "redundant_t": int((~nrt).sum()),
        }

    def present(self) -> Iterator[str]:
        source, target = self.source[~self.ended], self.target[~self.ended]
        named = _text(self.nodes["matched_from"]) != ""
        matched_from = pc.index_in(self.nodes["matched_from"], self.nodes["id"]).fill_null(-1).to_numpy()
        linked = np.zeros(self.size, bool)
        linked[target[matched_from[target] == source]] = True
        uses = np.bincount(matched_from[linked], minlength=self.size)
        here, missing = self.stays.at(self.head.steps), self.stored.missing
        awaited = (self.arrived <= self.stored.moving) & here & (self.nodes["present"] == missing)
        wrong = self.nodes["present"] != (here if self.stored.format > 1 else missing)
        yield from self.wrong_nodes(wrong & ~awaited, "present is wrong")
        yield from self.wrong_nodes(
            self.nodes["driver"] != np.where(here, ~named, missing), "driver does not fit matched_from"
        )
        yield from self.wrong_nodes(named & ~linked, "a matched link does not exist")
        yield from self.wrong_nodes(uses > 1, "matched links share their source")
        matched_from = np.where(linked & (uses[matched_from] == 1), matched_from, -1)
        nr, nrt, matched_to = labels(source, target, matched_from)
        if (nr[target] & (matched_to[source] < 0)).any():
            yield "the matching is not maximum: an augmenting path is left"
            matched_from = maximum_matching(self.size, source, target)
            nr, nrt, _ = labels(source, target, matched_from)
        has_in_link = np.bincount(target, minlength=self.size) > 0
        role = np.where(nr, np.where(has_in_link, "intermittent", "critical"), "redundant")
        yield from self.wrong_nodes(_text(self.nodes["role"]) != np.where(here, role, ""), "role is wrong")
        for name, free in (("label", nr), ("label_t", nrt)):
            yield from self.wrong_nodes(
                _text(self.nodes[name]) != np.select([~here, free], ["", "NR"], "R"), f"{name} is wrong"
            )
        counts = self._counts(here, target, nr, nrt, matched_from) | {"links": len(source)}
        for name, stored in self.head.counts._asdict().items():
            if stored != counts[name]:
                yield f"GrowNetwork.{name} is {stored}, but the graph gives {counts[name]}"
        if self.head.steps:
            yield from self._state_at(self.head.steps, target, nr, nrt, matched_from)

    def past_step(self, step: int) -> Iterator[str]:
        live = (self.since <= step) & (step < self.until)
        source, target = self.source[live], self.target[live]
        matched_from = maximum_matching(self.size, source, target)
        yield from self._state_at(step, target, *labels(source, target, matched_from)[:2], matched_from)

    def _state_at(self, step: int, target: Array, nr: Array, nrt: Array, matched_from: Array) -> Iterator[str]:
        row = np.searchsorted(self.states["step"], step, side="right") - 1
        for name, count in self._counts(self.stays.at(step), target, nr, nrt, matched_from).items():
            if self.states[name][row] != count:
                yield f"at step {step} the GrowSteps give {name} {self.states[name][row]}, but the graph gives {count}"
        for name, free in (("label_flips", nr), ("label_t_flips", nrt)) if step <= self.recorded else ():
            yield from self.wrong_nodes(
                self._is_r(name, np.arange(len(free)), step) == free, f"{name} is wrong at step {step}"
            )

    def history(self) -> Iterator[str]:
        """Every GrowStep must agree with the nodes, links and flips up to it."""
        states, at = self.states, self.states["step"]

        def net(steps: Array, amounts: Array | int) -> Array:
            weights = np.broadcast_to(amounts, steps.shape)
            return np.bincount(steps, weights, minlength=self.head.steps + 2).astype(np.int64)

        link_steps = np.concatenate([self.since, self.until])
        signs, heads = np.repeat([1, -1], len(self.since)), np.tile(self.target, 2)
        order = np.lexsort((link_steps, heads))  # each node's in-degree ends at 0, so one running sum serves all
        degree, signs_in_order = np.cumsum(signs[order]), signs[order]
        turned = np.where(signs_in_order > 0, -1 * (degree == 1), degree == 0)
        moved = net(self.stays.since, 1) - net(self.stays.departures, 1)
        changes = {"nodes": moved, "critical": moved + net(link_steps[order], turned)}
        flipped = np.zeros(self.head.steps + 2, np.int64)
        for name, count in (("label_flips", "redundant"), ("label_t_flips", "redundant_t")):
            owner, step = self.flips[name]
            disorder = (step < self.arrived[owner]) | np.append((np.diff(owner) == 0) & (np.diff(step) <= 0), False)[
                : len(step)
            ]
            yield from self.wrong_nodes(
                np.bincount(owner[disorder], minlength=self.size) > 0, f"{name} is out of order"
            )
            changes[count] = net(step, 1 - 2 * ((np.arange(len(step)) - np.searchsorted(owner, owner)) % 2))
            flipped += net(step, 1)
        busy = np.flatnonzero((flipped > 0) | (changes["critical"] != 0))
        yield from self.wrong_steps(np.setdiff1d(busy[busy <= self.head.steps], at), "a GrowStep is missing")
        expected = {
            name: np.cumsum(change)[at] for name, change in (changes | {"links": net(link_steps, signs)}).items()
        }
        expected |= {"label_changes": flipped[at], "n_d": np.cumsum(states["delta_nd"])}
        expected["intermittent"] = states["nodes"] - states["critical"] - states["redundant"]
        for name, values in expected.items():
            known = at <= self.recorded if name in ("redundant", "redundant_t", "label_changes") else True
            yield from self.wrong_steps(at[(states[name] != values) & known], f"GrowStep.{name} is wrong")
        if flipped.sum() != self.head.label_changes:
            yield f"GrowNetwork.label_changes is {self.head.label_changes}, but the nodes list {flipped.sum()}"

    def arrivals(self) -> Iterator[str]:
        """Format 1 has an arrival's fields on its node. Format 2 has them on its step, and the first one's on both."""
        stays, rows = self.stays, self._rows(self.stays.since)
        fields = ("predicted_delta_nd", "delta_nd", "reason", "out_links", "in_links")
        on_nodes = {name: np.asarray(self.nodes[name]) for name in fields}
        on_steps = {name: np.asarray(self.states[name]) for name in fields if name in self.states}
        for name, column in on_steps.items():
            yield from self.wrong_nodes(
                on_nodes[name] != column[self._rows(self.arrived)], f"{name} differs from its GrowStep's"
            )
        told = {name: column[rows] for name, column in on_steps.items()} if self.stored.format > 1 else on_nodes

        def among_stays(wrong: Array, what: str) -> Iterator[str]:
            return self.wrong_nodes(np.bincount(stays.node[wrong], minlength=self.size) > 0, what)

        reaches = []
        sides = (
            ("out_links", self.source, self.target, "label_flips"),
            ("in_links", self.target, self.source, "label_t_flips"),
        )
        for name, own, other, flips in sides:
            stay = stays.latest_stay(own, self.since)
            carried = self.since == stays.since[stay]
            yield from among_stays(told[name] != np.bincount(stay[carried], minlength=len(rows)), f"{name} is wrong")
            carried &= own != other
            free = ~self._is_r(flips, other[carried], self.since[carried] - 1)
            reaches.append(np.bincount(stay[carried][free], minlength=len(rows)) > 0)
        a, b = reaches
        known, missed = stays.since <= self.recorded + 1, told["delta_nd"] != told["predicted_delta_nd"]
        reason = np.select([a & b, a, b, missed], ["both", "out_link_to_nr", "in_link_from_nrt", "joined"], "neither")
        yield from among_stays(known & (told["predicted_delta_nd"] != 1 - a - b), "predicted_delta_nd breaks the rule")
        yield from among_stays(known & (told["reason"] != reason), "reason is wrong")
        if missed.sum() != self.head.rule_misses:
            yield f"GrowNetwork.rule_misses is {self.head.rule_misses}, but the nodes show {missed.sum()}"

    def events(self) -> Iterator[str]:
        """Each GrowStep must say who came or went, and in format 2 what happened."""
        stays, at, ids = self.stays, self.states["step"], _text(self.nodes["id"])
        came, left, leaver = self._rows(stays.since), self._rows(stays.until[stays.ended]), stays.node[stays.ended]
        named = np.full(len(at), "", object)
        named[came], named[left] = ids[stays.node], ids[leaver]
        yield from self.wrong_steps(at[_text(self.states["node"]) != named], "GrowStep.node is wrong")
        if len(left) != self.head.departures:
            yield f"GrowNetwork.departures is {self.head.departures}, but the nodes list {len(left)}"
        if self.stored.format == 1:
            return
        event = np.where(np.isin(at, self.until), "removal", "link").astype(object)
        event[came], event[left] = "arrival", "departure"
        yield from self.wrong_steps(at[_text(self.states["event"]) != event], "GrowStep.event is wrong")
        for name, own in (("out_links", self.source), ("in_links", self.target)):
            stay = stays.latest_stay(own, self.since)
            taken = np.bincount(stay[self.until == stays.until[stay]], minlength=len(came))[stays.ended]
            yield from self.wrong_steps(at[left][self.states[name][left] != taken], f"a departure's {name} is wrong")
