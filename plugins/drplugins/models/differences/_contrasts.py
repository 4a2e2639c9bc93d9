"""Compare an estimate among groups by t-tests, with cells or donors as the unit.

With cells as the unit, an estimate's variance V is the sum of the cells' squared influences, with
Satterthwaite's degrees of freedom d. Influences are skewed, so a small group that lacks the rare
large ones has both an estimate and a variance that are too low. Its variance is therefore
moderated towards that of the pooled cells, and never lowered:

    V' = max(V, (d V + d0 phi / I) / (d + d0))

Here I is the group's information, such as its number of cells, phi is the mean of V I over the
groups, weighted by I, and d0 is the prior degrees of freedom.

With donors as the unit, each gives an estimate. Two groups that share most of their donors are
compared by a paired test on those, and others by Welch's test. A few donors can agree by chance, so
their variance is never taken to be less than their cells imply.
"""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
import pandas as pd
from numpy.typing import NDArray
from scipy.special import log_ndtr, ndtri, stdtr

from drframework import Floats, Indices

# This is d0. A group of 40 cells has about 10 degrees of freedom, and one of thousands hundreds.
PRIOR_DF = 100.0
_UNDERFLOW = 1e-300


class Summary(NamedTuple):
    """A group's estimate and its uncertainty.

    Attributes:
        value: The estimate; with donors, the mean of theirs.
        variance: Its sampling variance, from the cells.
        df: The degrees of freedom of that variance.
        bias: How much the estimate of the background may have added to the value.
        by_donor: Each donor's estimate, by the donor's code.
        information: What the variance is inversely proportional to, if the groups are alike.
    """

    value: float
    variance: float
    df: float
    bias: float
    by_donor: dict[int, float]
    information: float = 1.0


class Contrast(NamedTuple):
    """The test of two groups.

    Attributes:
        statistic: The t of the later group less the earlier.
        log10_pvalue: Its two-sided p-value.
        size: The distance between the two.
        groups: Their positions, the earlier first.
        is_paired: Whether the test was paired by donor.
    """

    statistic: float
    log10_pvalue: float
    size: float
    groups: tuple[int, int]
    is_paired: bool

    def among(self, n_groups: int) -> "Contrast":
        """With the p-value for equality of so many groups, by Bonferroni's bound over the pairs."""
        bound = self.log10_pvalue + math.log10(math.comb(n_groups, 2))
        return self._replace(log10_pvalue=min(bound, 0.0))


def summarize(
    value: float, influences: Floats, donors: Indices | None, *, information: float, bias: float
) -> Summary:
    """Summarise the cells' influences on an estimate. `donors` has each cell's donor."""
    by_donor = {}
    if donors is not None:
        codes, places, sizes = np.unique(donors, return_inverse=True, return_counts=True)
        weights = (len(donors) / sizes / len(codes))[places]
        influences, information = influences * weights, information / float(np.mean(weights**2))
        values = value + len(codes) * np.bincount(places, influences)
        value, by_donor = float(values.mean()), dict(zip(codes.tolist(), values, strict=True))
    squares = influences**2
    variance = float(squares.sum())
    df = min(2 * variance**2 / float(squares @ squares + _UNDERFLOW), len(squares) - 1)
    return Summary(value, variance, df, bias, by_donor, information)


def moderated(groups: Sequence[Summary], prior_df: float) -> list[Summary]:
    """Raise each variance towards what the pooled cells imply for a group of its size."""
    total = sum(one.information for one in groups)
    dispersion = sum(one.variance * one.information**2 for one in groups) / total
    result = []
    for one in groups:
        shortfall = max(dispersion / one.information - one.variance, 0.0)
        weight = prior_df / (prior_df + one.df + _UNDERFLOW)
        result.append(one._replace(variance=one.variance + weight * shortfall))
    return result


