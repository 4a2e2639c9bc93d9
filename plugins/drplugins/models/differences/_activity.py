"""Whether the mean of a score, such as a programme's activity, is the same in all groups.

The score of cell i in unit u, which is a group or one donor's part of a group, is

    y_i = m_u + (x_i - mean x) b + e_i

The slopes b of the covariates x are estimated within the units, so no difference between groups
or donors is put down to a covariate. The means are then compared as any estimate is (`_contrasts`).
"""

import math
from collections.abc import Iterable
from typing import NamedTuple

import attrs
import numpy as np
import pandas as pd
from attrs.validators import ge
from scipy.linalg import pinvh

from drframework import Floats, Indices
from drplugins.models.adjustment import NEGLIGIBLE, Adjustment, Column
from drplugins.models.differences._contrasts import (
    PRIOR_DF,
    Contrast,
    clearest_difference,
    moderated,
    summarize,
)


class Activity(NamedTuple):
    """The comparison of one score.

    Attributes:
        contrast: The two groups that differ most clearly, with the p-value for equality of all.
        means: Each group's mean; with donors, the mean of theirs.
        scales: The standard deviation of each group's cells.
        by_donor: Groups x donors of means; NaN where a group lacks the donor.
    """

    contrast: Contrast
    means: Floats
    scales: Floats
    by_donor: Floats


@attrs.frozen(kw_only=True)
class ActivityModel:
    """Tests whether each score's mean is the same in all groups.

    Attributes:
        prior_df: The weight of the pooled cells in a group's variance, in degrees of freedom.

    Examples:
        >>> rng, groups = np.random.default_rng(0), np.arange(200) % 2
        >>> scores = rng.normal(size=(200, 2)) + np.outer(groups, [1, 0])
        >>> [one.contrast.log10_pvalue < -6 for one in ActivityModel().fit(scores, groups)]
        [True, False]
    """

    prior_df: float = attrs.field(default=PRIOR_DF, converter=float, validator=ge(0))

    def fit(
        self,
        scores: Floats,
        groups: Indices,
        *,
        donors: Indices | None = None,
        covariates: Iterable[Column] = (),
    ) -> list[Activity]:
        """Compare each column of `scores`. The p-values are not adjusted for their number.

        Args:
            scores: Cells x scores.
            groups: Each cell's group, from 0.
            donors: Each cell's donor, from 0, if donors are the unit. Each group needs two.
            covariates: Variables to hold fixed.
        """
        n_donors = 0 if donors is None else int(donors.max()) + 1
        units = groups if donors is None else groups * n_donors + donors
        adjusted, errors = _adjusted(np.asarray(scores, float), groups, units, covariates)
        members = [np.flatnonzero(groups == group) for group in range(groups.max() + 1)]
        result = []
        for values, biases in zip(adjusted.T, errors.T, strict=True):
            summaries = [
                summarize(
                    mean := float(values[cells].mean()),
                    (values[cells] - mean) / len(cells),
                    None if donors is None else donors[cells],
                    information=len(cells),
                    bias=float(bias),
                )._replace(variance=_variance_of_mean(values[cells], units[cells]))
                for cells, bias in zip(members, biases, strict=True)
            ]
            contrast = clearest_difference(moderated(summaries, self.prior_df))
            by_donor = [
                [one.by_donor.get(k, math.nan) for k in range(n_donors)] for one in summaries
            ]
            result.append(
                Activity(
                    contrast.among(len(members)),
                    np.array([one.value for one in summaries]),
                    np.array([values[cells].std(ddof=1) for cells in members]),
                    np.array(by_donor),
                )
            )
        return result


def _variance_of_mean(values: Floats, units: Indices) -> float:
    """That of the mean of the units' means, from the cells alone: without how the units differ."""
    errors = pd.Series(values).groupby(units).sem()
    return float(np.mean(errors**2) / len(errors))


def _adjusted(
    scores: Floats, groups: Indices, units: Indices, covariates: Iterable[Column]
) -> tuple[Floats, Floats]:
    """The scores at the covariates' mean, and groups x scores of the error that this brings."""
    terms = Adjustment().fit(covariates, len(scores)).terms
    terms -= terms.mean(axis=0)
    within, left = (
        one - pd.DataFrame(one).groupby(units).transform("mean").to_numpy()
        for one in (terms, scores)
    )
    # An absolute cut, since a covariate that is constant in every unit leaves only rounding error.
    inverse = pinvh(within.T @ within, atol=NEGLIGIBLE * len(scores)) @ within.T
    slopes = inverse @ left
    shifts = pd.DataFrame(terms).groupby(groups).mean().to_numpy() @ inverse
    # Two groups' errors come from the same slopes, so that of a difference is up to their sum.
    return scores - terms @ slopes, 2 * np.sqrt(shifts**2 @ (left - within @ slopes) ** 2)
