"""A sparse linear regression for each of many variables, from their correlations."""

import math
from typing import NamedTuple

import numpy as np
from scipy.special import chdtri

from drframework import Floats, Indices
from drplugins._numerics.background import blocks

# A variable with less of its variance left than this is explained by the others.
LEAST_VARIANCE = 0.01
# The regressors of a variable are chosen among so many of its strongest correlates.
_SHORT_LIST = 24


class Regressions(NamedTuple):
    """Of each list's first variable on some of its others.

    Attributes:
        coefficients: Lists x members. They turn the members into the residual, so the first is 1,
            and that of a member which was not selected is 0.
        variances: Of the residuals.
    """

    coefficients: Floats
    variances: Floats


def entry_threshold(n_variables: int) -> float:
    """The deviance that a pair must reach at a family-wise error rate of 5%."""
    return float(chdtri(1, 0.05 / max(math.comb(n_variables, 2), 1)))


def short_lists(root: Floats, loadings: Floats | None = None, *, earlier: bool = False) -> Indices:
    """Each variable, and then its strongest correlates. Too short a list repeats the variable.

    Args:
        root: The correlations are `root @ root.T`.
        loadings: Of factors to take out of them first.
        earlier: Whether a list holds only variables that come before its first.
    """
    n_variables, lists = len(root), []
    count = min(_SHORT_LIST, n_variables - 1)
    for block in blocks(n_variables, n_variables):
        own, scores = np.array(block)[:, None], root[block] @ root.T
        if loadings is not None:
            scores -= loadings[block] @ loadings.T
            scores /= np.sqrt(np.maximum(1 - np.sum(loadings**2, axis=1), LEAST_VARIANCE))
        np.abs(scores, out=scores)
        scores[np.arange(n_variables) >= own if earlier else np.arange(n_variables) == own] = -1
        best = np.argpartition(-scores, count - 1, axis=1)[:, :count]
        lists.append(np.c_[own, np.where(np.take_along_axis(scores, best, axis=1) < 0, own, best)])
    return np.vstack(lists)


def correlations_within(root: Floats, lists: Indices) -> Floats:
    """Lists x members x members."""
    return np.array([(rows := root[members]) @ rows.T for members in lists])


def forward_selection(
    matrices: Floats, lists: Indices, df: int, threshold: float, most: int
) -> Regressions:
    """In each covariance matrix, add regressors while one's deviance passes the threshold."""
    each, size = np.arange(len(matrices)), matrices.shape[1]
    coefficients = np.zeros((len(matrices), size))
    coefficients[:, 0] = 1
    variances = matrices.diagonal(axis1=1, axis2=2).astype(np.float64)
    covariances, is_open = matrices[:, 0].astype(np.float64), lists != lists[:, :1]
    least_share = -math.expm1(-threshold / df)
    # Gram-Schmidt: each step has a unit residual, as coefficients and as covariances with all.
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
    return Regressions(coefficients, variances[:, 0].clip(LEAST_VARIANCE))
