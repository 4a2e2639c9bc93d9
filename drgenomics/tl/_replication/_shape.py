"""The shape of a finding in the first screen, which fixes what the second must show.

An amplified gene acts in its few highest lines alone, and a plain trend over all ranks would miss
it. So the feature's normal scores are passed through the piecewise linear curve that fits the
first screen. The second screen's responses play no part in that fit.
"""

from collections.abc import Callable

import numpy as np
from scipy.optimize import nnls

from drframework import Floats
from drgenomics._anndata._adjustment import residuals
from drgenomics.tl._replication._statistic import trend

Shape = Callable[[Floats], Floats]

# In normal scores: the median, the quartiles and the outer twentieths.
_KNOTS = np.array([-np.inf, -1.64, -0.67, 0.0, 0.67, 1.64, np.inf])
# Of the steepest slope. It keeps the curve strictly monotone, so that no two values become one.
_LEAST_SLOPE = 0.02
# A free curve reaches this by chance about once in 1,000. Short of it, the finding is taken to be
# an effect on the variance or an interaction.
_CLEAR_CURVE = 1e-6


def monotone_shape(feature: Floats, response: Floats, terms: Floats, sign: int) -> Shape:
    """The best curve that only rises, or for a negative sign only falls."""
    slopes = nnls(_adjusted_segments(feature, terms), sign * response)[0]
    slopes = np.maximum(slopes, _LEAST_SLOPE * slopes.max() or 1.0)
    return lambda x: sign * _segments(x) @ slopes


def free_shape(feature: Floats, response: Floats, terms: Floats) -> Shape | None:
    """The best curve of any shape; None if no curve is clear."""
    slopes = np.linalg.lstsq(_adjusted_segments(feature, terms), response)[0]
    fit = trend(_segments(feature) @ slopes, response, terms)
    return (lambda x: _segments(x) @ slopes) if fit and fit.rising < _CLEAR_CURVE else None


def _segments(x: Floats) -> Floats:
    return np.clip(x[:, None], _KNOTS[:-1], _KNOTS[1:])


def _adjusted_segments(x: Floats, terms: Floats) -> Floats:
    left = residuals(_segments(x), terms)
    # A segment that holds no line leaves rounding error, which a fit would scale up.
    return left * (left.std(axis=0) > 1e-9)
