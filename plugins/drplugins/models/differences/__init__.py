"""A differential network: a test of equal partial correlations, after Xia, Cai and Cai (2015).

1. In each group, regress every gene on the background, and scale its residuals so that their
   covariance is that of the levels, whatever the means and depths (`_residuals`).
2. Estimate a pair's partial correlation in each group, given the same neighbours, with each cell's
   influence on it (`_partial`).
3. Test the difference, with cells or donors as the unit of replication (`_contrasts`).

`ActivityModel` makes the same test of a mean, such as that of a programme's activity.
"""

import math
from collections.abc import Sequence
from typing import NamedTuple

import attrs
import numpy as np
from attrs.validators import ge, gt, instance_of
from numpy.typing import ArrayLike, NDArray

from drframework import Floats, Indices, standardized
from drplugins._numerics.neighborhoods import forward_selection, short_lists
from drplugins.models.differences._activity import Activity, ActivityModel
from drplugins.models.differences._contrasts import (
    PRIOR_DF,
    are_paired,
    clearest_difference,
    moderated,
)
from drplugins.models.differences._partial import Group, partial_correlations
from drplugins.models.differences._residuals import of_counts, of_values, share_left
from drplugins.models.factors import Correlation

__all__ = [
    "Activity",
    "ActivityModel",
    "Difference",
    "DifferenceFit",
    "DifferenceModel",
    "are_paired",
]


class Difference(NamedTuple):
    """The test of one pair.

    Attributes:
        statistic: The t of the two groups that differ most clearly, the later less the earlier.
        log10_pvalue: The p-value for equality of all groups, by Bonferroni's bound.
        size: The difference between those two groups.
        effects: Each group's partial correlation; NaN where a gene is too rare.
        given: The genes that were held fixed.
    """

    statistic: float
    log10_pvalue: float
    size: float
    effects: Floats
    given: list[int]


@attrs.frozen(kw_only=True)
class DifferenceModel:
    """Tests whether a pair's partial correlation is the same in all groups.

    Attributes:
        ridge: Added to every variance, in standard errors. More gives steadier estimates, and
            lets more of a change show in the pairs next to it.
        min_detections: In a group, a gene must be above its lowest value in so many cells.
        n_neighbors: The most neighbours that a gene selects in one group.
        prior_df: The weight of the pooled cells in a group's variance, in degrees of freedom.

    Examples:
        >>> rng = np.random.default_rng(0)
        >>> values, groups = rng.normal(size=(3, 800)), np.arange(800) % 2
        >>> values[1] += groups * values[0]
        >>> fit = DifferenceModel().fit(values, groups)
        >>> fit.test(0, 1, [2]).log10_pvalue < -6 < fit.test(0, 2, [1]).log10_pvalue
        True
    """

    ridge: float = attrs.field(default=3.0, converter=float, validator=gt(0))
    min_detections: int = attrs.field(default=15, validator=[instance_of(int), ge(2)])
    n_neighbors: int = attrs.field(default=6, validator=[instance_of(int), ge(1)])
    prior_df: float = attrs.field(default=PRIOR_DF, converter=float, validator=ge(0))

    def fit(
        self,
        values: ArrayLike,
        groups: Indices,
        *,
        are_counts: bool = False,
        background: Floats | None = None,
        donors: Indices | None = None,
        absorbed: Floats | None = None,
    ) -> "DifferenceFit":
        """Take the background out of each group.

        Args:
            values: Genes x cells.
            groups: Each cell's group, from 0; -1 for a cell that takes no part.
            are_counts: Whether the values are Poisson counts of the levels.
            background: Cells x columns to regress on, such as the log depth.
            donors: Each cell's donor, if donors are the unit of replication.
            absorbed: Genes x any number: a root of the correlation that estimates of hidden factors
                in the background remove. That differs among groups, and counts as an error.

        Returns:
            The fit, in which a gene is named by its row.
        """
        matrix = np.asarray(values, np.float32)
        columns = np.zeros((len(groups), 0)) if background is None else background
        parts, is_seen = [], []
        for group in range(groups.max() + 1):
            cells = groups == group
            own, design = matrix[:, cells], columns[cells]
            design = standardized(design[:, np.ptp(design, axis=0) > 0])
            levels = (of_counts if are_counts else of_values)(own, design)
            parts.append(
                Group(levels, share_left(design), None if donors is None else donors[cells])
            )
            detections = np.sum(own > own.min(axis=1, keepdims=True), axis=1)
            is_seen.append(detections >= self.min_detections)
        absorbed = np.zeros((len(matrix), 0)) if absorbed is None else absorbed
        return DifferenceFit(self, parts, np.array(is_seen), absorbed)


@attrs.frozen(eq=False)
class DifferenceFit:
    """Each group's residuals. `is_seen`, groups x genes, tells where a gene is detected enough."""

    model: DifferenceModel
    groups: list[Group]
    is_seen: NDArray[np.bool_]
    absorbed: Floats

    def neighbors(self, groups: Sequence[int]) -> list[list[int]]:
        """Choose each gene's neighbours by forward selection, in these groups taken together."""
        parts = [self.groups[k].levels.residuals * self.is_seen[k, :, None] for k in groups]
        shares = [self.groups[k].share_left for k in groups]
        df = round(np.dot(shares, [part.shape[1] for part in parts]))
        correlation = Correlation.of(np.hstack(parts), df)
        lists, matrices = short_lists(correlation.root)
        weights, _ = forward_selection(lists, matrices, correlation.df, self.model.n_neighbors)
        return [one[1:][own[1:] != 0].tolist() for one, own in zip(lists, weights, strict=True)]

    def test(self, x: int, y: int, given: Sequence[int]) -> Difference:
        """Compare the groups that detect both genes, given the genes that all of them detect."""
        groups = np.flatnonzero(self.is_seen[:, [x, y]].all(axis=1))
        effects = np.full(len(self.groups), np.nan)
        if len(groups) < 2:
            return Difference(0.0, 0.0, math.nan, effects, [])
        held = [k for k in given if k not in (x, y) and self.is_seen[groups, k].all()]
        members = np.array([x, y, *held])
        parts = [self.groups[k] for k in groups]
        summaries = partial_correlations(parts, members, self.absorbed[members], self.model.ridge)
        effects[groups] = np.clip([one.value for one in summaries], -1, 1)
        contrast = clearest_difference(moderated(summaries, self.model.prior_df))
        return Difference(*contrast.among(len(groups))[:3], effects, held)
