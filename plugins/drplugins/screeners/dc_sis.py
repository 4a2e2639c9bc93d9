"""Screening by distance correlation (Li, Zhong & Zhu 2012).

With A and B the double-centred matrices of |x_i - x_j| and |y_i - y_j|, columns are ranked by

    dCor^2 = mean(A B) / sqrt(mean(A A) mean(B B))

where products are entry by entry. `_scans` computes it in n log n time, without the matrices.
"""

import attrs
import numpy as np

from drframework import Data, Floats, hookimpl
from drplugins.screeners._marginal import MarginalScreener, features, orders

PLUGIN_API = 1


@attrs.frozen
class DCSIS(MarginalScreener):
    """Distance correlation: sees any kind of marginal dependence.

    Examples:
        >>> import numpy as np, drframework as drf
        >>> X = np.random.default_rng(0).normal(size=(200, 10))
        >>> drf.screen(X[:, 1:], X[:, 3] ** 2 + X[:, 0] / 2, method=DCSIS())[:1].tolist()
        [2]
    """

    def scores(self, data: Data, target: int) -> Floats:
        """Score every column against one.

        Args:
            data: The matrix.
            target: The column to explain.

        Returns:
            For each numeric column, and each level of a categorical one, dCor^2, averaged over the
            levels of a categorical target.
        """
        from drplugins.screeners._scans import distance_covariances, distance_variances

        x = features(data), orders(data)
        x_variances = data.cached("distance variances", lambda: distance_variances(*x))
        ys = np.ascontiguousarray(data.matrix([target]).T)
        y_orders = np.argsort(ys).astype(np.int32)
        covariances = [distance_covariances(*x, *y) for y in zip(ys, y_orders, strict=True)]
        variances = np.outer(distance_variances(ys, y_orders), x_variances)
        return np.mean(covariances / np.sqrt(variances), axis=0)


@hookimpl
def drframework_screeners() -> dict[str, type[DCSIS]]:
    return {"dc-sis": DCSIS}
