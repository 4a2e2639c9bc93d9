"""Each feature's share of alpha, and the samples that an effect needs to be found at that share.

Fisher's transformation of a partial correlation r is about normal, with a variance of 1 / (n - 3).
So a two-sided test at the level a has the power b if

    atanh(r) sqrt(n - 3) = z(1 - a / 2) + z(b),

where z is the normal quantile, and n counts the samples less the terms that are held fixed.

A feature that follows the cell states shares its effect with the background. If the states explain
the share s of its variance, an effect r is tested as r sqrt((1 - s) / (1 - s r^2)) at worst.
"""

import math
from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray
from scipy.special import ndtri

from drframework import Floats

#: The share of alpha that known targets get, and the share of the rest that a prior gets.
FAVOURED_SHARE = 0.2


def shares_of_alpha(favoured: Sequence[tuple[NDArray[np.bool_], float]]) -> Floats:
    """Each feature's share. They sum to 1.

    Args:
        favoured: Families of features, each with the share that it takes of what the earlier ones
            leave. A family never gets less than it would as ordinary features.
    """
    weights, left = np.zeros(len(favoured[0][0])), 1.0
    for is_member, share in favoured:
        is_open = weights == 0
        if count := np.count_nonzero(is_member & is_open):
            even = count / np.count_nonzero(is_open)
            if even < share:
                weights[is_member & is_open], left = left * share / count, left * (1 - share)
    return np.where(weights > 0, weights, left / max(int(np.sum(weights == 0)), 1))


def detectable_effect(n_samples: float, level: float, power: float = 0.8) -> float:
    """The partial correlation that is found with this power."""
    return math.tanh(_deviate(level, power) / max(n_samples - 3, 1) ** 0.5)


def samples_needed(effect: float, level: float, power: float, state_share: float) -> int:
    """The fewest samples with which a partial correlation is found with this power."""
    left = effect * math.sqrt((1 - state_share) / (1 - state_share * effect**2))
    return math.ceil((_deviate(level, power) / math.atanh(left)) ** 2) + 3


def _deviate(level: float, power: float) -> float:
    return float(ndtri(power) - ndtri(level / 2))
