"""The response on the scale that the model is fitted on, and the way back to its own units."""

from collections.abc import Sequence

import attrs
import numpy as np
from numpy.typing import NDArray

from drframework import Floats, Indices, normal_scores, standardized
from drplugins._numerics.rows import MOST_CLASSES

# The mean distance from the median is 1.2 times the median distance for normal values, and about
# 3 times for Cauchy's, or for concentrations that were not logged.
_EXTREME_TAILS = 2.5


@attrs.frozen(eq=False)
class Response:
    """A response, transformed and standardised.

    Attributes:
        rows: One row, or an indicator for each of the largest classes; 0 where untested.
        is_tested: The samples that count. Of a group of relatives one does, with their mean.
        levels: The distinct responses, rising.
        transformed: The first row's value at each of those.
    """

    rows: Floats
    is_tested: NDArray[np.bool_]
    levels: Floats
    transformed: Floats

    @classmethod
    def of(
        cls,
        values: Floats,
        are_classes: bool,
        relatives: Sequence[Indices],
        linear_range: float | None,
    ) -> "Response":
        """`values` holds numbers or the codes of classes, with NaN for an untested sample.

        Without a `linear_range`, numbers are only standardised.
        """
        is_tested = np.isfinite(values)
        known: Floats = values[is_tested].astype(np.float64)
        if linear_range and not are_classes:
            known = winsorised(known)
        levels, first, counts = np.unique(known, return_index=True, return_counts=True)
        if are_classes:
            scaled = known == levels[np.argsort(-counts, kind="stable")[:MOST_CLASSES], None]
        else:
            scaled = (_transformed(known, linear_range) if linear_range else known)[None]
        rows = np.zeros((len(scaled), len(values)))
        rows[:, is_tested] = standardized(scaled, axis=1)
        transformed = rows[0, is_tested][first]
        for group in relatives:
            if len(members := group[is_tested[group]]) > 1:
                rows[:, members[0]] = rows[:, members].mean(axis=1)
                rows[:, members[1:]], is_tested[members[1:]] = 0, False
        return cls(rows, is_tested, levels, transformed)

    def in_units(self, values: Floats) -> Floats:
        """Values of the row in the response's units. Beyond its ends, the line goes straight on."""
        low, high = self.transformed[0], self.transformed[-1]
        beyond, slope = values - values.clip(low, high), np.ptp(self.levels) / (high - low)
        return np.interp(values, self.transformed, self.levels) + slope * beyond

    def expected(self, means: Floats, errors: Floats) -> Floats:
        """The mean response where the row has these means, by Duan's smearing over the `errors`.

        It stays within the responses that were seen.
        """
        smeared = self.in_units(means[:, None] + errors).mean(axis=1)
        return np.clip(smeared, self.levels[0], self.levels[-1])


def winsorised(values: Floats) -> Floats:
    """A wild value, such as a code for a failed well, must not set the scale."""
    median = np.median(values)
    reach = 20 * np.quantile(np.abs(values[values != median] - median), 0.9, method="lower")
    return np.clip(values, median - reach, median + reach)


def _transformed(values: Floats, linear_range: float) -> Floats:
    """asinh((y - median) / (c s)), with s the mean distance from the median.

    The middle stays linear, and tails are drawn in as by a logarithm. Unlike ranks, this keeps an
    effect that a few samples carry. Extreme tails get normal scores all the same, and values that
    are likelier to be normal as they are, by Box and Cox's criterion, are left so.
    """
    centred = values - np.median(values)
    distances = np.abs(centred)
    if distances.mean() > _EXTREME_TAILS * np.median(distances) > 0:
        return normal_scores(values)
    scaled = centred / (linear_range * distances.mean())
    gain = np.log(scaled.std() / np.arcsinh(scaled).std())
    return np.arcsinh(scaled) if gain > np.mean(np.log1p(scaled**2)) / 2 else scaled
