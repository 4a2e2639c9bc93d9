"""Screening by the mean-variance index (Cui, Li & Zhong 2015).

With p_r the share of the target's class r, F_r the empirical distribution function of x in that
class and F that of all samples, columns are ranked by

    MV = sum_r p_r mean_i (F_r(x_i) - F(x_i))^2
"""

import attrs
import numpy as np

from drframework import Data, Floats, hookimpl
from drplugins.screeners._marginal import MarginalScreener, features, orders, slice_labels

PLUGIN_API = 1


@attrs.frozen
class MVSIS(MarginalScreener):
    """Mean-variance index: how a feature's distribution differs between the target's classes.

    Attributes:
        n_slices: The classes of about equal size into which a numeric target is cut.

    Examples:
        >>> import numpy as np, drframework as drf
        >>> X = np.random.default_rng(0).normal(size=(200, 10))
        >>> drf.screen(X[:, 1:], X[:, 3] + X[:, 0] / 2, method=MVSIS())[:1].tolist()
        [2]
    """

    n_slices: int = attrs.field(default=4, validator=attrs.validators.ge(2))

    def scores(self, data: Data, target: int) -> Floats:
        """Score every column against one.

        Args:
            data: The matrix.
            target: The column to explain.

        Returns:
            For each numeric column, and each level of a categorical one, MV. Ties are spread
            evenly, or zero-heavy columns would lead.
        """
        from drplugins.screeners._scans import mean_variance_indices

        labels = slice_labels(data, target, self.n_slices)
        return mean_variance_indices(features(data), orders(data), labels, np.bincount(labels))


@hookimpl
def drframework_screeners() -> dict[str, type[MVSIS]]:
    return {"mv-sis": MVSIS}
