"""How many dimensions of a network's state given inputs control (Hosoe, 1980)."""

from dataclasses import asdict, dataclass

import numpy as np

from growctl.analysis.graphs.digraph import Digraph
from growctl.analysis.inputs.circuit import Circuit
from growctl.model.arrays import Array
from growctl.notebooks import Shown

TARGET_STATES = ("free", "tied", "unreached")


@dataclass(frozen=True)
class Reach(Shown):
    """Of the `nodes`, the `inputs` that are present have paths to `reached`, and can steer `controllable` at once."""

    inputs: int
    nodes: int
    reached: int
    controllable: int


@dataclass(frozen=True)
class TargetReach(Reach):
    """A `Reach` that also counts the `targets` that are present, those that are reached, and those set at once."""

    targets: int
    targets_reached: int
    targets_controllable: int


def reach(network: Digraph, inputs: Array) -> Reach:
    """Each of a mask of nodes gets a signal of its own."""
    from growctl.analysis.graphs.cycle_cover import best_cover

    reached, signals = network.reached_from(inputs), int(inputs.sum())
    size = int(reached.sum())
    fed = network.among(reached).plus(
        np.arange(size, size + signals, dtype=np.int32), np.flatnonzero(inputs[reached]).astype(np.int32), signals
    )
    return Reach(signals, network.size, size, int(best_cover(fed, signals).covered.sum()))


def target_reach(network: Digraph, inputs: Array, targets: Array, seed: int) -> TargetReach:
    whole, reached = reach(network, inputs), int((network.reached_from(inputs) & targets).sum())
    rank = whole.controllable
    if reached < whole.reached:
        rank = Circuit.of(network, inputs, targets, seed).span(np.random.default_rng([seed, 1]), most=rank).rank
    return TargetReach(**asdict(whole), targets=int(targets.sum()), targets_reached=reached, targets_controllable=rank)


def target_states(network: Digraph, inputs: Array, targets: Array, seed: int) -> Array:
    """Return each node's place in TARGET_STATES. Only a target's means something."""
    circuit, state = Circuit.of(network, inputs, targets, seed), np.full(network.size, 2)
    state[circuit.nodes] = 1
    state[circuit.nodes[circuit.span(np.random.default_rng([seed, 1])).free()]] = 0
    return state
