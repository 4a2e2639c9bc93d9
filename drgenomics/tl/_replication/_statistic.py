"""A one-sided test of a partial rank correlation.

The response is replaced by its normal scores, so the two screens need no common unit, and a few
extreme lines cannot decide. With x and e the residuals of the feature and of the response's full
fit, and h the leverages, the slope's variance is the larger of

    e'e / (df x'x)    and    sum(x^2 e^2 / (1 - h)) / (x'x)^2.

The second (HC2) holds where groups of lines differ in variance, and the first where a few mutant
lines leave the second noisy. The slope over its standard error is compared with Student's t.
"""

from typing import NamedTuple

import numpy as np
import pandas as pd
from numpy.typing import NDArray
from scipy.linalg import orth
from scipy.special import stdtr

from drframework import Floats
from drgenomics._anndata._adjustment import as_floats, ranked

# The core's own minimum.
FEWEST_LINES = 20
_FEWEST_DEGREES = 10
# Of a feature's variance; what is left below this is rounding error.
_NOTHING_LEFT = 1e-9


class Trend(NamedTuple):
    """A partial correlation, and the p-values against a positive and a negative one."""

    correlation: float
    rising: float
    falling: float


def scores(column: pd.Series, lines: NDArray[np.bool_]) -> Floats:
    """Normal scores on these lines; of classes, by their order."""
    return ranked(as_floats(column)[lines])


def trend(feature: Floats, response: Floats, terms: Floats) -> Trend | None:
    """The test given `terms`, which hold an intercept; None if they leave too little to test."""
    basis = orth(terms)
    df = len(feature) - basis.shape[1] - 1
    x, y = (values - basis @ (basis.T @ values) for values in (feature, response))
    is_spent = x @ x <= _NOTHING_LEFT * (feature @ feature)
    if df < _FEWEST_DEGREES or is_spent or y @ y <= _NOTHING_LEFT * (response @ response):
        return None
    slope = x @ y / (x @ x)
    errors = y - slope * x
    unfitted = np.maximum(1 - np.vecdot(basis, basis) - x**2 / (x @ x), _NOTHING_LEFT)
    pooled = errors @ errors / (df * (x @ x))
    robust = np.sum((x * errors) ** 2 / unfitted) / (x @ x) ** 2
    t = slope / np.sqrt(max(pooled, robust, np.finfo(float).tiny))
    correlation = x @ y / np.sqrt((x @ x) * (y @ y))
    return Trend(float(correlation), float(stdtr(df, -t)), float(stdtr(df, t)))
