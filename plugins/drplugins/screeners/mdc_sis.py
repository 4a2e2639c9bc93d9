"""Screening by martingale difference correlation (Shao & Zhang 2014)."""

from functools import partial
from typing import ClassVar

import attrs
import numpy as np

from drframework import BoundScreener, Data, Floats, ScreenerStyle, hookimpl
from drplugins.screeners._marginal import features, marginal_screener
from drplugins.screeners._ordered import orders

PLUGIN_API = 1


@attrs.frozen
class MDCSIS:
    """Martingale difference correlation: sees any effect on the target's mean, and no other."""

    style: ClassVar[ScreenerStyle] = "marginal"

    def bind(self, data: Data) -> BoundScreener:
        return marginal_screener(data, partial(self.scores, data))

    def scores(self, data: Data, target: int) -> Floats:
        """Each feature's squared correlation, averaged over the levels of a categorical target."""
        from drplugins.screeners._scans import distance_variances, martingale_divergences

        x = features(data), orders(data)
        x_variances = data.cached("distance variances", lambda: distance_variances(*x))
        ys = np.ascontiguousarray(data.matrix([target]).T)
        return np.mean([martingale_divergences(*x, y) for y in ys], axis=0) / np.sqrt(x_variances)


@hookimpl
def drframework_screeners() -> dict[str, type[MDCSIS]]:
    return {"mdc-sis": MDCSIS}
