"""Least squares on the variables that are held fixed when a finding is plotted or tested again."""

from collections.abc import Iterable
from typing import NamedTuple, TypeAlias

import attrs
import numpy as np
import pandas as pd
from scipy.linalg import orth

from drframework import Floats, hookimpl, normal_scores

PLUGIN_API = 1

# One variable: numbers with NaN where missing, or classes.
Column: TypeAlias = Floats | pd.Categorical

# A share of a variance or of a sample's weight that is smaller than this is rounding error.
NEGLIGIBLE = 1e-9
_FEWEST_DEGREES_OF_FREEDOM = 10
# With fewer samples than this for each term, the piecewise terms would fit noise.
_SAMPLES_PER_TERM = 5


@attrs.frozen(eq=False)
class Design:
    """The design matrix, samples x terms, whose first column is the intercept."""

    terms: Floats

    def residuals(self, values: Floats) -> Floats:
        """The least-squares residuals of a vector, or of each column of a matrix."""
        return values - self.terms @ np.linalg.lstsq(self.terms, values)[0]


@attrs.frozen(kw_only=True)
class Adjustment:
    """An additive model of the given variables, with an indicator for the gaps in each.

    Attributes:
        piecewise: Give each number a linear spline with knots at its quantiles, if there are
            enough samples. Otherwise it has a linear term.
        on_ranks: Replace each number by its normal score first.
        n_pieces: Those of a spline.
    """

    piecewise: bool = False
    on_ranks: bool = False
    n_pieces: int = 3

    def fit(self, given: Iterable[Column], n_samples: int) -> Design:
        """Build the terms of these variables, each of which has `n_samples` values."""
        linear, hinges = [np.ones((n_samples, 1))], []
        knots = np.arange(1, self.n_pieces) / self.n_pieces
        for column in given:
            values = as_numbers(column)
            gaps = np.isnan(values)
            if gaps.any():
                linear.append(1.0 * gaps[:, None])
            if isinstance(column, pd.Categorical):
                linear.append(1.0 * (values[:, None] == np.unique(values[~gaps])))
            elif len(known := values[~gaps]) and np.ptp(known):
                known = normal_scores(known) if self.on_ranks else known
                scores = np.zeros((n_samples, 1))
                scores[~gaps, 0] = (known - known.mean()) / known.std()
                linear.append(scores)
                if self.piecewise:
                    hinges.append(np.maximum(scores - np.quantile(scores, knots), 0))
        spline = np.hstack(linear + hinges)
        is_supported = spline.shape[1] * _SAMPLES_PER_TERM <= n_samples
        return Design(spline if is_supported else np.hstack(linear))


def as_numbers(column: Column) -> Floats:
    """The numbers, or the positions of the classes, with NaN where missing."""
    if isinstance(column, pd.Categorical):
        return np.where(column.codes < 0, np.nan, column.codes)
    return np.asarray(column, float)


class PartialRegression(NamedTuple):
    """The regression of a response on one feature and on further terms.

    Attributes:
        x: The feature's residuals on the terms.
        y: The response's residuals on the terms.
        slope: The feature's coefficient.
        leverages: Each sample's leverage in the whole regression.
        df: The residual degrees of freedom.
    """

    x: Floats
    y: Floats
    slope: float
    leverages: Floats
    df: int


def regress(feature: Floats, response: Floats, terms: Floats) -> PartialRegression | None:
    """The fit; None if the terms explain the feature, or leave too few degrees of freedom."""
    if len(feature) <= _FEWEST_DEGREES_OF_FREEDOM:
        return None
    basis = orth(terms)
    df = len(feature) - basis.shape[1] - 1
    x, y = (values - basis @ (basis.T @ values) for values in (feature, response))
    if df < _FEWEST_DEGREES_OF_FREEDOM or x @ x <= NEGLIGIBLE * (feature @ feature):
        return None
    return PartialRegression(x, y, x @ y / (x @ x), np.vecdot(basis, basis) + x**2 / (x @ x), df)


@hookimpl
def drframework_models() -> dict[str, type[Adjustment]]:
    return {"adjustment": Adjustment}
