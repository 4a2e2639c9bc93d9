"""Forward and backward selection of groups of functions, by sweeping their Gram matrix."""

import math

import numpy as np
from numpy.typing import NDArray

from drframework import Floats
from drplugins._numerics.jit import compiled
from drplugins._numerics.products import mixed, overlaps
from drplugins._numerics.span import DEPENDENT, difference, magnitudes, residuals, stacked, unit

_EXHAUSTED = 1e-6
# The size of a residual is skewed, so its p-values come out too small.
_SPREAD_SURCHARGE = 1.0
_HEAVY_KURTOSIS = 3.0

Flags = NDArray[np.bool_]


@compiled
def fit_mean_and_spread(
    rows: Floats, gram: Floats, outcome: Floats, covariates: Floats, hurdles: Floats, size: int
) -> tuple[Flags, Floats, Floats]:
    """Choose up to `size` groups of rows to explain the outcome, and then the size of its residual.

    Returns which groups are in, each one's margin, and what is left of the two. A margin is minus
    the log p-value given the others that are in, less the group's hurdle.
    """
    freedom = rows.shape[1] - 1 - len(covariates)
    chosen, margins = np.zeros(len(hurdles), np.bool_), np.zeros(len(hurdles))
    for group in range(len(hurdles)):
        margins[group] = -math.inf
    raised = _raised(hurdles, 0.0, rows, outcome)
    weights = _stepwise(_bordered(gram, rows, outcome), chosen, margins, raised, freedom, size)
    residual = difference(outcome, mixed(weights, rows))
    sizes = unit(residuals(magnitudes(residual), covariates))
    raised = _raised(hurdles, _SPREAD_SURCHARGE, rows, sizes)
    weights = _stepwise(_bordered(gram, rows, sizes), chosen, margins, raised, freedom, size)
    return chosen, margins, unit(stacked(residual, difference(sizes, mixed(weights, rows))))


@compiled
def marginal_evidence(matches: Floats, width: int, freedom: int) -> Floats:
    """For each group alone, the best of a trend, a curve, and a curve in the target as well."""
    evidence = np.zeros(len(matches) // width)
    for group in range(len(evidence)):
        curve = bent = 0.0
        for row in range(group * width, (group + 1) * width):
            curve += freedom * matches[row, 0] * matches[row, 0]
            bent += freedom * matches[row, 1] * matches[row, 1]
        trend = freedom * np.float64(matches[group * width, 0]) ** 2.0
        evidence[group] = max(
            surprise(trend, 1), surprise(curve, width), surprise(curve + bent, 2 * width)
        )
    return evidence


@compiled
def _raised(hurdles: Floats, surcharge: float, rows: Floats, outcome: Floats) -> Floats:
    """Higher hurdles where heavy tails on both sides give a sum of products a Poisson's tail."""
    raised, width = np.empty_like(hurdles), len(rows) // len(hurdles)
    kurtosis = _excess_kurtosis(outcome[0])
    for group in range(len(hurdles)):
        raised[group] = hurdles[group] + surcharge
        if kurtosis > _HEAVY_KURTOSIS:
            own = rows[group * width : (group + 1) * width]
            both = kurtosis * _excess_kurtosis(mixed(overlaps(outcome, own), own)[0])
            # Bernstein's inequality, solved for the evidence that is worth this hurdle.
            skew = math.sqrt(2 * raised[group] * max(both, 0.0) / rows.shape[1]) / 6
            raised[group] *= (skew + math.sqrt(1 + skew * skew)) ** 2.0
    return raised


@compiled(fastmath=True)
def _excess_kurtosis(centred: Floats) -> float:
    second = fourth = 1e-30
    for i in range(len(centred)):
        square = np.float64(centred[i] * centred[i])
        second += square
        fourth += square * square
    return len(centred) * fourth / (second * second) - 3 if second > _EXHAUSTED else 0.0


@compiled
def _bordered(gram: Floats, rows: Floats, outcome: Floats) -> Floats:
    """The Gram matrix of the rows and, last, the outcome."""
    matches, whole = overlaps(rows, outcome), np.empty((len(gram) + 1, len(gram) + 1))
    for i in range(len(gram)):
        for j in range(len(gram)):
            whole[i, j] = gram[i, j]
        whole[i, -1] = whole[-1, i] = matches[i, 0]
    whole[-1, -1] = overlaps(outcome, outcome)[0, 0]
    return whole


@compiled
def _stepwise(
    gram: Floats,
    chosen: Flags,
    best_margins: Floats,
    hurdles: Floats,
    freedom: int,
    size: int,
) -> Floats:
    """Add to `chosen` the groups of positive margin, and return the coefficient of each row.

    Those in it at the start stay. `best_margins` is raised to the final margins of the others.
    """
    n_groups = len(chosen)
    width = (len(gram) - 1) // n_groups
    is_fixed, swept = np.zeros(n_groups, np.bool_), np.zeros(len(gram), np.bool_)
    margins, entries, count = np.zeros(n_groups), np.zeros(n_groups), 0
    for group in range(n_groups):
        if chosen[group]:
            is_fixed[group], margins[group], count = True, -math.inf, count + 1
            freedom -= _toggle(gram, swept, group * width, width, chosen[group])
    while True:
        weakest = strongest = -1
        for group in range(n_groups):
            if is_fixed[group]:
                continue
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
    for group in range(n_groups):
        best_margins[group] = max(best_margins[group], margins[group])
    coefficients = np.empty((1, len(gram) - 1), np.float32)
    for row in range(len(gram) - 1):
        coefficients[0, row] = gram[row, -1] if swept[row] else 0.0
    return coefficients


@compiled(fastmath=True)
def _toggle(gram: Floats, swept: Flags, start: int, width: int, enter: bool) -> int:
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
    gram: Floats, swept: Flags, start: int, width: int, is_in: bool, freedom: int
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
