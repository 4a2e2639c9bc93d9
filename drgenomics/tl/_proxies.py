"""Predict an event in the lines that lack it, from the gene whose expression follows it best.

Otherwise that gene, which every line has, would explain more of a response than the mutation that
causes it, and be named in its place. With E[feature | gene] in the gaps (regression calibration),
whichever of the two is the cause leaves nothing for the other. No response is looked at.
"""

import numpy as np
from scipy import sparse
from scipy.optimize import isotonic_regression
from scipy.special import ndtri

from drframework import Floats, Indices, normal_scores
from drgenomics._anndata._expression import Matrix

# The chance that a feature which no gene follows gets a proxy, which would only add noise.
_FALSE_PROXY = 0.01
# Bounds the memory for one block of correlations.
_GENES_A_BLOCK = 512


def predict_gaps(filled: Floats, measured: Floats, expression: Matrix) -> int:
    """Overwrite the gaps of each feature that has a clear proxy, and count those features."""
    gappy = np.flatnonzero(np.isnan(measured).any(axis=0))
    source = sparse.csc_array(expression) if sparse.issparse(expression) else expression
    proxies, z_scores = _best_proxies(measured[:, gappy], source)
    is_clear = np.abs(z_scores) > -ndtri(_FALSE_PROXY / 2 / max(expression.shape[1], 1))
    for column, proxy, z in zip(*(a[is_clear] for a in (gappy, proxies, z_scores)), strict=True):
        gene, gaps = _dense(source, proxy, proxy + 1)[:, 0], np.isnan(measured[:, column])
        levels, which, sizes = np.unique(gene[~gaps], return_inverse=True, return_counts=True)
        means = np.bincount(which, measured[~gaps, column]) / sizes
        curve = isotonic_regression(means, weights=sizes, increasing=z > 0).x
        # A prediction is never quite 0 or 1, so that the measured carriers can still be counted.
        filled[gaps, column] = np.interp(gene[gaps], levels, np.clip(curve, 0.001, 0.999))
    return int(is_clear.sum())


def _best_proxies(features: Floats, expression: Matrix) -> tuple[Indices, Floats]:
    """For each feature, the gene whose normal scores match it best, and the match's z-score."""
    centred = np.nan_to_num(features - np.nanmean(features, axis=0))
    units = (centred / np.linalg.norm(centred, axis=0)).T.astype(np.float32)
    proxies, best = np.zeros(len(units), np.intp), np.zeros(len(units))
    for start in range(0, expression.shape[1], _GENES_A_BLOCK):
        genes = _dense(expression, start, start + _GENES_A_BLOCK)
        scores = normal_scores(np.nan_to_num(genes)) * np.isfinite(genes).all(axis=0)
        matches = units @ scores.astype(np.float32)
        leaders = np.abs(matches).argmax(axis=1)
        z_scores = matches[np.arange(len(units)), leaders]
        better = np.abs(z_scores) > np.abs(best)
        proxies[better], best[better] = start + leaders[better], z_scores[better]
    return proxies, best


def _dense(matrix: Matrix, start: int, stop: int) -> Floats:
    block = matrix[:, start:stop]
    return np.asarray(block if isinstance(block, np.ndarray) else block.toarray(), float)
