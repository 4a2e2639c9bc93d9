"""The response on the scale that the model is fitted on, and the way back to its own units."""

from collections.abc import Sequence

import attrs
import numpy as np
from numpy.typing import NDArray

from drframework import Floats, Indices, standardized
from drplugins._numerics.rows import MOST_CLASSES


@attrs.frozen(eq=False)
class Response:
    """A numeric response y becomes asinh((y - median) / (c s)), standardised.

    Here s is the mean distance from the median, and c is the model's `linear_range`. The middle
    of the response stays linear, and long tails are drawn in as by a logarithm. A response
    that is likelier to be normal as it is, by Box and Cox's criterion, is left so.

    Attributes:
        rows: That one row, or an indicator for each of the largest classes; 0 where untested.
        is_tested: The samples that count. Of a group of relatives one does, with their mean.
        offset: With `slope`, turns a value of the row back into the inverse hyperbolic sine.
        slope: See `offset`.
        unit: The product c s; NaN for classes, which have no units.
        levels: The lowest response, the median and the highest.
    """

    rows: Floats
    is_tested: NDArray[np.bool_]
    offset: float
    slope: float
    unit: float
    levels: tuple[float, ...]

    @classmethod
    def of(
        cls, values: Floats, are_classes: bool, relatives: Sequence[Indices], linear_range: float
    ) -> "Response":
        """`values` holds numbers or the codes of classes, with NaN for an untested sample."""
        is_tested = np.isfinite(values)
        known = values[is_tested].astype(np.float64)
        if are_classes:
            levels, counts = np.unique(known, return_counts=True)
            largest = levels[np.argsort(-counts, kind="stable")[:MOST_CLASSES]]
            scaled, back = known == largest[:, None], (0.0, 1.0, np.nan, (np.nan,) * 3)
        else:
            low, median, high = np.quantile(known, [0, 0.5, 1])
            known -= median
            unit = linear_range * np.mean(np.abs(known))
            if not _is_nearer_normal(known / unit):
                unit = 1e3 * np.ptp(known)  # The function is then a straight line.
            scaled = np.arcsinh(known / unit)[None]
            back = scaled.mean(), scaled.std(), unit, (low, median, high)
        rows = np.zeros((len(scaled), len(values)))
        rows[:, is_tested] = standardized(scaled, axis=1)
        for group in relatives:
            if len(members := group[is_tested[group]]) > 1:
                rows[:, members[0]] = rows[:, members].mean(axis=1)
                rows[:, members[1:]], is_tested[members[1:]] = 0, False
        return cls(rows, is_tested, *back)

    def in_units(self, values: Floats) -> Floats:
        """Values of the row as distances from the median, in the response's own units."""
        return self.unit * np.sinh(self.offset + self.slope * values)

    def expected(self, means: Floats, errors: Floats) -> Floats:
        """The mean response where the row has these means, by Duan's smearing over the `errors`.

        It stays within the responses that were seen.
        """
        low, median, high = self.levels
        return np.clip(median + self.in_units(means[:, None] + errors), low, high).mean(axis=1)


def _is_nearer_normal(values: Floats) -> bool:
    """Whether the normal likelihood, with its Jacobian, is higher after the transformation."""
    gain = np.log(values.std() / np.arcsinh(values).std())
    return bool(gain > np.mean(np.log1p(values**2)) / 2)
