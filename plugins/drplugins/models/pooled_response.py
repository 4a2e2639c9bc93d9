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
from itertools import combinations

import attrs
import numpy as np
from scipy.sparse.csgraph import connected_components

from drframework import Floats, Indices, hookimpl

PLUGIN_API = 1

# With fewer shared lines, a contrast's variance cannot be estimated.
_FEWEST_SHARED = 10
# This floor keeps the weights finite when one member is an exact copy of another.
_LEAST_VARIANCE = 1e-8
# The values of t^2 that are compared, in units of a member's variance.
_PRIOR_VARIANCES = np.append(0.0, np.geomspace(1e-5, 1e2, 141))

Contrast = Callable[[Floats, Floats], tuple[float, Floats]]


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
        correlations = [
            _correlation(members[:, j], _mean(np.delete(members, j, axis=1)))
            for j in range(members.shape[1])
        ]
        return Pool(_mean(members), members, linked, np.array(correlations))


def _corrections(members: Floats, contrast: Contrast) -> Floats:
    """The posterior mean of d. `contrast` returns c and its influence function at each line."""
    tested = ~np.isnan(members)
    n_members, per_line = members.shape[1], tested.sum(axis=1)
    information, score = np.zeros((n_members, n_members)), np.zeros(n_members)
    for j, k in combinations(range(n_members), 2):
        both = tested[:, j] & tested[:, k]
        first, second = members[both, j], members[both, k]
        if both.sum() < _FEWEST_SHARED or not (np.ptp(first) and np.ptp(second)):
            continue
        value, influence = contrast(first, second)
        variance = max(influence.var(ddof=1) / both.sum(), _LEAST_VARIANCE)
        # A line with m members enters m (m - 1) / 2 contrasts, but only m - 1 are independent.
        weight = 2 / (per_line[both].mean() * variance)
        information[np.ix_([j, k], [j, k])] += weight * np.array([[1, -1], [-1, 1]])
        score[[j, k]] += weight * value, -weight * value
    precisions, axes = np.linalg.eigh(information)
    estimable = precisions > 1e-12 * precisions.max()
    precisions, axes = precisions[estimable], axes[:, estimable]
    estimates = axes.T @ score / precisions
    variances = _PRIOR_VARIANCES[:, None] + 1 / precisions
    best = np.argmin(np.sum(np.log(variances) + estimates**2 / variances, axis=1))
    return axes @ (estimates * _PRIOR_VARIANCES[best] / variances[best])


def _log_scale_ratio(first: Floats, second: Floats) -> tuple[float, Floats]:
    squares = [(values - values.mean()) ** 2 / values.var() for values in (first, second)]
    return float(np.log(first.std() / second.std())), (squares[0] - squares[1]) / 2


def _mean_difference(first: Floats, second: Floats) -> tuple[float, Floats]:
    return float(np.mean(first - second)), first - second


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
