"""Growth models. Nodes are numbered in order of arrival."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
import pyarrow as pa

from growctl.analysis.graphs.digraph import Digraph
from growctl.analysis.workers import check_at_least
from growctl.errors import InputError, check_choice
from growctl.model.arrays import Array, pair_keys
from growctl.model.clock import Clock
from growctl.model.log import EMPTY, Log, Rows

MODELS = ("er", "pa", "citation", "arrivals")
_DEFAULT_LINKS = {"pa": (2, 0), "citation": (10, 0), "arrivals": (1, 1)}  # out, in
_MOST = 2**30
_COPIED_SHARE = 0.5
_RECENT_SHARE = 0.1  # of the papers so far: the mean age of one that is found directly


@dataclass(frozen=True)
class Recipe:
    model: str
    nodes: int = 1000
    links: int | None = None
    degree: float | None = None
    out_links: int | None = None
    in_links: int | None = None

    def __post_init__(self) -> None:
        check_choice("the model", self.model, MODELS)
        check_at_least("--nodes", self.nodes, 1)
        fitting = {"er": ("links", "degree"), "citation": ("out_links",)}.get(self.model, ("out_links", "in_links"))
        for name in ("links", "degree", "out_links", "in_links"):
            if (value := getattr(self, name)) is not None:
                option, others = (text.replace("_", "-") for text in (f"--{name}", "--" + " or --".join(fitting)))
                if name not in fitting:
                    raise InputError(f"{option} does not apply to the model {self.model}, which takes {others}.")
                check_at_least(option, value, 0)
        if self.links is not None and self.degree is not None:
            raise InputError("--links and --degree each set the number of links. Give one of them.")
        if max(self.links or 0, self.nodes * max(1, self.degree or 0, self.out_links or 0, self.in_links or 0)) > _MOST:
            raise InputError(f"that is more than {_MOST:,} nodes or links. Ask for fewer.")


class Draws(NamedTuple):
    """Newcomers' links on one side, before repeats are merged."""

    newcomer: Array
    earlier: Array


def grow(recipe: Recipe, rng: np.random.Generator) -> Digraph:
    nodes = recipe.nodes
    if recipe.model == "er":
        degree = min(4, nodes - 1) if recipe.degree is None else recipe.degree
        return erdos_renyi(nodes, round(degree * nodes / 2) if recipe.links is None else recipe.links, rng)
    given = (recipe.out_links, recipe.in_links)
    counts = [
        default if count is None else count for count, default in zip(given, _DEFAULT_LINKS[recipe.model], strict=True)
    ]
    draw = {"pa": _by_degree, "citation": _by_citing, "arrivals": _evenly}[recipe.model]
    out, into = (draw(nodes, count, rng) for count in counts)
    source, target = np.concatenate([out.newcomer, into.earlier]), np.concatenate([out.earlier, into.newcomer])
    keys = np.unique(pair_keys(source, target))
    return Digraph(nodes, (keys >> 32).astype(np.int32), keys.astype(np.int32))


def erdos_renyi(nodes: int, links: int, rng: np.random.Generator, self_loops: bool = False) -> Digraph:
    """Return distinct links, drawn evenly, in random order."""
    choices = nodes - (not self_loops)
    if links > nodes * choices:
        raise InputError(f"{nodes:,} nodes have room for {nodes * choices:,} links, not {links:,}. Ask for fewer.")
    source, target = np.divmod(rng.choice(nodes * choices, links, replace=False), max(choices, 1))
    return Digraph(nodes, source.astype(np.int32), (target + (not self_loops) * (target >= source)).astype(np.int32))


def as_log(network: Digraph, link_by_link: bool) -> Log:
    """Return a log in which each link has a moment of its own, or else comes with the later of its ends."""
    size, source, target = network
    later = np.maximum(source, target)
    if link_by_link:
        lone = np.setdiff1d(np.arange(size), np.concatenate([source, target]))
        time = np.arange(len(source) + len(lone))
    else:
        lone = np.flatnonzero(np.bincount(later, minlength=size) == 0)
        time = np.concatenate([later, lone])
    rows = Rows.of(np.concatenate([source, lone]), np.concatenate([target, np.full(len(lone), EMPTY)]), time + 1.0)
    return Log(pa.array(np.arange(size) + 1), rows, Clock("number")).sorted()


def _evenly(nodes: int, count: int, rng: np.random.Generator) -> Draws:
    """Give each newcomer `count` different earlier nodes, or all there are. This is Floyd's way to sample."""
    newcomer, count = np.arange(nodes), min(count, nodes - 1)
    chosen = np.empty((nodes, count), np.int64)
    for column in range(count):
        top = newcomer - count + column
        drawn = np.where(top < 0, -1, (rng.random(nodes) * (top + 1)).astype(np.int64))
        chosen[:, column] = np.where((chosen[:, :column] == drawn[:, None]).any(axis=1), top, drawn)
    kept = chosen >= 0
    return Draws(np.nonzero(kept)[0], chosen[kept])


def _by_degree(nodes: int, count: int, rng: np.random.Generator) -> Draws:
    """Price's model: a node is drawn in proportion to `count` plus the times it was drawn before."""
    newcomer = np.repeat(np.arange(1, nodes), count)
    direct = (rng.random(len(newcomer)) * newcomer).astype(np.int64)
    earlier_draws = (newcomer - 1) * count
    copied = (rng.random(len(newcomer)) * (earlier_draws + newcomer * count)).astype(np.int64)
    return Draws(newcomer, _follow_copies(direct, np.where(copied < earlier_draws, copied, -1)))


def _by_citing(nodes: int, count: int, rng: np.random.Generator) -> Draws:
    """Papers cite recent ones, and copy references from those. The length of a reference list is geometric."""
    lengths = rng.geometric(1 / (count + 1), nodes) - 1
    lengths[0] = 0
    newcomer, starts = np.repeat(np.arange(nodes), lengths), np.cumsum(lengths) - lengths
    age = rng.exponential(_RECENT_SHARE * newcomer + count).astype(np.int64) % newcomer
    found = newcomer - 1 - age
    copies = (rng.random(len(found)) < _COPIED_SHARE) & (lengths[found] > 0)
    reference = starts[found] + (rng.random(len(found)) * lengths[found]).astype(np.int64)
    return Draws(newcomer, _follow_copies(found, np.where(copies, reference, -1)))


def _follow_copies(direct: Array, copied: Array) -> Array:
    """Resolve draws that copy an earlier draw, by jumping twice as far each round."""
    origin = np.where(copied < 0, np.arange(len(copied)), copied)
    while ((further := origin[origin]) != origin).any():
        origin = further
    resolved: Array = direct[origin]
    return resolved
