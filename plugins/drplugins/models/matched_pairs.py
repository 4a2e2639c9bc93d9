"""Choose pairs of samples that differ in one feature and should otherwise respond alike.

It is greedy nearest-neighbour matching, exact on the group, between the feature's highest tenth and
its lowest third. In standard deviations, a pair's cost is twice its distance in the response that
all else predicts, less its distance in the feature. Groups that show the effect are preferred,
and each pair makes its group dearer, so that an experiment does not rest on one group alone.
"""

import attrs
import numpy as np
import pandas as pd

from drframework import Floats, Indices, hookimpl
from drplugins.models.group_effects import GroupEffects

PLUGIN_API = 1


@attrs.frozen(kw_only=True)
class MatchedPairs:
    """Finds up to `n_pairs` pairs. Each adds `crowding` to the cost of the others in its group."""

    n_pairs: int = 5
    crowding: float = 0.5

    def fit(self, feature: Floats, response: Floats, expected: Floats, groups: Floats) -> Indices:
        """Match the samples. Each array may hold NaN, and those with a response are taken first.

        Args:
            feature: The feature's values.
            response: The measured response.
            expected: The response that is predicted from everything but the feature.
            groups: The code of each sample's group.

        Returns:
            The positions of a high and a low sample in turn, the best pair first.
        """
        usable = np.flatnonzero(np.isfinite(feature + expected + groups))
        if not len(usable) or not np.ptp(x := feature[usable]):
            return np.zeros(0, np.intp)
        bottom, top = np.quantile(x, [1 / 3, 1 - min(max(0.1, self.n_pairs / len(x)), 0.5)])
        high, low = usable[(x >= top) & (x > x.min())], usable[(x <= bottom) & (x < x.max())]
        gaps = np.subtract.outer(feature[high], feature[low]) / x.std()
        mismatches = np.abs(np.subtract.outer(expected[high], expected[low]))
        costs = 2 * mismatches / (expected[usable].std() or 1) - gaps
        costs -= _support(feature, response - expected, groups)[high, None]
        penalty = np.ptp(costs) + self.crowding * self.n_pairs + 1
        costs += penalty * np.isnan(np.add.outer(response[high], response[low]))
        costs[np.not_equal.outer(groups[high], groups[low]) | (gaps <= 0)] = np.inf
        chosen: list[int] = []
        while len(chosen) < 2 * self.n_pairs and np.isfinite(costs).any():
            row, column = np.unravel_index(costs.argmin(), costs.shape)
            chosen += [high[row], low[column]]
            costs[groups[high] == groups[high[row]]] += self.crowding
            costs[np.isin(high, chosen)] = costs[:, np.isin(low, chosen)] = np.inf
        return np.array(chosen, np.intp)


def _support(feature: Floats, residuals: Floats, groups: Floats) -> Floats:
    """For each sample, from -2 to 2, how clearly its group has the feature's usual effect."""
    known = np.isfinite(feature + residuals + groups)
    codes, names = pd.factorize(groups[known])
    if len(names) < 2:
        return np.zeros(len(feature))
    model = GroupEffects(n_permutations=1)
    fit = model.fit(feature[known], residuals[known], codes, np.ones((len(codes), 1)))
    in_half_widths = np.nan_to_num(2 * fit.slopes / (fit.highs - fit.lows))
    by_group = np.clip(in_half_widths * np.sign(in_half_widths.sum()), -2, 2)
    return np.r_[by_group, 0][pd.Index(names).get_indexer(groups)]


@hookimpl
def drframework_models() -> dict[str, type[MatchedPairs]]:
    return {"matched-pairs": MatchedPairs}
