"""Correct the tests of a network for its estimated factors and for counting noise.

An estimated factor is a common child of the genes, so conditioning on it induces a negative
correlation of known size (`FactorFit.absorbed`). Let t be the Fisher z-score of a pair's partial
correlation, and u the same without the induced part. The test's normal deviate z becomes

    z - k (|t| - |u|)  if |u| < |t|,    and else  sqrt(z^2 + k^2 (u^2 - t^2))

The factor k = min(z / |t|, 1) scales the correction down where the test is more conservative than
Fisher's, as under heavy tails. The second form adds only the trend that the test could not see.

Related pairs are then tested again on their levels. With q1 the Benjamini-Hochberg q-value of the
first test over all pairs, and q2 that of the second over those it checked, q = max(q1, q2).
"""

import math
from collections import defaultdict
from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy.special import log_ndtr

from drframework import Answers, Engine, Floats
from drplugins._numerics.background import basis_of
from drplugins._numerics.tails import normal_deviates
from drplugins.corrections.bh import BenjaminiHochberg
from drplugins.models.counting_noise import Edge, PoissonNoiseModel
from drplugins.procedures.factor_model._background import Background, read_counts

# Above the rounding error of a float32 correlation matrix.
_RIDGE = 1e-4
# A partial correlation, or a change in one, is clear if it exceeds this many standard errors.
_CLEAR = 2.0
# Bounds the genes that are in memory together, as a hub may have thousands of edges.
_EDGES_A_GROUP = 16
# Enough tasks for a few workers and a progress bar.
_GROUPS_A_TASK = 32


def corrected(engine: Engine, answers: Answers, background: Background) -> tuple[Floats, Floats]:
    """Correct each test for the correlation that the estimated factors absorbed.

    Returns the log10 p-values, and the corrected partial correlations. The latter are NaN unless
    they differ clearly both from 0 and from the uncorrected ones.
    """
    n_rows = len(answers.questions)
    if not background.absorbed.size:
        return answers.log10_pvalues, np.full(n_rows, np.nan)
    correlations = np.zeros((2, n_rows))
    for row, (x, y, given) in enumerate(answers.questions):
        members = [x, y, *(k for k in given if k < engine.n_features)]
        root, explained = background.root[members], background.explained[members]
        tested = root @ root.T - explained @ explained.T + _RIDGE * np.eye(len(members))
        absorbed = background.absorbed[members]
        correlations[:, row] = _partial(tested), _partial(tested + absorbed @ absorbed.T)
    scores = math.sqrt(engine.data.n_samples) * np.arctanh(correlations)
    (t, u), z = np.abs(scores), normal_deviates(answers.log10_pvalues)
    # One is added to both, so that the ratio of two scores near 0 is 1.
    k = np.minimum(np.hypot(z, 1) / np.hypot(t, 1), 1)
    deviates = np.where(u < t, z - k * (t - u), np.sqrt(z**2 + k**2 * np.abs(u**2 - t**2)))
    log10_pvalues = np.minimum((log_ndtr(-deviates) + math.log(2)) / math.log(10), 0)
    is_changed = (np.abs(scores[1] - scores[0]) > _CLEAR) & (u > _CLEAR)
    return log10_pvalues, np.where(is_changed, correlations[1], np.nan)


def _partial(covariance: Floats) -> float:
    """Return the partial correlation of the first two variables, given the others."""
    precision = np.linalg.inv(covariance)
    value = -precision[0, 1] / math.sqrt(abs(precision[0, 0] * precision[1, 1]))
    return float(min(max(value, _RIDGE - 1), 1 - _RIDGE))


class _Group(NamedTuple):
    """Some edges of one gene. Genes are indexed into `genes`: that gene, then its neighbours."""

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
    """Test each edge on the expression levels, where counting noise cannot explain it.

    The test is made given each end's neighbours in turn, and the larger p-value counts.
    """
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


def qvalues(log10_pvalues: Floats, n_hypotheses: int) -> Floats:
    """Return Benjamini and Hochberg's q-values, counting untested hypotheses as p = 1."""
    return 10.0 ** BenjaminiHochberg().adjust(log10_pvalues, n_hypotheses)


def with_noise_check(first: Floats, noise_pvalues: Floats) -> Floats:
    """Combine q1 with the second p-values into q. An unchecked pair, which has NaN, gets 1."""
    is_checked, combined = ~np.isnan(noise_pvalues), np.ones(len(first))
    logged = np.log10(noise_pvalues[is_checked].clip(np.finfo(float).tiny))
    combined[is_checked] = np.maximum(first[is_checked], qvalues(logged, len(logged)))
    return combined
