"""Estimate a partial correlation of levels in each group, and compare two groups by a t-test.

With residuals r, weights w and noise variances v, a group's covariance of the levels j and k is

    C_jk = sum_i (r_ij r_ik - [j = k] v_ij) / sum_i w_ij w_ik

A corrected variance is uncertain, and may be negative. So every group gets the same ridge on its
diagonal, which leaves equal covariances equal.

With cells as the unit, an estimate's variance is the sum of the cells' squared influences, with
Satterthwaite's degrees of freedom. With donors as the unit, each gives an estimate. The test is
then paired if the groups have the same donors, and Welch's otherwise. A few donors can agree by
chance, so their variance is never taken to be less than their cells imply.
"""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
import pandas as pd
from scipy.special import ndtri, stdtr

from drframework import Floats, Indices
from drplugins.models.counting_noise import Levels

_TINY = 1e-12
_UNDERFLOW = 1e-300


class Summary(NamedTuple):
    """A group's partial correlation and its uncertainty.

    Attributes:
        value: The estimate; with donors, the mean of theirs.
        variance: Its sampling variance, from the cells.
        df: The degrees of freedom of that variance.
        bias: How much the estimates of hidden factors may have added to the value.
        by_donor: Each donor's estimate, by the donor's code.
    """

    value: float
    variance: float
    df: float
    bias: float
    by_donor: dict[int, float]


class _Moments:
    def __init__(self, levels: Levels, members: Indices, donors: Indices | None) -> None:
        self.donors = donors
        self.residuals, self.weights, self.noise = (one[members].astype(float) for one in levels)
        self.information = self.weights @ self.weights.T + _TINY
        observed = self.residuals @ self.residuals.T
        self.covariance = (observed - np.diag(self.noise.sum(axis=1))) / self.information
        self.scales = np.sqrt(np.diag(observed / self.information))
        errors = self.residuals**2 - self.noise
        errors -= np.diag(self.covariance)[:, None] * self.weights**2
        self.variance_errors = np.linalg.norm(errors, axis=1) / np.diag(self.information)

    def estimate(self, ridge: Floats, absorbed: Floats) -> Summary:
        precision = np.linalg.inv(self.covariance + np.diag(ridge))
        # The weights that turn the members into the two ends' residuals, at unit variance.
        partial = np.linalg.inv(precision[:2, :2])
        x, y = (precision[:, :2] @ partial / np.sqrt(np.diag(partial))).T
        value = partial[0, 1] / np.sqrt(partial[0, 0] * partial[1, 1])
        gradient = np.outer(x, y) - value / 2 * (np.outer(x, x) + np.outer(y, y))
        gradient /= self.information
        influences = np.sum(self.residuals * (gradient @ self.residuals), axis=0)
        influences -= np.sum(self.weights * ((gradient * self.covariance) @ self.weights), axis=0)
        influences -= np.diag(gradient) @ self.noise
        bias = ((x * self.scales) @ absorbed) @ ((y * self.scales) @ absorbed)
        return _summary(float(value), influences, abs(float(bias)), self.donors)


def partial_correlations(
    groups: Sequence[tuple[Levels, Indices | None]],
    members: Indices,
    absorbed: Floats,
    ridge: float,
) -> list[Summary]:
    """Correlate the first two members given the others, from each group's levels and donors."""
    moments = [_Moments(levels, members, donors) for levels, donors in groups]
    errors = np.max([one.variance_errors for one in moments], axis=0) + _TINY
    scale = np.sqrt(np.outer(errors, errors))
    smallest = min(np.linalg.eigvalsh(one.covariance / scale)[0] for one in moments)
    return [one.estimate((ridge + max(-smallest, 0)) * errors, absorbed) for one in moments]


def _summary(value: float, influences: Floats, bias: float, donors: Indices | None) -> Summary:
    """Summarise the cells' influences on an estimate. `donors` has each cell's donor."""
    by_donor = {}
    if donors is not None:
        codes, places, sizes = np.unique(donors, return_inverse=True, return_counts=True)
        influences = influences * (len(donors) / sizes / len(codes))[places]
        values = value + len(codes) * np.bincount(places, influences)
        value, by_donor = float(values.mean()), dict(zip(codes.tolist(), values, strict=True))
    squares = influences**2
    variance = float(squares.sum())
    df = min(2 * variance**2 / float(squares @ squares + _UNDERFLOW), len(squares) - 1)
    return Summary(value, variance, df, bias, by_donor)


def clearest_difference(groups: Sequence[Summary]) -> tuple[float, float, float]:
    """Of all pairs of groups, that with the smallest two-sided p-value.

    Returns the t of the later group less the earlier, its log10 p-value, and their distance.
    """
    first, second = np.triu_indices(len(groups), 1)
    values, variances, dfs, biases = np.array([one[:4] for one in groups]).T
    if groups[0].by_donor:
        variance, df = _among_donors(groups, variances, first, second)
    else:
        variance, df = _welch(variances, dfs, first, second)
    changes = values[second] - values[first]
    statistics = changes / np.sqrt(variance + np.maximum(biases[first], biases[second]) ** 2)
    # Student's tails are slow, and never below the normal ones, which rule out most pairs.
    sizes = np.abs(statistics)
    rivals = np.flatnonzero(sizes >= -ndtri(stdtr(df[sizes.argmax()], -sizes.max())) - 1e-6)
    rivals = rivals if len(rivals) else sizes.argmax(keepdims=True)
    pvalues = np.maximum(2 * stdtr(df[rivals], -sizes[rivals]), _UNDERFLOW)
    best = rivals[pvalues.argmin()]
    return float(statistics[best]), min(math.log10(pvalues.min()), 0.0), float(abs(changes[best]))


def _welch(
    variances: Floats, dfs: Floats, first: Indices, second: Indices
) -> tuple[Floats, Floats]:
    """The variance of each difference, and its degrees of freedom."""
    variance = variances[first] + variances[second] + _UNDERFLOW
    parts = variances**2 / np.where(dfs > 0, dfs, np.inf)
    return variance, np.maximum(variance**2 / (parts[first] + parts[second] + _UNDERFLOW), 1)


def _among_donors(
    groups: Sequence[Summary], least: Floats, first: Indices, second: Indices
) -> tuple[Floats, Floats]:
    """The same from the donors' estimates, which are paired where two groups have the same."""
    table = pd.DataFrame([one.by_donor for one in groups]).to_numpy()
    is_known = ~np.isnan(table)
    counts, centred = is_known.sum(axis=1), np.nan_to_num(table.T - np.nanmean(table, axis=1)).T
    products = centred @ centred.T / (counts * (counts - 1))[:, None]
    own = np.diag(products)
    variance, df = _welch(np.maximum(own, least), counts - 1.0, first, second)
    kinds = np.unique(is_known, axis=0, return_inverse=True)[1].ravel()
    paired = own[first] + own[second] - 2 * products[first, second]
    paired = np.maximum(paired, least[first] + least[second]) + _UNDERFLOW
    is_paired = kinds[first] == kinds[second]
    return np.where(is_paired, paired, variance), np.where(is_paired, counts[first] - 1, df)
