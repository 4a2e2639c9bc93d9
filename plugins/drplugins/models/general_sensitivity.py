"""How sensitive each line is to drugs in general.

Each drug's responses are replaced by their normal scores, so that its unit and its outliers do not
count. A line's general sensitivity is the mean of its scores. The sums are kept for each fold of
drugs, so that the mean can be taken without the drug that is being tested.
"""

import attrs
import numpy as np

from drframework import Floats, Indices, hookimpl, normal_scores

PLUGIN_API = 1


@attrs.frozen(eq=False)
class FoldSums:
    """Lines x folds: the sum of each line's scores, and their number."""

    sums: Floats
    counts: Floats


@attrs.frozen
class GeneralSensitivity:
    """The mean normal score of a line over drugs.

    Examples:
        >>> responses = np.array([[1.0, 10.0], [2.0, 30.0], [3.0, np.nan]])
        >>> GeneralSensitivity().fit(responses, np.array([0, 0])).counts.ravel().tolist()
        [2.0, 2.0, 1.0]
    """

    def fit(self, responses: Floats, folds: Indices) -> FoldSums:
        """Score the lines.

        Args:
            responses: Lines x drugs, NaN where untested.
            folds: Each drug's fold, counted from 0.

        Returns:
            What the mean over any set of folds is made of.
        """
        sums, counts = np.zeros((2, len(responses), folds.max() + 1))
        for response, fold in zip(responses.T, folds, strict=True):
            if (tested := ~np.isnan(response)).any():
                sums[tested, fold] += normal_scores(response[tested])
                counts[tested, fold] += 1
        return FoldSums(sums, counts)


@hookimpl
def drframework_models() -> dict[str, type[GeneralSensitivity]]:
    return {"general-sensitivity": GeneralSensitivity}
