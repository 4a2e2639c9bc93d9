"""Least squares on the variables that a plot or a replication holds fixed."""

from collections.abc import Iterable

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from drframework import Floats, normal_scores

_KNOT_QUANTILES = (1 / 3, 2 / 3)
# With fewer lines than this for each term, the piecewise terms would fit noise.
_LINES_PER_TERM = 5


def as_floats(column: pd.Series) -> Floats:
    """Numbers, or the positions of classes, with NaN where missing."""
    if column.dtype != "category":
        return column.to_numpy(float)
    return np.where(column.array.codes < 0, np.nan, column.array.codes)


def ranked(values: Floats) -> Floats:
    """Normal scores, in which NaN stays."""
    scores, known = np.full(len(values), np.nan), ~np.isnan(values)
    if known.any():
        scores[known] = normal_scores(values[known])
    return scores


def design(
    given: Iterable[pd.Series],
    lines: NDArray[np.bool_],
    *,
    piecewise: bool = False,
    on_ranks: bool = False,
) -> Floats:
    """An intercept and terms for each column, on these lines.

    Those that lack a column get a mean of their own.
    """
    n_lines = int(lines.sum())
    linear, hinges = [np.ones((n_lines, 1))], []
    for column in given:
        is_nominal = column.dtype == "category"
        values = as_floats(column)[lines]
        values = ranked(values) if on_ranks and not is_nominal else values
        gaps = np.isnan(values)
        known = values[~gaps]
        if gaps.any():
            linear.append(1.0 * gaps[:, None])
        if is_nominal:
            linear.append(1.0 * (values[:, None] == np.unique(known)))
        elif len(known) and np.ptp(known):
            scores = np.nan_to_num((values - known.mean()) / known.std())[:, None]
            linear.append(scores)
            if piecewise:
                hinges.append(np.maximum(scores - np.quantile(scores, _KNOT_QUANTILES), 0))
    flexible = np.hstack(linear + hinges)
    return flexible if flexible.shape[1] * _LINES_PER_TERM <= n_lines else np.hstack(linear)


def residuals(values: Floats, terms: Floats) -> Floats:
    """What the terms leave of a vector, or of each column of a matrix."""
    return values - terms @ np.linalg.lstsq(terms, values)[0]
