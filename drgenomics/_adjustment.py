"""Least squares on the variables that a plot or a replication holds fixed."""

from collections.abc import Iterable

import numpy as np
import pandas as pd

from drframework import Floats

_KNOT_QUANTILES = (1 / 3, 2 / 3)
# With fewer lines than this for each term, the piecewise terms would fit noise.
_LINES_PER_TERM = 5


def design(given: Iterable[pd.Series], n_lines: int, *, piecewise: bool = False) -> Floats:
    """An intercept and terms for each column. Lines that lack a column get a mean of their own."""
    linear, hinges = [np.ones((n_lines, 1))], []
    for column in given:
        if column.isna().any():
            linear.append(column.isna().to_numpy(float)[:, None])
        if column.dtype == "category":
            linear.append(pd.get_dummies(column).to_numpy(float))
        elif column.nunique() > 1:
            scores = ((column - column.mean()) / column.std()).fillna(0).to_numpy()[:, None]
            linear.append(scores)
            if piecewise:
                hinges.append(np.maximum(scores - np.quantile(scores, _KNOT_QUANTILES), 0))
    flexible = np.hstack(linear + hinges)
    return flexible if flexible.shape[1] * _LINES_PER_TERM <= n_lines else np.hstack(linear)


def residuals(values: Floats, terms: Floats) -> Floats:
    """What the terms leave of a vector, or of each column of a matrix."""
    return values - terms @ np.linalg.lstsq(terms, values)[0]
