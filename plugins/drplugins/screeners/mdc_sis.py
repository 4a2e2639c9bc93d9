"""Screening by martingale difference correlation (Shao & Zhang 2014).

With y standardised and A the double-centred matrix of |x_i - x_j|, columns are ranked by

    MDC^2 = -mean_ij (y_i y_j |x_i - x_j|) / sqrt(mean_ij A_ij^2)

In the population it is zero exactly when E(y | x) is constant.
"""

import attrs
import numpy as np

from drframework import Data, Floats, hookimpl
from drplugins.screeners._marginal import MarginalScreener, features, orders

PLUGIN_API = 1


@attrs.frozen
class MDCSIS(MarginalScreener):
    """Martingale difference correlation: sees any effect on the target's mean, and no other.

    Examples:
        >>> import numpy as np, drframework as drf
        >>> X = np.random.default_rng(0).normal(size=(200, 10))
        >>> drf.screen(X[:, 1:], X[:, 3] ** 2 + X[:, 0] / 2, method=MDCSIS())[:1].tolist()
        [2]
    """

    def scores(self, data: Data, target: int) -> Floats:
        """Score every column against one.

        Args:
            data: The matrix.
            target: The column to explain.

        Returns:
            For each numeric column, and each level of a categorical one, MDC^2, averaged over the
            levels of a categorical target.
        """
        from drplugins.screeners._scans import distance_variances, martingale_divergences

        x = features(data), orders(data)
        x_variances = data.cached("distance variances", lambda: distance_variances(*x))
        ys = np.ascontiguousarray(data.matrix([target]).T)
        return np.mean([martingale_divergences(*x, y) for y in ys], axis=0) / np.sqrt(x_variances)


@hookimpl
def drframework_screeners() -> dict[str, type[MDCSIS]]:
    return {"mdc-sis": MDCSIS}
