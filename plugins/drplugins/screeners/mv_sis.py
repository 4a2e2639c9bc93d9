"""Screening by the mean-variance index (Cui, Li & Zhong 2015)."""

from functools import partial
from typing import ClassVar

import attrs
import numpy as np

from drframework import BoundScreener, Data, Floats, ScreenerStyle, hookimpl
from drplugins.screeners._marginal import features, marginal_screener
from drplugins.screeners._ordered import orders, slice_labels

PLUGIN_API = 1


@attrs.frozen
class MVSIS:
    """Mean-variance index: how a feature's distribution differs between the target's classes.

    Attributes:
        n_slices: The classes of about equal size into which a numeric target is cut.
    """

    style: ClassVar[ScreenerStyle] = "marginal"
    n_slices: int = attrs.field(default=4, validator=attrs.validators.ge(2))

    def bind(self, data: Data) -> BoundScreener:
        return marginal_screener(data, partial(self.scores, data))

    def scores(self, data: Data, target: int) -> Floats:
        """Each feature's index. Ties are spread evenly, or zero-heavy features would lead."""
        from drplugins.screeners._scans import mean_variance_indices

        labels = slice_labels(data, target, self.n_slices)
        return mean_variance_indices(features(data), orders(data), labels, np.bincount(labels))


@hookimpl
def drframework_screeners() -> dict[str, type[MVSIS]]:
    return {"mv-sis": MVSIS}
