"""Whether counting noise in its neighbours can explain an edge.

Holding a count fixed does not hold its level fixed, so genes with one regulator stay related. With
the residuals r, slopes b and noise v of `_levels`, the covariance of the levels j and k is

    C_jk = sum_i (r_ij r_ik - [j = k] v_ij) / sum_i b_ij b_ik

The partial covariance of the two ends given one end's neighbours is tested by the delta method,
with the empirical variance of its influence function. Either end's neighbours may explain the
edge, so the larger of the two p-values counts.
"""

from collections import defaultdict
from collections.abc import Mapping, Sequence
from itertools import product
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy.special import ndtr

from drframework import Engine, Floats
from drplugins.procedures.factor_model._background import basis_of, projected
from drplugins.procedures.factor_model._inputs import read_counts
from drplugins.procedures.factor_model._levels import Levels, measure

# The edge has passed the correction already. This level bounds the share of shared edges that slip
# through, which can outnumber the direct ones threefold.
LEVEL = 0.01
# Bounds the genes that are in memory together, as a hub may have thousands of edges.
_EDGES_A_GROUP = 16
# Enough tasks for a few workers and a progress bar.
_GROUPS_A_TASK = 32
# In standard errors: a smaller variance cannot be told from 0, and is raised to this.
_LEAST_SIGNAL = 2.0
# The relative standard error of the correction, which does not shrink with more cells: the
# curvature of t acts as about 5% more noise.
_NOISE_ERROR = 0.05
# A drawn depth mostly leaves some of the true one. Taking out too much was rarer in simulated
# networks, so only this share of the depth's error is allowed for in that direction.
_OVERCORRECTION = 0.3
_TINY = 1e-12


class Edge(NamedTuple):
    """Two features, and the sign of their relation: 0 if it is not monotone."""

    x: int
    y: int
    sign: int


class _Group(NamedTuple):
    """Edges of one end, each as its other end and its sign."""

    end: int
    neighbors: tuple[int, ...]
    others: list[tuple[int, int]]


def noise_pvalues(
    engine: Engine,
    edges: Sequence[Edge],
    neighbors: Sequence[tuple[int, ...]],
    depth_variance: float,
) -> Floats:
    """For each edge, the p-value of the hypothesis that the levels are not directly related."""
    rows_of: Mapping[int, list[tuple[int, int]]] = defaultdict(list)
    for row, (x, y, _) in enumerate(edges):
        rows_of[x].append((row, y))
        rows_of[y].append((row, x))
    groups, rows = [], []
    for end, own in sorted(rows_of.items()):
        for start in range(0, len(own), _EDGES_A_GROUP):
            part = own[start : start + _EDGES_A_GROUP]
            groups.append(_Group(end, neighbors[end], [(y, edges[row].sign) for row, y in part]))
            rows += [row for row, _ in part]
    tasks = [
        (groups[start : start + _GROUPS_A_TASK], depth_variance)
        for start in range(0, len(groups), _GROUPS_A_TASK)
    ]
    parts = engine.map("Counting noise", _task, tasks)
    pvalues = np.zeros(len(edges))
    np.maximum.at(pvalues, np.array(rows, np.intp), np.concatenate([[], *(p["p"] for p in parts)]))
    return pvalues


def _task(engine: Engine, task: tuple[list[_Group], float]) -> dict[str, NDArray[Any]]:
    groups, depth_variance = task
    basis = basis_of(engine.data, engine.covariates)
    return {
        "p": np.array(
            [p for group in groups for p in _check_group(engine, group, basis, depth_variance)]
        )
    }


def _check_group(
    engine: Engine, group: _Group, basis: Floats, depth_variance: float
) -> list[float]:
    genes = list(dict.fromkeys([group.end, *group.neighbors, *(y for y, _ in group.others)]))
    moments = Moments(measure(read_counts(engine, genes), basis), depth_variance)
    pvalues = []
    for other, sign in group.others:
        y = genes.index(other)
        given = [k for k in range(1, 1 + len(group.neighbors)) if k != y]
        if sign:
            pvalues.append(min(2 * ndtr(-sign * moments.z_score(0, y, given)), 1.0))
        else:
            pvalues.append(_not_monotone(moments, [0, y, *given], basis))
    return pvalues


