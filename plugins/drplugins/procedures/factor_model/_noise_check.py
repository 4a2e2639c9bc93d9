"""Whether counting noise in its neighbours can explain an edge.

The two ends are tested again on their levels, given one end's neighbours. Either end's neighbours
may explain the edge, so the larger of the two p-values counts.
"""

from collections import defaultdict
from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from drframework import Engine, Floats
from drplugins._numerics.background import basis_of
from drplugins.models.counting_noise import Edge, PoissonNoiseModel
from drplugins.procedures.factor_model._background import Background
from drplugins.procedures.factor_model._inputs import read_counts

# Bounds the genes that are in memory together, as a hub may have thousands of edges.
_EDGES_A_GROUP = 16
# Enough tasks for a few workers and a progress bar.
_GROUPS_A_TASK = 32


class _Group(NamedTuple):
    """Edges of one gene, in which each gene is named by its place in `genes`.

    That gene comes first, and its neighbours follow.
    """

    genes: list[int]
    n_neighbors: int
    edges: list[Edge]
    absorbed: Floats
    depth_variance: float


def noise_pvalues(
    engine: Engine,
    edges: Sequence[Edge],
    neighbors: Sequence[tuple[int, ...]],
    background: Background,
) -> Floats:
    """For each edge, the p-value of the hypothesis that the levels are not directly related."""
    rows_of: Mapping[int, list[tuple[int, int]]] = defaultdict(list)
    for row, (x, y, _) in enumerate(edges):
        rows_of[x].append((row, y))
        rows_of[y].append((row, x))
    absorbed = background.absorbed * background.lengths[:, None]
    variance = background.depth_variance or 0.0
    groups, rows = [], []
    for end, own in sorted(rows_of.items()):
        for start in range(0, len(own), _EDGES_A_GROUP):
            part = own[start : start + _EDGES_A_GROUP]
            genes = list(dict.fromkeys([end, *neighbors[end], *(y for _, y in part)]))
            local = [Edge(0, genes.index(y), edges[row].sign) for row, y in part]
            groups.append(_Group(genes, len(neighbors[end]), local, absorbed[genes], variance))
            rows += [row for row, _ in part]
    tasks = [groups[k : k + _GROUPS_A_TASK] for k in range(0, len(groups), _GROUPS_A_TASK)]
    parts = engine.map("Counting noise", _task, tasks)
    pvalues = np.zeros(len(edges))
    np.maximum.at(pvalues, np.array(rows, np.intp), np.concatenate([[], *(p["p"] for p in parts)]))
    return pvalues


def _task(engine: Engine, groups: list[_Group]) -> dict[str, NDArray[Any]]:
    basis, pvalues = basis_of(engine.data, engine.covariates), []
    for group in groups:
        fitted = PoissonNoiseModel().fit(
            read_counts(engine, group.genes),
            basis,
            absorbed=group.absorbed,
            depth_variance=group.depth_variance,
        )
        for edge in group.edges:
            given = [k for k in range(1, 1 + group.n_neighbors) if k != edge.y]
            pvalues.append(fitted.pvalue(edge, given))
    return {"p": np.array(pvalues)}
