"""Sure independence screening by correlation (Fan & Lv 2008).

With x and y standardised, columns are ranked by

    r^2 = (mean_i x_i y_i)^2
"""

import attrs
import numpy as np

from drframework import Data, Floats, hookimpl
from drplugins.screeners._marginal import MarginalScreener, features

PLUGIN_API = 1


@attrs.frozen
class Pearson(MarginalScreener):
    """Absolute Pearson correlation: the fastest screener, for linear relations only.

    Examples:
        >>> import numpy as np, drframework as drf
        >>> X = np.random.default_rng(0).normal(size=(200, 10))
        >>> drf.screen(X[:, 1:], X[:, 3] + X[:, 0] / 2, method=Pearson())[:1].tolist()
        [2]
    """

    def scores(self, data: Data, target: int) -> Floats:
        """Score every column against one.

        Args:
            data: The matrix.
            target: The column to explain.

        Returns:
            For each numeric column, and each level of a categorical one, r^2, averaged over the
            levels of a categorical target.
        """
        correlations = features(data) @ data.matrix([target]) / data.n_samples
        return np.mean(correlations**2, axis=1)


@hookimpl
def drframework_screeners() -> dict[str, type[Pearson]]:
    return {"pearson": Pearson}
