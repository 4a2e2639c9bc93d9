"""A feature's effect on each member of a pool, and whether the members disagree.

Each member is regressed on the feature and on the terms that are held fixed, by least squares on
its own lines. With x the feature's residual on those terms, e the fit's residual and h the
leverage, line i moves the slope by

    u_i = x_i e_i / ((1 - h_i) x'x).

Members share lines, so their slopes are correlated. The covariance of two is the sum of the
products of their u (the HC3 sandwich estimate for stacked regressions). Each slope is compared with
the mean of the others by a t-test, and Bonferroni's correction counts the comparisons. The degrees
of freedom are Satterthwaite's, (x'x)^2 / sum(x^4), which is about the number of carriers of a rare
mutation.
"""

import attrs
import numpy as np
from scipy.linalg import orth
from scipy.special import stdtr, stdtrit

from drframework import Floats, hookimpl

PLUGIN_API = 1

_FEWEST_DEGREES = 10
# Of a feature's variance or a line's weight; what is left below this is rounding error.
_NOTHING_LEFT = 1e-9


@attrs.frozen(eq=False)
class Effects:
    """The slopes, which are NaN for a member with too few lines or carriers.

    Attributes:
        slopes: One for each member.
        low: The lower ends of their 95% intervals.
        high: The upper ends.
        pvalues: Two-sided, against no effect.
        heterogeneity_pvalue: Against equal slopes; NaN with fewer than two.
        disagree: Whether the slopes differ, and by enough to matter.
    """

    slopes: Floats
    low: Floats
    high: Floats
    pvalues: Floats
    heterogeneity_pvalue: float
    disagree: bool


@attrs.frozen(kw_only=True)
class MemberEffects:
    """Stacked regressions of a pool's members on one feature.

    Attributes:
        alpha: The level of the test of equal slopes.
        least_share: Members disagree only if one has less than this share of the mean slope. With
            many lines, slopes that all tell the same story still differ detectably.

    Examples:
        >>> x, *noise = np.random.default_rng(0).normal(size=(3, 200))
        >>> members = np.column_stack([x + noise[0], noise[1]])
        >>> MemberEffects().fit(x, members, np.ones((200, 1))).disagree
        True
    """

    alpha: float = 0.05
    least_share: float = 0.5

    def fit(self, feature: Floats, members: Floats, terms: Floats) -> Effects:
        """Fit each member.

        Args:
            feature: A value for each line.
            members: Lines x members on one scale, NaN where untested.
            terms: Lines x the terms that are held fixed, an intercept among them.

        Returns:
            The effects of one unit of the feature.
        """
        fits = [_slope(feature, response, terms) for response in members.T]
        slopes, df, influence = (np.array(part) for part in zip(*fits, strict=True))
        errors = np.linalg.norm(influence, axis=1)
        margins = stdtrit(df, 0.975) * errors
        known = ~np.isnan(slopes)
        pvalue = _heterogeneity(slopes[known], df[known], influence[known])
        mean = slopes[known].mean() if known.any() else np.nan
        disagree = pvalue <= self.alpha and np.any(slopes * mean <= self.least_share * mean**2)
        pvalues = _two_sided(slopes, errors, df)
        return Effects(slopes, slopes - margins, slopes + margins, pvalues, pvalue, bool(disagree))


def _slope(feature: Floats, response: Floats, terms: Floats) -> tuple[float, float, Floats]:
    """The slope, its degrees of freedom, and each line's u."""
    lines, influence = ~np.isnan(response), np.zeros(len(response))
    if lines.sum() <= _FEWEST_DEGREES:
        return np.nan, np.nan, influence
    basis = orth(terms[lines])
    x, y = (values - basis @ (basis.T @ values) for values in (feature[lines], response[lines]))
    df = lines.sum() - basis.shape[1] - 1
    if df < _FEWEST_DEGREES or x @ x <= _NOTHING_LEFT * np.sum(feature[lines] ** 2):
        return np.nan, np.nan, influence
    unfitted = 1 - np.vecdot(basis, basis) - x**2 / (x @ x)
    # A line that alone decides the slope leaves no residual to tell its error.
    if np.any((unfitted < _NOTHING_LEFT) & (x**2 > _NOTHING_LEFT * (x @ x))):
        return np.nan, np.nan, influence
    slope = x @ y / (x @ x)
    influence[lines] = x * (y - slope * x) / (np.maximum(unfitted, _NOTHING_LEFT) * (x @ x))
    return slope, min(df, (x @ x) ** 2 / np.sum(x**4)), influence


def _heterogeneity(slopes: Floats, df: Floats, influence: Floats) -> float:
    if (n_members := len(slopes)) < 2:
        return np.nan
    contrasts = np.eye(n_members) - 1 / n_members
    errors = np.linalg.norm(contrasts @ influence, axis=1)
    smallest = _two_sided(contrasts @ slopes, errors, df.min()).min()
    # With two members, both comparisons are the same one.
    return float(min(smallest * (n_members if n_members > 2 else 1), 1.0))


def _two_sided(estimates: Floats, errors: Floats, df: Floats) -> Floats:
    return 2 * stdtr(df, -np.abs(estimates) / np.maximum(errors, _NOTHING_LEFT))


@hookimpl
def drframework_models() -> dict[str, type[MemberEffects]]:
    return {"member-effects": MemberEffects}
