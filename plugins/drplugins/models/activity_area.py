"""The activity area of dose-response curves, as in CCLE (Barretina et al. 2012).

CCLE sums the inhibition, from 0 to 1, over eight doses that are evenly spaced on a logarithmic
scale. For any other doses, each stands for the stretch of log dose that is nearest to it, and

    area = 8 * (the mean inhibition over the range of log dose).

So the area runs from 0 to 8 whatever the number of doses. All lines of a drug are measured over one
range, the commonest, since a line that got higher doses would otherwise look more sensitive.
"""

from collections import Counter

import attrs
import numpy as np
import pandas as pd

from drframework import Floats, Indices, hookimpl

PLUGIN_API = 1

_FULL_AREA = 8


@attrs.frozen(eq=False)
class Areas:
    """The areas of one drug.

    Attributes:
        values: One for each curve; NaN where it covers too little of the range.
        lowest: The lowest dose of the range.
        highest: The highest.
    """

    values: Floats
    lowest: float
    highest: float


@attrs.frozen(kw_only=True)
class ActivityArea:
    """The area over one drug's curves, with the median of the replicates at each dose.

    Attributes:
        least_coverage: The share of the range that a curve must span. Beyond its ends it is
            continued flat, and between its doses linearly.

    Examples:
        >>> doses, inhibition = np.array([0.1, 1.0, 10.0, 100.0]), np.array([0.0, 0.0, 1.0, 1.0])
        >>> ActivityArea().fit(np.zeros(4, int), doses, inhibition).values.round(6).tolist()
        [4.0]
    """

    least_coverage: float = 0.7

    def fit(self, curves: Indices, doses: Floats, inhibition: Floats) -> Areas:
        """Work out the areas.

        Args:
            curves: For each well, its curve, counted from 0 without gaps.
            doses: Its dose, above 0.
            inhibition: Its inhibition: 0 for none and 1 for no living cells. The median at a dose
                is cut to this range, so growth beyond the control counts as no inhibition.

        Returns:
            The areas, all NaN if no curve has two doses.
        """
        wells = pd.Series(inhibition).groupby([curves, np.log10(doses).round(6)])
        medians = wells.median().clip(0, 1)
        owners, log_doses = (medians.index.get_level_values(level).to_numpy() for level in (0, 1))
        starts = np.flatnonzero(np.diff(owners)) + 1
        grids, heights = np.split(log_doses, starts), np.split(medians.to_numpy(), starts)
        usual = Counter(tuple(grid) for grid in grids if len(grid) > 1)
        if not usual:
            return Areas(np.full(len(grids), np.nan), np.nan, np.nan)
        grid = np.array(max(usual, key=lambda one: (usual[one], len(one), one)))
        weights = np.gradient(grid) / np.gradient(grid).sum()
        values = [
            _FULL_AREA * weights @ np.interp(grid, own, height)
            if min(own[-1], grid[-1]) - max(own[0], grid[0]) >= self.least_coverage * np.ptp(grid)
            else np.nan
            for own, height in zip(grids, heights, strict=True)
        ]
        return Areas(np.array(values), 10 ** grid[0], 10 ** grid[-1])


@hookimpl
def drframework_models() -> dict[str, type[ActivityArea]]:
    return {"activity-area": ActivityArea}