def _not_monotone(moments: "Moments", members: list[int], basis: Floats) -> float:
    """The same test on each end's level or its square, with Bonferroni's correction.

    If none of the four shows the relation even with the noise left in, the check cannot judge it.
    """
    residuals, slopes, noise = (array[members] for array in moments.levels)
    squares = residuals[:2] ** 2
    squares -= projected(squares, basis)
    trends = np.vecdot(squares, residuals[:2]) / (np.vecdot(residuals[:2], residuals[:2]) + _TINY)
    residuals = np.vstack([residuals, squares - trends[:, None] * residuals[:2]])
    slopes, noise = np.vstack([slopes, slopes[:2] ** 2]), np.vstack([noise, noise[:2]])
    size = len(members)
    contrasts, given = list(product((0, size), (1, size + 1))), list(range(2, size))
    with_noise, without = (
        np.array([wider.z_score(x, y, given) for x, y in contrasts])
        for wider in (
            Moments(Levels(residuals, slopes, v), moments.depth_variance)
            for v in (0 * noise, noise)
        )
    )
    is_shown = 2 * len(contrasts) * ndtr(-np.abs(with_noise)) <= LEVEL
    if not is_shown.any():
        return 0.0
    best = np.max((without * np.sign(with_noise))[is_shown])
    return min(2 * is_shown.sum() * ndtr(-best), 1.0)


class Moments:
    """The covariance of a few genes' levels."""

    def __init__(self, levels: Levels, depth_variance: float = 0.0) -> None:
        self.depth_variance = depth_variance
        residuals, slopes, noise = self.levels = levels
        self._information = (slopes @ slopes.T).astype(np.float64) + _TINY
        observed = (residuals @ residuals.T).astype(np.float64)
        self._noise = noise.sum(axis=1)
        self.covariance = (observed - np.diag(self._noise)) / self._information
        errors = residuals**2 - noise
        standard_errors = np.sqrt(errors.var(axis=1) * errors.shape[1] + _TINY)
        self._definite = _definite(self.covariance, standard_errors / np.diag(self._information))

    def z_score(self, x: int, y: int, given: list[int]) -> float:
        """The partial covariance of `x` and `y` over its standard error."""
        residuals, slopes, noise = self.levels
        weights = np.zeros((len(residuals), 2))
        weights[[x, y], [0, 1]] = 1
        weights[given] = -np.linalg.solve(
            self._definite[np.ix_(given, given)], self._definite[np.ix_(given, [x, y])]
        )
        terms = np.outer(*weights.T)
        scaled = (terms / self._information).astype(np.float32)
        influence = np.einsum("ji,ji->i", scaled @ residuals, residuals) - np.diag(scaled) @ noise
        expected = (scaled * self.covariance).astype(np.float32)
        influence -= np.einsum("ji,ji->i", expected @ slopes, slopes)
        systematic = _NOISE_ERROR * np.abs(np.diag(scaled)) @ self._noise
        estimate = np.sum(terms * self.covariance)
        # An inferred depth errs alike for every level, and a draw cancels that only roughly.
        of_depth = self.depth_variance * terms.sum()
        of_depth *= 1 if estimate * of_depth > 0 else _OVERCORRECTION
        variance = influence @ influence + systematic**2 + of_depth**2 + _TINY
        return float(estimate / np.sqrt(variance))


def _definite(covariance: Floats, standard_errors: Floats) -> Floats:
    """The nearest matrix whose eigenvalues, in standard errors of the variances, are not small.

    With the noise taken out a variance can be negative, and a regression on it has no bound.
    """
    scale = np.sqrt(np.outer(standard_errors, standard_errors))
    variances, axes = np.linalg.eigh(covariance / scale)
    return (axes * np.maximum(variances, _LEAST_SIGNAL)) @ axes.T * scale
