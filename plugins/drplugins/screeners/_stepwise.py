"""Forward and backward selection of groups of functions, by sweeping their Gram matrix."""

import math

import numpy as np
from numpy.typing import NDArray

from drframework import Floats
from drplugins._jit import compiled
from drplugins._span import DEPENDENT

_EXHAUSTED = 1e-6


@compiled
def stepwise(
    gram: Floats, width: int, n_fixed: int, freedom: int, hurdles: Floats, size: int
) -> tuple[NDArray[np.bool_], Floats, Floats]:
    """Choose groups to explain the last row of `gram`, which is overwritten.

    Each group is `width` rows in turn, and the first `n_fixed` are always in. Returns which are
    in, each one's margin, and the coefficient of each row. The margin is minus the log p-value
    given the others that are in, less the group's hurdle; a group stays in while that is positive.
    """
    n_groups = (len(gram) - 1) // width
    chosen, margins = np.zeros(n_groups, np.bool_), np.zeros(n_groups)
    swept = np.zeros(len(gram), np.bool_)
    for group in range(n_fixed):
        chosen[group] = True
        freedom -= _toggle(gram, swept, group * width, width, True)
    entries, count = np.zeros(n_groups, np.int64), n_fixed
    while True:
        weakest = strongest = -1
        for group in range(n_fixed, n_groups):
            found = _evidence(gram, swept, group * width, width, chosen[group], freedom)
            margins[group] = found - hurdles[group]
            if chosen[group]:
                if weakest < 0 or margins[group] < margins[weakest]:
                    weakest = group
            elif entries[group] < 2 and (strongest < 0 or margins[group] > margins[strongest]):
                strongest = group
        if weakest >= 0 and margins[weakest] < 0:
            step = weakest
        elif strongest >= 0 and margins[strongest] >= 0 and count < size:
            step = strongest
            entries[step] += 1
        else:
            break
        chosen[step] = not chosen[step]
        count += 1 if chosen[step] else -1
        freedom -= _toggle(gram, swept, step * width, width, chosen[step])
    coefficients = np.zeros(len(gram) - 1, np.float32)
    for row in range(len(coefficients)):
        if swept[row]:
            coefficients[row] = gram[row, -1]
    return chosen, margins, coefficients


@compiled(fastmath=True)
def _toggle(gram: Floats, swept: NDArray[np.bool_], start: int, width: int, enter: bool) -> int:
    """Sweep a group in or out, and return the change in the number of functions fitted."""
    change, sign = 0, 1 if enter else -1
    pivots = np.empty(len(gram))
    for k in range(start, start + width):
        if (gram[k, k] <= DEPENDENT) if enter else not swept[k]:
            continue
        for j in range(len(gram)):
            pivots[j] = gram[k, j]
        for i in range(len(gram)):
            factor = pivots[i] / pivots[k]
            for j in range(len(gram)):
                gram[i, j] -= factor * pivots[j]
        for j in range(len(gram)):
            gram[k, j] = gram[j, k] = sign * pivots[j] / pivots[k]
        gram[k, k] = -1 / pivots[k]
        swept[k] = enter
        change += sign
    return change


@compiled
def _evidence(
    gram: Floats, swept: NDArray[np.bool_], start: int, width: int, is_in: bool, freedom: int
) -> float:
    """The better of two F tests: of the group's first function, and of them all."""
    block = np.empty((width, width + 1))
    for i in range(width):
        is_usable = swept[start + i] or not is_in
        for j in range(width):
            block[i, j] = (-1 if is_in else 1) * gram[start + i, start + j] if is_usable else 0.0
        block[i, width] = gram[start + i, -1]
    first = whole = 0.0
    rank = 0
    for k in range(width):
        if block[k, k] > DEPENDENT:
            whole += block[k, width] ** 2 / block[k, k]
            first = first if k else whole
            rank += 1
            for i in range(k + 1, width):
                factor = block[i, k] / block[k, k]
                for j in range(k + 1, width + 1):
                    block[i, j] -= factor * block[k, j]
    left = max(gram[-1, -1], 0.0) + _EXHAUSTED
    spare = freedom if is_in else freedom - rank
    if rank == 0 or spare < 3:
        return 0.0
    if is_in:
        trend, curve = math.log1p(first / left), math.log1p(whole / left)
    else:
        trend = math.log(left / max(left - first, _EXHAUSTED))
        curve = math.log(left / max(left - whole, _EXHAUSTED))
    return max(surprise(spare * trend, 1), surprise((spare + rank / 2 - 1) * curve, rank))


@compiled
def surprise(deviance: float, df: int) -> float:
    """About minus the log of a chi-square tail; close where the tail is small."""
    x = max(deviance, df + 1.0)
    far = x / 2 - (df / 2 - 1) * math.log(x / 2) + math.lgamma(df / 2) + math.log1p((2 - df) / x)
    return far * deviance / x
