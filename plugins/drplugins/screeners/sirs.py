"""Sure independent ranking and screening (Zhu, Li, Li & Zhu 2011)."""

from functools import partial
from typing import ClassVar

import attrs
import numpy as np

from drframework import BoundScreener, Data, Floats, ScreenerStyle, hookimpl
from drplugins.screeners._marginal import features, marginal_screener

PLUGIN_API = 1

_BLOCK_VALUES = 2**15


@attrs.frozen
class SIRS:
    """Covariance with the target's thresholds: for monotone effects, whatever its scale."""

    style: ClassVar[ScreenerStyle] = "marginal"

    def bind(self, data: Data) -> BoundScreener:
        return marginal_screener(data, partial(self.scores, data))

    def scores(self, data: Data, target: int) -> Floats:
        """mean_j (mean_i x_i [y_i <= y_j])^2, averaged over the levels of a categorical target."""
        return np.mean([_utilities(features(data), y) for y in data.matrix([target]).T], axis=0)


def _utilities(rows: Floats, y: Floats) -> Floats:
    order = np.argsort(y, kind="stable")
    # Tied samples share the running sum at the end of their run.
    uses = np.bincount(np.searchsorted(y[order], y, side="right") - 1)
    step = max(_BLOCK_VALUES // len(y), 1)
    blocks = (rows[start : start + step] for start in range(0, len(rows), step))
    sums = [block.take(order, axis=1).cumsum(axis=1) ** 2 @ uses for block in blocks]
    return np.concatenate(sums) / len(y) ** 3


@hookimpl
def drframework_screeners() -> dict[str, type[SIRS]]:
    return {"sirs": SIRS}
