"""Screening by distance correlation (Li, Zhong & Zhu 2012)."""

from functools import partial
from typing import ClassVar

import attrs
import numpy as np

from drframework import BoundScreener, Data, Floats, ScreenerStyle, hookimpl
from drplugins.screeners._marginal import features, marginal_screener
from drplugins.screeners._ordered import orders

PLUGIN_API = 1


@attrs.frozen
class DCSIS:
    """Distance correlation: sees any kind of marginal dependence."""

    style: ClassVar[ScreenerStyle] = "marginal"

    def bind(self, data: Data) -> BoundScreener:
        return marginal_screener(data, partial(self.scores, data))

    def scores(self, data: Data, target: int) -> Floats:
        """Each feature's squared distance correlation, averaged over a categorical's levels."""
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
