"""The score tests that make up `calibrated`, and each one's share of the level."""

from collections.abc import Iterator
from functools import lru_cache
from itertools import accumulate, pairwise
from typing import NamedTuple

import numpy as np

from drframework import Floats, Indices

# A trend is sought on tamed values and on raw ones; the next four, once in each direction.
_TREND = 0.35
_BEND = 0.08
_CURVE = 0.12
_SPREAD = 0.04
_EXTREMES = 0.04
_INTERACTION = 0.05
_FEWEST_SPARE_ROWS = 3

Counts = tuple[int, int, int, int]


class Side(NamedTuple):
    """Where one variable's rows are.

    Attributes:
        outcomes: The variable, tamed if heavy-tailed, or an indicator of each large level.
        extremes: Its raw values; no row unless it is heavy-tailed.
        spread: The size of its residual; no row if it has only two values, or labels.
        curve: Orthonormal functions of it, the smoothest first.
    """

    outcomes: range
    extremes: range
    spread: range
    curve: range
    is_ordered: bool

    @property
    def bend(self) -> range:
        """The rows for a curve with one turn; labels have no order, so all of theirs."""
        return self.curve[:2] if self.is_ordered else self.curve


class Contrast(NamedTuple):
    """Is the row `outcome` related to the orthonormal rows `features`?"""

    weight: float
    outcome: int
    features: range


@lru_cache(maxsize=4096)
def contrast_table(
    counts: tuple[Counts, Counts], ordered: tuple[bool, bool], n_products: int, freedom: int
) -> tuple[Floats, Indices]:
    """The weights, which sum to 1, and each contrast's outcome, first feature and size.

    The rows are those of one side, of the other, and then the first one's interactions.
    """
    bounds = accumulate((*counts[0], *counts[1], n_products), initial=0)
    parts = [range(*pair) for pair in pairwise(bounds)]
    one = Side(parts[0], parts[1], parts[2], parts[3], ordered[0])
    other = Side(parts[4], parts[5], parts[6], parts[7], ordered[1])
    contrasts = [
        contrast
        for contrast in _contrasts(one, other, parts[8])
        if 0 < len(contrast.features) <= freedom - _FEWEST_SPARE_ROWS
    ]
    weights = np.array([contrast.weight for contrast in contrasts], np.float64)
    places = [(outcome, features.start, len(features)) for _, outcome, features in contrasts]
    return weights / weights.sum(), np.array(places, np.intp).reshape(-1, 3)


def _contrasts(one: Side, other: Side, interactions: range) -> Iterator[Contrast]:
    for cause, effect in ((one, other), (other, one)):
        for outcome in effect.outcomes:
            share = 1 / len(effect.outcomes)
            if cause.is_ordered and not (effect.is_ordered and cause is other):
                yield Contrast(_TREND * share, outcome, cause.outcomes)
            if len(cause.curve) > 1:
                yield Contrast(_BEND * share, outcome, cause.bend)
                yield Contrast(_CURVE * share, outcome, cause.curve)
            yield Contrast(_EXTREMES * share, outcome, cause.extremes)
        for outcome in effect.spread:
            yield Contrast(_SPREAD, outcome, cause.bend)
    for outcome in other.extremes:
        yield Contrast(_TREND, outcome, one.extremes)
    for outcome in other.outcomes[:1]:
        for row in interactions:
            yield Contrast(_INTERACTION / len(interactions), outcome, range(row, row + 1))
