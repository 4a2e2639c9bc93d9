"""The one rule by which a fitted curve gets a sign."""

import numpy as np
from scipy.optimize import isotonic_regression

from drframework import Floats

# The closest monotone curve explains under half of the variance of a V, and nearly all of that of
# a curve that is flat and then rises.
_MONOTONE_SHARE = 0.75
#: A smaller gain of a curve over a line is put down to chance: chi-square(3) at 0.01.
CLEAR_CURVATURE = 11.34


def direction(curve: Floats, counts: Floats | None = None) -> int:
    """1 if the values mostly rise in this order, -1 if they mostly fall, and otherwise 0.

    `counts` has the number of samples at each value; by default, one.
    """
    counts = np.ones(len(curve)) if counts is None else counts
    centred = curve - np.average(curve, weights=counts)
    for sign in (1, -1):
        rising = isotonic_regression(sign * centred, weights=counts).x
        if counts @ rising**2 >= _MONOTONE_SHARE * (counts @ centred**2) > 0:
            return sign
    return 0
