"""Two drugs' responses side by side: how alike they are, and what is left of one given the other.

Both use the values and not their ranks. A targeted drug acts in a few lines, and ranks would give
the noise among all the others as much weight.
"""

from typing import NamedTuple

import numpy as np
from scipy.special import ndtri

from drframework import Floats
from drplugins.models.adjustment import Adjustment
from drplugins.models.mixed import winsorised

FEWEST_LINES = 20


class Likeness(NamedTuple):
    """An entry for each other drug.

    Attributes:
        correlation: Pearson's; NaN if the two share too few lines, or one is constant in them.
        low: The lower end of its 95% interval by Fisher's transformation. A high correlation
            on few lines has a low one, so this ranks drugs that were tested on unequal numbers.
        n_lines: Those that have both responses.
    """

    correlation: Floats
    low: Floats
    n_lines: Floats


def likeness(response: Floats, others: Floats) -> Likeness:
    """Compare one response with each of lines x drugs. NaN is untested."""
    is_shared = ~np.isnan(others) & ~np.isnan(response)[:, None]
    correlations, n_lines = np.full(others.shape[1], np.nan), is_shared.sum(axis=0)
    for drug in np.flatnonzero(n_lines >= FEWEST_LINES):
        pair = np.array([response, others[:, drug]])[:, is_shared[:, drug]]
        if np.ptp(pair, axis=1).all():
            correlations[drug] = np.corrcoef(winsorised(pair[0]), winsorised(pair[1]))[0, 1]
    errors = ndtri(0.975) / np.sqrt(np.maximum(n_lines - 3, 1))
    low = np.tanh(np.arctanh(correlations.clip(-1 + 1e-12, 1 - 1e-12)) - errors)
    return Likeness(correlations, low, n_lines)


def response_given(response: Floats, given: Floats) -> Floats:
    """The response's mean plus its residuals on a linear spline in the other, where both vary."""
    both, left = ~np.isnan(response) & ~np.isnan(given), np.full(len(response), np.nan)
    own = winsorised(response[both])
    design = Adjustment(piecewise=True).fit([winsorised(given[both])], len(own))
    left[both] = own.mean() + design.residuals(own)
    return left
