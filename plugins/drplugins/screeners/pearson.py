"""Sure independence screening by correlation (Fan & Lv 2008)."""

from functools import partial
from typing import ClassVar

import attrs
import numpy as np

from drframework import BoundScreener, Data, Floats, ScreenerStyle, hookimpl
from drplugins.screeners._marginal import features, marginal_screener

PLUGIN_API = 1


@attrs.frozen
class Pearson:
    """Absolute Pearson correlation: the fastest screener, for linear relations only."""

    style: ClassVar[ScreenerStyle] = "marginal"

    def bind(self, data: Data) -> BoundScreener:
        return marginal_screener(data, partial(self.scores, data))

    def scores(self, data: Data, target: int) -> Floats:
        """Each feature's squared correlation, averaged over the levels of a categorical target."""
        correlations = features(data) @ data.matrix([target]) / data.n_samples
        return np.mean(correlations**2, axis=1)


@hookimpl
def drframework_screeners() -> dict[str, type[Pearson]]:
    return {"pearson": Pearson}
