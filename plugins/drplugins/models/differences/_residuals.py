"""Residuals whose covariance does not depend on a group's means, depths or cell types.

With m the expected count given the background, (c - m) / m has the covariance of the relative
levels, plus Poisson noise on the diagonal. That holds exactly for any m and any distribution of the
levels, as in CS-CORE (Su et al. 2023). Each cell is weighted by w = m / (1 + m s), the inverse of
its variance if the relative level has the variance s.

A regression on p columns leaves n cells the share 1 - p / n of their degrees of freedom, and of
every covariance. The residuals are scaled back by it, or a small group's relations would be weaker.
"""

import math

import numpy as np

from drframework import Floats, normal_scores, standardized
from drplugins._numerics.background import blocks
from drplugins._numerics.rows import project_out, span
from drplugins.models.counting_noise import Levels

# This is s. Another value would change the efficiency, but not what is estimated.
_LEVEL_VARIANCE = 0.5
# A standard normal prior on each slope keeps it finite for a gene that a cell type lacks.
_RIDGE = 1.0
# Newton's steps, and the most by which one may change a log mean.
_STEPS, _LONGEST_STEP = 8, 2.0
_TINY = 1e-6


def share_left(design: Floats) -> float:
    """The share of the cells' degrees of freedom that a regression on this design leaves."""
    n_cells = len(design)
    return max(n_cells - len(span(np.vstack([np.ones(n_cells), design.T]))), 1) / n_cells


def of_counts(counts: Floats, design: Floats) -> Levels:
    """Regress genes x cells of counts on a design of cells x standardised columns."""
    n_genes, n_cells = counts.shape
    terms = np.c_[np.ones(n_cells), design].astype(np.float32)
    weights = np.empty_like(counts)
    residuals, noise = np.empty_like(counts), np.empty_like(counts)
    for block in blocks(n_genes, n_cells):
        means = _expected(counts[block], terms)
        shrinkage = 1 / (1 + _LEVEL_VARIANCE * means)
        residuals[block], weights[block] = (counts[block] - means) * shrinkage, means * shrinkage
        noise[block] = counts[block] * shrinkage**2
    residuals /= math.sqrt(share_left(design))
    return Levels(residuals, weights, noise)


def of_values(values: Floats, design: Floats) -> Levels:
    """The normal scores of the residuals of genes x samples that are not counts."""
    left = project_out(values, span(np.vstack([np.ones(len(design)), design.T])))
    scores = standardized(normal_scores(left, axis=1), axis=1).astype(np.float32)
    ones = np.broadcast_to(np.float32(1), scores.shape)
    return Levels(scores, ones, np.broadcast_to(np.float32(0), scores.shape))


def _expected(counts: Floats, terms: Floats) -> Floats:
    """The fitted means of negative binomial regressions, by Fisher scoring."""
    size = terms.shape[1]
    penalty = np.diag([_TINY, *[_RIDGE] * (size - 1)])
    coefficients = np.zeros((len(counts), size))
    coefficients[:, 0] = np.log(counts.mean(axis=1) + _TINY)
    for _ in range(_STEPS):
        means = np.exp(coefficients.astype(np.float32) @ terms.T)
        shrinkage = 1 / (1 + _LEVEL_VARIANCE * means)
        information = np.array([(terms.T * row) @ terms for row in means * shrinkage]) + penalty
        scores = ((counts - means) * shrinkage) @ terms - coefficients @ penalty
        steps = np.linalg.solve(information, scores[..., None])[..., 0]
        reach = np.abs(steps.astype(np.float32) @ terms.T).max(axis=1, keepdims=True)
        coefficients += steps * _LONGEST_STEP / np.maximum(reach, _LONGEST_STEP)
    return np.exp(coefficients.astype(np.float32) @ terms.T)
