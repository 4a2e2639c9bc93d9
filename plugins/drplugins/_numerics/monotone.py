"""The one rule by which a fitted curve gets a sign."""

from scipy.optimize import isotonic_regression

from drframework import Floats

# The closest monotone curve explains under half of the variance of a V, and nearly all of that of
# a curve that is flat and then rises.
_MONOTONE_SHARE = 2 / 3


def direction(curve: Floats) -> int:
    """1 if the values mostly rise in this order, -1 if they mostly fall, and otherwise 0."""
    centred = curve - curve.mean()
    for sign in (1, -1):
        rising = isotonic_regression(sign * centred).x
        if rising @ rising >= _MONOTONE_SHARE * (centred @ centred) > 0:
            return sign
    return 0
