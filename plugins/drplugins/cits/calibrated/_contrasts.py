"""The score tests that make up `calibrated`, and each one's share of the level."""

from collections.abc import Iterator
from functools import lru_cache
from itertools import accumulate, pairwise
from typing import NamedTuple

import numpy as np

from drframework import Floats, Indices

# Weights before they are scaled to sum to 1. They are tuning choices, which trade power between
# kinds of effect. A trend is sought once on the outcomes and once on raw values; the latter's
# weight was chosen with Lapatinib and ERBB2 in view. The next four count in each direction.
_TREND = 0.35
_QUADRATIC = 0.08
_EXPANSION = 0.12
_SCALE = 0.04
_EXTREMES = 0.04
_INTERACTION = 0.05
# A contrast must leave this many residual degrees of freedom, so that Bartlett's factor is
# positive.
_FEWEST_DF = 3

Counts = tuple[int, int, int, int]


class Side(NamedTuple):
    """Where one variable's rows are.

    Attributes:
        outcomes: The variable (normal scores if heavy-tailed), or indicators of its large levels.
        extremes: Its raw values; no row unless it is heavy-tailed.
        scale: Its absolute residual; no row if it has only two values, or labels.
        expansion: Orthonormal functions of it, the smoothest first.
    """

    outcomes: range
    extremes: range
    scale: range
    expansion: range
    is_ordered: bool

    @property
    def quadratic(self) -> range:
        """The linear and the quadratic term; labels have no order, so all of their rows."""
        return self.expansion[:2] if self.is_ordered else self.expansion


class Contrast(NamedTuple):
    """Is the row `outcome` related to the orthonormal rows `features`?"""

    weight: float
    outcome: int
    features: range


@lru_cache(maxsize=4096)
def contrast_table(
    counts: tuple[Counts, Counts], ordered: tuple[bool, bool], n_products: int, df: int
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
        if 0 < len(contrast.features) <= df - _FEWEST_DF
    ]
    weights = np.array([contrast.weight for contrast in contrasts], np.float64)
    places = [(outcome, features.start, len(features)) for _, outcome, features in contrasts]
    return weights / weights.sum(), np.array(places, np.intp).reshape(-1, 3)


def _contrasts(one: Side, other: Side, interactions: range) -> Iterator[Contrast]:
    for cause, effect in ((one, other), (other, one)):
        for outcome in effect.outcomes:
            share = 1 / len(effect.outcomes)
            # A trend between two ordered variables is the same test both ways: make it once.
            if cause.is_ordered and not (effect.is_ordered and cause is other):
                yield Contrast(_TREND * share, outcome, cause.outcomes)
            if len(cause.expansion) > 1:
                yield Contrast(_QUADRATIC * share, outcome, cause.quadratic)
                yield Contrast(_EXPANSION * share, outcome, cause.expansion)
            yield Contrast(_EXTREMES * share, outcome, cause.extremes)
        for outcome in effect.scale:
            yield Contrast(_SCALE, outcome, cause.quadratic)
    for outcome in other.extremes:
        yield Contrast(_TREND, outcome, one.extremes)
    for outcome in other.outcomes[:1]:
        for row in interactions:
            yield Contrast(_INTERACTION / len(interactions), outcome, range(row, row + 1))
