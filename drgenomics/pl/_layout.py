"""Positions for the nodes of a network, in units of about one edge."""

from collections.abc import Hashable

import networkx as nx
import numpy as np
from scipy.sparse.csgraph import shortest_path
from scipy.spatial.distance import cdist

from drframework import Floats

_ITERATIONS = 80
_PIVOTS = 30
_GAP = 1.0
# Shrinking long distances curls up chains, which would otherwise be drawn as one thin line.
_DISTANCE_POWER = 0.7


def whole_network(graph: nx.Graph) -> dict[Hashable, Floats]:
    """Lay out each connected part alone, then pack the parts in rows, largest first."""
    order = {node: position for position, node in enumerate(graph)}
    parts = [sorted(part, key=order.__getitem__) for part in nx.connected_components(graph)]
    parts.sort(key=len, reverse=True)
    drawings = [_part(graph, nodes) for nodes in parts]
    boxes = np.array([points.max(axis=0) + _GAP for points in drawings])
    row_width = max(boxes[:, 0].max(), 1.15 * np.sqrt(boxes.prod(axis=1).sum()))
    positions: dict[Hashable, Floats] = {}
    left = top = row_height = 0.0
    for nodes, points, (width, height) in zip(parts, drawings, boxes, strict=True):
        if left + width > row_width:
            left, top, row_height = 0.0, top - row_height, 0.0
        positions.update(zip(nodes, points * (1, -1) + (left, top), strict=True))
        left, row_height = left + width, max(row_height, height)
    return positions


def _part(graph: nx.Graph, nodes: list[Hashable]) -> Floats:
    """Stress majorisation. networkx's equivalent, Kamada-Kawai, takes minutes at 2,000 nodes."""
    if len(nodes) == 1:
        return np.zeros((1, 2))
    adjacency = nx.to_scipy_sparse_array(graph, nodes, weight=None)
    wanted = shortest_path(adjacency.toarray(), method="D", unweighted=True) ** _DISTANCE_POWER
    points = _first_guess(wanted)
    np.fill_diagonal(wanted, np.inf)
    inverse, weights = 1 / wanted, wanted**-2
    total_weight = weights.sum(axis=1, keepdims=True)
    for _ in range(_ITERATIONS):
        push = inverse / np.maximum(cdist(points, points), 1e-9)
        repelled = push.sum(axis=1, keepdims=True) * points - push @ points
        # A full step for all nodes at once would oscillate.
        points += 0.9 * ((weights @ points + repelled) / total_weight - points)
    points -= points.mean(axis=0)
    points = points @ np.linalg.svd(points, full_matrices=False).Vh.T  # the long side across
    return points - points.min(axis=0)


def _first_guess(distances: Floats) -> Floats:
    """Principal components of the distances to a few nodes, jittered to part equivalent nodes."""
    rng = np.random.default_rng(0)
    to_pivots = distances[:, rng.permutation(len(distances))[:_PIVOTS]]
    left, spread, _ = np.linalg.svd(to_pivots - to_pivots.mean(axis=0), full_matrices=False)
    points = left[:, :2] * spread[:2] / np.sqrt(to_pivots.shape[1])
    return points + rng.normal(scale=0.1, size=points.shape)