def are_paired(has_donor: NDArray[np.bool_]) -> NDArray[np.bool_]:
    """From groups x donors: for each two groups, whether both share most of their donors."""
    first, second = np.triu_indices(len(has_donor), 1)
    counts, shared = has_donor.sum(axis=1), (has_donor[first] & has_donor[second]).sum(axis=1)
    return 2 * shared > np.maximum(counts[first], counts[second])


def clearest_difference(groups: Sequence[Summary]) -> Contrast:
    """Of all pairs of groups, that with the smallest two-sided p-value."""
    first, second = np.triu_indices(len(groups), 1)
    values, variances, dfs, biases = np.array([one[:4] for one in groups]).T
    if groups[0].by_donor:
        changes, variance, df, is_paired = _among_donors(groups, variances, first, second)
    else:
        changes, is_paired = values[second] - values[first], np.zeros(len(first), bool)
        variance, df = _welch(variances, dfs, first, second)
    statistics = changes / np.sqrt(variance + np.maximum(biases[first], biases[second]) ** 2)
    # Student's tails are slow, and never below the normal ones, which rule out most pairs.
    sizes = np.abs(statistics)
    rivals = np.flatnonzero(sizes >= -ndtri(stdtr(df[sizes.argmax()], -sizes.max())) - 1e-6)
    rivals = rivals if len(rivals) else sizes.argmax(keepdims=True)
    log10_pvalues = _log10_tails(sizes[rivals], df[rivals])
    best = rivals[log10_pvalues.argmin()]
    return Contrast(
        float(statistics[best]),
        min(float(log10_pvalues.min()), 0.0),
        float(abs(changes[best])),
        (int(first[best]), int(second[best])),
        bool(is_paired[best]),
    )


def _log10_tails(sizes: Floats, df: Floats) -> Floats:
    """Student's two-sided tails. Where they underflow, those of the matching normal deviate."""
    tails = 2 * stdtr(df, -sizes)
    far = (math.log(2) + log_ndtr(-np.sqrt(df * np.log1p(sizes**2 / df)))) / math.log(10)
    return np.where(tails > _UNDERFLOW, np.log10(np.maximum(tails, _UNDERFLOW)), far)


def _welch(
    variances: Floats, dfs: Floats, first: Indices, second: Indices
) -> tuple[Floats, Floats]:
    """The variance of each difference, and its degrees of freedom."""
    variance = variances[first] + variances[second] + _UNDERFLOW
    parts = variances**2 / np.where(dfs > 0, dfs, np.inf)
    return variance, np.maximum(variance**2 / (parts[first] + parts[second] + _UNDERFLOW), 1)


def _among_donors(
    groups: Sequence[Summary], least: Floats, first: Indices, second: Indices
) -> tuple[Floats, Floats, Floats, NDArray[np.bool_]]:
    """Each difference of the donors' estimates, its variance and df, and whether it is paired."""
    table = pd.DataFrame([one.by_donor for one in groups]).to_numpy()
    means, own, counts = _mean_and_variance(table)
    changes = means[second] - means[first]
    variance, df = _welch(np.maximum(own, least), counts - 1.0, first, second)
    is_paired = are_paired(~np.isnan(table))
    a, b = first[is_paired], second[is_paired]
    changes[is_paired], paired, shared = _mean_and_variance(table[b] - table[a])
    floor = (least[a] * counts[a] + least[b] * counts[b]) / shared
    variance[is_paired], df[is_paired] = np.maximum(paired, floor) + _UNDERFLOW, shared - 1
    return changes, variance, df, is_paired


def _mean_and_variance(table: Floats) -> tuple[Floats, Floats, Indices]:
    """Each row's mean over the values that it has, the variance of that mean, and their number."""
    counts = np.sum(~np.isnan(table), axis=1)
    means = np.nansum(table, axis=1) / counts
    return means, np.nansum((table - means[:, None]) ** 2, axis=1) / counts / (counts - 1), counts
