"""An animation's nodes placed on the page."""

from functools import lru_cache
from typing import Any

import networkx as nx
import numpy as np

from growctl.model.arrays import Array
from growctl.report.content import Content
from growctl.report.findings import when
from growctl.report.key_nodes import shown_id, shown_values

SIZE = 1000
_MARGIN = 22
_SETTLING_ROUNDS = 60


def drawing_data(content: Content) -> dict[str, Any]:
    animation, links = content.animation, content.animation.links
    size = len(animation.ids)
    columns = links.source, links.target, links.step, np.minimum(links.until_step, content.head.steps + 1)
    frames = [
        {
            "step": frame.step,
            "when": when(content, frame.step),
            "nodes": frame.nodes,
            "drivers": frame.n_d,
            "roles": "".join(map(str, frame.roles.tolist())),
            "matchedFrom": frame.matched_from.tolist(),
        }
        for frame in animation.frames
    ]
    places = _layout(size, tuple(zip(links.source.tolist(), links.target.tolist(), strict=True))).round().tolist()
    data = {"places": places, "links": np.column_stack(columns).tolist(), "frames": frames}
    if groups := content.groups:
        data["groups"] = groups.place[animation.nodes].tolist()
        data["values"] = shown_values(groups.values.take(animation.nodes))
    return data | {"ids": list(map(shown_id, animation.ids))}


@lru_cache(16)  # it takes seconds, and a served network's first nodes seldom change
def _layout(size: int, links: tuple[tuple[int, int], ...]) -> Array:
    """Lay the nodes out by forces, then spread them over a disc so that no core becomes one blot."""
    if size == 1:
        return np.full((1, 2), SIZE / 2)
    graph = nx.empty_graph(size)
    graph.add_edges_from((u, v) for u, v in links if u != v)
    laid = nx.forceatlas2_layout(graph, max_iter=300, seed=1)
    points = np.array([complex(*laid[node]) for node in range(size)])
    points -= points.mean()
    rank = np.argsort(np.argsort(np.abs(points)))
    points = np.sqrt((rank + 0.5) / size) * np.exp(1j * np.angle(points))
    gap = min(1.25 / np.sqrt(size), 0.5)
    for _ in range(_SETTLING_ROUNDS):
        apart = points[:, None] - points
        distance = np.maximum(np.abs(apart), 1e-9)
        points = points + (apart / distance * np.maximum(gap - distance, 0)).sum(axis=1) / 4
        points /= np.maximum(np.abs(points), 1)
    places: Array = SIZE / 2 + (SIZE / 2 - _MARGIN) * np.column_stack([points.real, points.imag])
    return places
