"""A sparse linear regression for each of many variables, from their correlations."""

import math

import numpy as np
from scipy.special import chdtri

from drframework import Floats, Indices
from drplugins._numerics.background import blocks

# A variable with less of its variance left than this is explained by the others.
LEAST_VARIANCE = 0.01
# The regressors of a variable are chosen among so many of its strongest correlates.
_SHORT_LIST = 24


def short_lists(
    root: Floats, loadings: Floats | None = None, *, earlier: bool = False
) -> tuple[Indices, Floats]:
    """List each variable with its strongest correlates, and give each list's correlation matrix.

    A list starts with the variable itself, which also pads a list that is too short.

    Args:
        root: The correlation matrix is `root @ root.T`.
        loadings: The loadings of factors to remove before the correlates are ranked.
        earlier: Whether a list holds only variables that come before its first.
    """
    n_variables, lists = len(root), []
    count = min(_SHORT_LIST, n_variables - 1)
    for block in blocks(n_variables, n_variables):
        stop = max(block.stop, count) if earlier else n_variables
        own, scores = np.array(block)[:, None], root[block] @ root[:stop].T
        if loadings is not None:
            scores -= loadings[block] @ loadings[:stop].T
            scores /= np.sqrt(np.maximum(1 - np.sum(loadings[:stop] ** 2, axis=1), LEAST_VARIANCE))
        np.abs(scores, out=scores)
        scores[np.arange(stop) >= own if earlier else np.arange(stop) == own] = -1
        best = np.argpartition(-scores, count - 1, axis=1)[:, :count]
        lists.append(np.c_[own, np.where(np.take_along_axis(scores, best, axis=1) < 0, own, best)])
    stacked = np.vstack(lists)
    return stacked, np.array([(rows := root[members]) @ rows.T for members in stacked])


def entry_threshold(n_variables: int) -> float:
    """The chi-square of Bonferroni's bound, for a family-wise error rate of 5% over all pairs."""
    return float(chdtri(1, 0.05 / max(math.comb(n_variables, 2), 1)))


def forward_selection(
    lists: Indices, matrices: Floats, df: int, most: int
) -> tuple[Floats, Floats]:
    """Regress the first variable of each list on up to `most` of the others.

    Returns:
        The coefficients that turn each list's members into the residual, and the residual
        variances. The first coefficient is 1, and that of an unselected member is 0.
    """
    each, size = np.arange(len(matrices)), matrices.shape[1]
    coefficients = np.zeros((len(matrices), size))
    coefficients[:, 0] = 1
    variances = matrices.diagonal(axis1=1, axis2=2).astype(np.float64)
    covariances, is_open = matrices[:, 0].astype(np.float64), lists != lists[:, :1]
    least_share = -math.expm1(-entry_threshold(len(lists)) / df)
    # Gram-Schmidt. A step holds a unit residual's coefficients, and its covariances.
    steps: list[tuple[Floats, Floats]] = []
    for _ in range(most):
        is_open &= (variances > LEAST_VARIANCE) & (variances[:, :1] > LEAST_VARIANCE)
        gains = is_open * covariances**2 / variances.clip(LEAST_VARIANCE)
        best = gains.argmax(axis=1)
        enters = gains[each, best] > least_share * variances[:, 0].clip(LEAST_VARIANCE)
        if not enters.any():
            break
        direction, row = np.eye(size)[best], matrices[each, best].astype(np.float64)
        for earlier, earlier_row in steps:
            direction -= earlier * earlier_row[each, best, None]
            row -= earlier_row * earlier_row[each, best, None]
        scale = (enters / np.sqrt(variances[each, best].clip(LEAST_VARIANCE)))[:, None]
        direction, row = direction * scale, row * scale
        coefficients -= direction * row[:, :1]
        covariances -= row * row[:, :1]
        variances -= row * row
        steps.append((direction, row))
    return coefficients, variances[:, 0].clip(LEAST_VARIANCE)
