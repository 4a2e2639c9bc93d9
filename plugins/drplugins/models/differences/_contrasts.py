"""Student's t-test of the difference between two groups' estimates.

With cells as the unit, an estimate's variance is the sum of the squared influences. Where a few
cells make up most of that sum it is uncertain, and has few degrees of freedom (Satterthwaite).

With donors as the unit, each donor gives an estimate of its own. The test is paired if the two
groups have the same donors, and else it is Welch's. A few donors can agree by chance, so the
variance is never taken for less than what their cells imply.
"""

import math
from typing import NamedTuple

import numpy as np
from scipy import stats

from drframework import Floats, Indices
from drplugins.models.differences._partial_correlation import Estimate

_TINY = 1e-300


class Summary(NamedTuple):
    """A group's estimate, and what its error is judged by.

    Attributes:
        value: The estimate; with donors, the mean of theirs.
        variance: From the cells.
        df: The degrees of freedom of that variance.
        bias: As in `Estimate`.
        by_donor: Each donor's estimate, by the donor's code.
    """

    value: float
    variance: float
    df: float
    bias: float
    by_donor: dict[int, float]


def summarized(estimate: Estimate, donors: Indices | None) -> Summary:
    """`donors` has the code of each cell's donor."""
    value, influences, bias = estimate
    by_donor = {}
    if donors is not None:
        codes, places, sizes = np.unique(donors, return_inverse=True, return_counts=True)
        influences = influences * (len(donors) / sizes / len(codes))[places]
        values = value + len(codes) * np.bincount(places, influences)
        value, by_donor = float(values.mean()), dict(zip(codes.tolist(), values, strict=True))
    squares = influences**2
    variance = float(squares.sum())
    df = min(2 * variance**2 / float(squares @ squares + _TINY), len(squares) - 1)
    return Summary(value, variance, df, bias, by_donor)


def t_test(first: Summary, second: Summary) -> tuple[float, float]:
    """The statistic of `second` less `first`, and the log10 of its two-sided p-value."""
    parts = [(one.variance, one.df) for one in (first, second)]
    if first.by_donor and first.by_donor.keys() == second.by_donor.keys():
        changes = np.array([second.by_donor[k] - value for k, value in first.by_donor.items()])
        parts = [_between(changes, first.variance + second.variance)]
    elif first.by_donor:
        parts = [
            _between(np.array([*one.by_donor.values()]), one.variance) for one in (first, second)
        ]
    variance = sum(part for part, _ in parts) + _TINY
    df = max(variance**2 / (sum(part**2 / own for part, own in parts if own) + _TINY), 1)
    statistic = (second.value - first.value) / math.sqrt(
        variance + max(first.bias, second.bias) ** 2
    )
    pvalue = max(2 * float(stats.t.sf(abs(statistic), df)), _TINY)
    return statistic, min(math.log10(pvalue), 0.0)


def _between(values: Floats, least: float) -> tuple[float, float]:
    """The variance of the donors' mean, and its degrees of freedom."""
    return max(float(values.var(ddof=1)) / len(values), least), len(values) - 1
