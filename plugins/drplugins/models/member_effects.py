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
from scipy.special import stdtr, stdtrit

from drframework import Floats, hookimpl
from drplugins.models.adjustment import NEGLIGIBLE, regress

PLUGIN_API = 1


@attrs.frozen(eq=False)
class Effects:
    """The slopes, which are NaN for a member with too few lines or carriers.

    Attributes:
        slopes: One for each member.
        low: The lower ends of their 95% intervals.
        high: The upper ends.
        pvalues: Two-sided, against no effect.
        heterogeneity_pvalue: Of the test that the slopes are equal; NaN with fewer than two.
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
            many lines, even a difference too small to matter is significant.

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
    if (fit := regress(feature[lines], response[lines], terms[lines])) is None:
        return np.nan, np.nan, influence
    x, y, slope, leverages, df = fit
    # If one line alone decides the slope, no residual is left to estimate its error.
    if np.any((1 - leverages < NEGLIGIBLE) & (x**2 > NEGLIGIBLE * (x @ x))):
        return np.nan, np.nan, influence
    influence[lines] = x * (y - slope * x) / (np.maximum(1 - leverages, NEGLIGIBLE) * (x @ x))
    return slope, min(df, float((x @ x) ** 2 / np.sum(x**4))), influence


def _heterogeneity(slopes: Floats, df: Floats, influence: Floats) -> float:
    if (n_members := len(slopes)) < 2:
        return np.nan
    contrasts = np.eye(n_members) - 1 / n_members
    errors = np.linalg.norm(contrasts @ influence, axis=1)
    smallest = _two_sided(contrasts @ slopes, errors, df.min()).min()
    # With two members, both comparisons are the same one.
    return float(min(smallest * (n_members if n_members > 2 else 1), 1.0))


def _two_sided(estimates: Floats, errors: Floats, df: Floats) -> Floats:
    return 2 * stdtr(df, -np.abs(estimates) / np.maximum(errors, NEGLIGIBLE))


@hookimpl
def drframework_models() -> dict[str, type[MemberEffects]]:
    return {"member-effects": MemberEffects}
