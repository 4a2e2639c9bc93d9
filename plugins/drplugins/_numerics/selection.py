"""Stepwise selection by any test: the set whose members pass given each other, and no others do."""

from collections.abc import Callable, Iterable, Sequence

import numpy as np
from numpy.typing import NDArray

from drframework import Floats

# From the features that are held to each candidate's p-value, or any number in that order, and
# whether it passes. Each is tested given the others that are held.
Tests = Callable[[set[int]], tuple[Floats, NDArray[np.bool_]]]


def settled(
    candidates: Sequence[int], start: Iterable[int], tests: Tests, *, drop_all: bool = False
) -> list[int]:
    """Drop the weakest feature that fails, or else add the best that passes, until none moves.

    So a feature that was picked by chance leaves the model. If it stayed, it would absorb noise and
    make the other p-values too small. Of two features that mask each other, one remains. The last
    call of `tests` is for the set that is returned.

    Args:
        candidates: The features.
        start: Those that are held at first.
        tests: See `Tests`.
        drop_all: Drop all that fail at once, which takes fewer tests.
    """
    held, seen = set(start), set()
    while True:
        pvalues, passes = tests(held)
        ranked = [(candidates[k], passes[k]) for k in np.argsort(pvalues, kind="stable")]
        failing = [feature for feature, passed in ranked if feature in held and not passed]
        entering = [feature for feature, passed in ranked if feature not in held and passed]
        seen.add(frozenset(held))
        if failing:
            held.difference_update(failing if drop_all else failing[-1:])
        elif entering and frozenset({*held, entering[0]}) not in seen:
            held.add(entering[0])
        else:
            return sorted(held)
