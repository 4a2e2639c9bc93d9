"""The fused Kolmogorov filter (Mai & Zou 2015).

The target is cut into G slices of about equal size. With F_g the empirical distribution function
of x in slice g, columns are ranked by

    K = sum_G max_{g, h} sup_t |F_g(t) - F_h(t)|,    G = 3, ..., ceil(ln n)

A categorical target has one slicing, into its levels.
"""

import math

import attrs
import numpy as np

from drframework import Data, Floats, hookimpl
from drplugins.screeners._marginal import MarginalScreener, features, orders, slice_labels

PLUGIN_API = 1

# A class of a sample or two is far from the rest on every feature, and would decide the maximum.
_SMALLEST_SLICE = 5


@attrs.frozen
class Kolmogorov(MarginalScreener):
    """Fused Kolmogorov filter: distances between distributions in slices of the target.

    Examples:
        >>> import numpy as np, drframework as drf
        >>> X = np.random.default_rng(0).normal(size=(200, 10))
        >>> drf.screen(X[:, 1:], X[:, 3] + X[:, 0] / 2, method=Kolmogorov())[:1].tolist()
        [2]
    """

    def scores(self, data: Data, target: int) -> Floats:
        """Score every column against one.

        Args:
            data: The matrix.
            target: The column to explain.

        Returns:
            For each numeric column, and each level of a categorical one, K.
        """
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
