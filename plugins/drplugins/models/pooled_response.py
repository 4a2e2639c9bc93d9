"""One response from several that measure the same thing, each on its own scale and lines.

Each member is standardised, and the pool is the mean of the members that tested a line. That alone
is biased where members were tested on different lines: a drug that was tested only on a sensitive
lineage would be centred there. So the members are first put on one scale through the lines that
they share (linear equating).

For members j and k, the shared lines give a contrast c_jk: first the logarithm of the ratio of
their standard deviations, and after rescaling the difference of their means. The corrections d are
fitted to all contrasts at once, as in a network meta-analysis:

    c_jk ~ N(d_j - d_k, v_jk),    d_j ~ N(0, t^2).

Here v_jk is the contrast's sampling variance, and t^2 is estimated by maximum likelihood. So a
clear difference is removed in full, and one that rests on a few shared lines is shrunk towards 0.
"""

from collections.abc import Callable

import attrs
import numpy as np
from scipy.sparse.csgraph import connected_components

from drframework import Floats, Indices, hookimpl

PLUGIN_API = 1

# With fewer shared lines, a contrast's variance cannot be estimated.
_FEWEST_SHARED = 10
# This floor keeps the weights finite when one member is an exact copy of another.
_LEAST_VARIANCE = 1e-8
_ROUNDING = 1e-12
# The values of t^2 that are compared, in units of a member's variance.
_PRIOR_VARIANCES = np.append(0.0, np.geomspace(1e-5, 1e2, 141))

Contrast = Callable[["_Shared"], tuple[Floats, Floats]]


@attrs.frozen(eq=False)
class Pool:
    """A fitted pool.

    Attributes:
        values: For each line, the mean of its members; NaN if it has none.
        members: Lines x members, on the common scale.
        linked: A label for each member. Those with different labels share too few lines to be
            compared, even by way of others.
        correlations: Of each member with the mean of the others; NaN if they share too few lines.
    """

    values: Floats
    members: Floats
    linked: Indices
    correlations: Floats


@attrs.frozen
class PooledResponse:
    """The mean of responses that were equated on the lines that they share.

    Examples:
        >>> level = np.arange(40.0)
        >>> upper_half = np.where(level >= 20, 3 * level + 5, np.nan)
        >>> pool = PooledResponse().fit(np.column_stack([level, upper_half]))
        >>> round(float(np.corrcoef(pool.values, level)[0, 1]), 4)
        1.0
    """

    def fit(self, responses: Floats) -> Pool:
        """Pool the columns.

        Args:
            responses: Lines x members, NaN where untested. All run the same way, and each varies.

        Returns:
            The pool, in about the units of a member's standard deviation.
        """
        members = (responses - np.nanmean(responses, axis=0)) / np.nanstd(responses, axis=0)
        members = members / np.exp(_corrections(members, _log_scale_ratio))
        members = members - _corrections(members, _mean_difference)
        tested = 1.0 * ~np.isnan(members)
        _, linked = connected_components(tested.T @ tested >= _FEWEST_SHARED, directed=False)
        known, n_others = np.nan_to_num(members), tested.sum(axis=1, keepdims=True) - tested
        others = (known.sum(axis=1, keepdims=True) - known) / np.where(n_others, n_others, np.nan)
        correlations = list(map(_correlation, members.T, others.T))
        return Pool(_mean(members), members, linked, np.array(correlations))


class _Shared:
    """Members x members: the row's moments on the lines that it shares with the column."""

    def __init__(self, members: Floats) -> None:
        self.tested, self.values = 1.0 * ~np.isnan(members), np.nan_to_num(members)
        self.counts = self.tested.T @ self.tested
        self.means = self.moment(1, 0)
        self.variances = self.moment(2, 0) - self.means**2

    def moment(self, own: int, other: int) -> Floats:
        """The mean product of these powers of the two."""
        first, second = (self.tested * self.values**power for power in (own, other))
        return first.T @ second / np.maximum(self.counts, 1)


def _corrections(members: Floats, contrast: Contrast) -> Floats:
    """The posterior mean of d. `contrast` returns c and the variance of its influence function."""
    shared = _Shared(members)
    varies = shared.variances > _ROUNDING
    is_used = (shared.counts >= _FEWEST_SHARED) & varies & varies.T
    np.fill_diagonal(is_used, False)
    # A line with m members enters m (m - 1) / 2 contrasts, but only m - 1 are independent.
    per_line = (shared.tested.T * shared.tested.sum(axis=1)) @ shared.tested
    with np.errstate(divide="ignore", invalid="ignore"):
        values, influences = contrast(shared)
        variances = np.maximum(influences / (shared.counts - 1), _LEAST_VARIANCE)
        weights = np.where(is_used, 2 * shared.counts / (per_line * variances), 0)
    information = np.diag(weights.sum(axis=1)) - weights
    score = np.vecdot(weights, np.where(is_used, values, 0))
    precisions, axes = np.linalg.eigh(information)
    estimable = precisions > _ROUNDING * precisions.max()
    precisions, axes = precisions[estimable], axes[:, estimable]
    estimates = axes.T @ score / precisions
    variances = _PRIOR_VARIANCES[:, None] + 1 / precisions
    best = np.argmin(np.sum(np.log(variances) + estimates**2 / variances, axis=1))
    return axes @ (estimates * _PRIOR_VARIANCES[best] / variances[best])


def _log_scale_ratio(shared: _Shared) -> tuple[Floats, Floats]:
    """The influence is half the difference of the two squared z-scores."""
    a, v, moment = shared.means, shared.variances, shared.moment
    b, squares, skew = a.T, v + a**2, moment(2, 1)
    fourth = moment(4, 0) - 4 * a * moment(3, 0) + 6 * a**2 * squares - 3 * a**4
    joint = moment(2, 2) - 2 * (b * skew + a * skew.T) + 4 * a * b * moment(1, 1)
    joint += b**2 * squares + a**2 * squares.T - 3 * a**2 * b**2
    kurtosis = fourth / v**2
    return np.log(v / v.T) / 2, (kurtosis + kurtosis.T - 2 * joint / (v * v.T)) / 4


def _mean_difference(shared: _Shared) -> tuple[Floats, Floats]:
    covariances = shared.moment(1, 1) - shared.means * shared.means.T
    return shared.means - shared.means.T, shared.variances + shared.variances.T - 2 * covariances


def _mean(members: Floats) -> Floats:
    return np.ma.masked_invalid(members).mean(axis=1).filled(np.nan)


def _correlation(first: Floats, second: Floats) -> float:
    both = ~np.isnan(first + second)
    if both.sum() < _FEWEST_SHARED or not (np.ptp(first[both]) and np.ptp(second[both])):
        return np.nan
    return float(np.corrcoef(first[both], second[both])[0, 1])


@hookimpl
def drframework_models() -> dict[str, type[PooledResponse]]:
    return {"pooled-response": PooledResponse}
