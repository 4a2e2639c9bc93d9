"""The fused Kolmogorov filter (Mai & Zou 2015)."""

import math
from functools import partial
from typing import ClassVar

import attrs
import numpy as np

from drframework import BoundScreener, Data, Floats, ScreenerStyle, hookimpl
from drplugins.screeners._marginal import features, marginal_screener
from drplugins.screeners._ordered import orders, slice_labels

PLUGIN_API = 1

# A class of a sample or two is far from the rest on every feature, and would decide the maximum.
_SMALLEST_SLICE = 5


@attrs.frozen
class Kolmogorov:
    """Fused Kolmogorov filter: distances between distributions in slices of the target."""

    style: ClassVar[ScreenerStyle] = "marginal"

    def bind(self, data: Data) -> BoundScreener:
        return marginal_screener(data, partial(self.scores, data))

    def scores(self, data: Data, target: int) -> Floats:
        """Each feature's largest distance, summed over slicings into 3 to ceil(ln n) parts."""
        from drplugins.screeners._scans import kolmogorov_distances

        most = 3 if data.categorical[target] else max(3, math.ceil(math.log(data.n_samples)))
        total = np.zeros(len(features(data)))
        for n_slices in range(3, most + 1):
            labels = slice_labels(data, target, n_slices)
            sizes = np.bincount(labels)
            sizes[sizes < min(_SMALLEST_SLICE, np.sort(sizes)[-2])] = 0
            total += kolmogorov_distances(features(data), orders(data), labels, sizes)
        return total


@hookimpl
def drframework_screeners() -> dict[str, type[Kolmogorov]]:
    return {"kolmogorov": Kolmogorov}
