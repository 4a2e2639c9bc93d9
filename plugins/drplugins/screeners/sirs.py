"""Sure independent ranking and screening (Zhu, Li, Li & Zhu 2011).

With x standardised, columns are ranked by the marginal utility

    w = mean_j (mean_i x_i 1[y_i <= y_j])^2

The inner means are running sums in the order of y, so a column takes linear time.
"""

import attrs
import numpy as np

from drframework import Data, Floats, hookimpl
from drplugins.screeners._marginal import MarginalScreener, features

PLUGIN_API = 1

# 256 KiB of running sums at a time, which stay in the processor's cache.
_BLOCK_VALUES = 2**15


@attrs.frozen
class SIRS(MarginalScreener):
    """Covariance with the target's thresholds: for monotone effects, whatever its scale.

    Examples:
        >>> import numpy as np, drframework as drf
        >>> X = np.random.default_rng(0).normal(size=(200, 10))
        >>> drf.screen(X[:, 1:], X[:, 3] + X[:, 0] / 2, method=SIRS())[:1].tolist()
        [2]
    """

    def scores(self, data: Data, target: int) -> Floats:
        """Score every column against one.

        Args:
            data: The matrix.
            target: The column to explain.

        Returns:
            For each numeric column, and each level of a categorical one, w, averaged over the
            levels of a categorical target.
        """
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
