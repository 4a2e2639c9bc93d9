"""Responses planted on real expression, with and without a background, and how they are scored."""

from typing import NamedTuple

import numpy as np

from drframework import normal_scores, standardized

KINDS = ("two", "eight", "polygenic", "state", "curved", "background")
LARGEST_SET = 10
_STATE_COMPONENTS = 8
_components_of = {}


class Planted(NamedTuple):
    """A response, and the columns of the expression that cause it."""

    response: np.ndarray
    genes: list


def _leading_components(expression):
    key = expression.shape, expression[:, :50].tobytes()
    if key not in _components_of:
        _components_of[key] = np.linalg.eigh(expression @ expression.T)[1][:, -_STATE_COMPONENTS:]
    return _components_of[key]


def plant(kind, expression, seed):
    """A response of unit variance. `expression` is lines x genes, with standardised columns.

    two: 10% of the variance from each of two genes. eight: 5.2% from each of eight.
    polygenic: two, and 30% from all genes. state: two, and 30% from eight principal components.
    curved: that state, and 15% each from a V and a step. background: 30% from both, and no gene.
    """
    rng = np.random.default_rng([seed, KINDS.index(kind)])
    n_lines, n_genes = expression.shape
    genes = rng.choice(n_genes, {"eight": 8, "background": 0}.get(kind, 2), replace=False).tolist()
    parts = [(0.052 if kind == "eight" else 0.1, expression[:, gene]) for gene in genes]
    if kind == "curved":
        first, second = (normal_scores(expression[:, gene]) for gene in genes)
        parts = [(0.15, np.abs(first)), (0.15, 1.0 * (second > 0.7))]
    background = 0
    if kind in ("polygenic", "background"):
        background += standardized(expression @ rng.normal(size=n_genes))
    if kind in ("state", "curved", "background"):
        mix = _leading_components(expression) @ rng.normal(size=_STATE_COMPONENTS)
        background += standardized(mix)
    if np.ndim(background):
        parts.append((0.3, background))
    signal = sum(np.sqrt(share) * standardized(part) for share, part in parts)
    noise = np.sqrt(1 - sum(share for share, _ in parts)) * rng.normal(size=n_lines)
    return Planted(signal + noise, genes)


def score(sets, genes):
    """The number of planted genes that are recalled, and of false findings.

    `sets` holds the genes of each finding. A gene is recalled if it is in a set of at most ten,
    and a finding is false if its set holds no planted gene.
    """
    recalled = {gene for members in sets if len(members) <= LARGEST_SET for gene in members}
    return len(recalled & set(genes)), sum(set(members).isdisjoint(genes) for members in sets)
