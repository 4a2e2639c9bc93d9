"""Forward and backward selection of groups of functions, by sweeping their Gram matrix."""

import math

import numpy as np
from numpy.typing import NDArray

from drframework import Floats, Indices
from drplugins._numerics.compiled_rows import (
    DEPENDENT,
    difference,
    magnitudes,
    residuals,
    stacked,
    unit,
)
from drplugins._numerics.compiled_tails import approximate_minus_log_p
from drplugins._numerics.jit import compiled
from drplugins._numerics.products import mixed, overlaps

# A residual sum of squares this small, of an outcome of length 1, is float32 rounding.
_EXHAUSTED = 1e-6
# An absolute residual is skewed, so its p-values come out too small. Its entry threshold is higher
# by this much, a tuning choice.
_SCALE_PENALTY = 1.0
# Thresholds are raised beyond this excess kurtosis, which is a Laplace distribution's. Otherwise
# false selections fill every blanket on single-cell counts.
_HEAVY_KURTOSIS = 3.0

Flags = NDArray[np.bool_]


def select_in_turn(
    gram: Floats, groups: Indices, outcomes: Indices, thresholds: Floats, df: int, size: int
) -> tuple[Indices, Indices, Floats]:
    """Select among `groups` of the Gram matrix's rows for each outcome's row in turn.

    `thresholds` is outcomes x groups. Returns the selected groups and the others, each with the
    best first, and the others' margins.
    """
    is_in, margins = np.zeros(len(groups), bool), np.full(len(groups), -np.inf)
    for outcome, own in zip(outcomes, thresholds, strict=False):
        kept = np.r_[groups.ravel(), outcome]
        stepwise(
            np.ascontiguousarray(gram[np.ix_(kept, kept)], float), is_in, margins, own, df, size
        )
    order = np.argsort(-margins, kind="stable")
    return order[is_in[order]], (others := order[~is_in[order]]), margins[others]


@compiled
def fit_mean_and_scale(
    rows: Floats, gram: Floats, outcome: Floats, covariates: Floats, thresholds: Floats, size: int
) -> tuple[Flags, Floats, Floats]:
    """Choose up to `size` groups of rows to explain the outcome, and then its absolute residual.

    Returns which groups are in, each one's margin, and the two residuals. A margin is minus
    the log p-value given the others that are in, less the group's entry threshold.
    """
    df = rows.shape[1] - 1 - len(covariates)
    chosen, margins = np.zeros(len(thresholds), np.bool_), np.zeros(len(thresholds))
    for group in range(len(thresholds)):
        margins[group] = -math.inf
    raised = _raised(thresholds, 0.0, rows, outcome)
    weights = stepwise(_bordered(gram, rows, outcome), chosen, margins, raised, df, size)
    residual = difference(outcome, mixed(weights, rows))
    sizes = unit(residuals(magnitudes(residual), covariates))
    raised = _raised(thresholds, _SCALE_PENALTY, rows, sizes)
    weights = stepwise(_bordered(gram, rows, sizes), chosen, margins, raised, df, size)
    return chosen, margins, unit(stacked(residual, difference(sizes, mixed(weights, rows))))


@compiled
def marginal_minus_log_p(matches: Floats, width: int, df: int) -> Floats:
    """For each group alone, the best of three score tests.

    They relate its first function to the target, all its functions to the target, and all to both
    the target and its quadratic term: the two columns of `matches`.
    """
    minus_log_p = np.zeros(len(matches) // width)
    for group in range(len(minus_log_p)):
        expansion = quadratic = 0.0
        for row in range(group * width, (group + 1) * width):
            expansion += df * matches[row, 0] * matches[row, 0]
            quadratic += df * matches[row, 1] * matches[row, 1]
        trend = df * np.float64(matches[group * width, 0]) ** 2.0
        minus_log_p[group] = max(
            approximate_minus_log_p(trend, 1),
            approximate_minus_log_p(expansion, width),
            approximate_minus_log_p(expansion + quadratic, 2 * width),
        )
    return minus_log_p


@compiled
def _raised(thresholds: Floats, penalty: float, rows: Floats, outcome: Floats) -> Floats:
    """Raise the thresholds where heavy tails on both sides give the score a Poisson-like tail."""
    raised, width = np.empty_like(thresholds), len(rows) // len(thresholds)
    kurtosis = _excess_kurtosis(outcome[0])
    for group in range(len(thresholds)):
        raised[group] = thresholds[group] + penalty
        if kurtosis > _HEAVY_KURTOSIS:
            own = rows[group * width : (group + 1) * width]
            both = kurtosis * _excess_kurtosis(mixed(overlaps(outcome, own), own)[0])
            # Bernstein's inequality, solved for the nominal -ln p that truly meets the threshold.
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
def stepwise(
    gram: Floats,
    chosen: Flags,
    best_margins: Floats,
    thresholds: Floats,
    df: int,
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
            df -= _sweep(gram, swept, group * width, width, chosen[group])
    while True:
        # Drop the weakest group if it fails, or else add the strongest if it passes. A group may
        # enter twice at most, so that the search cannot cycle.
        weakest = strongest = -1
        for group in range(n_groups):
            if is_fixed[group]:
                continue
            found = _group_minus_log_p(gram, swept, group * width, width, chosen[group], df)
            margins[group] = found - thresholds[group]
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
        df -= _sweep(gram, swept, step * width, width, chosen[step])
    for group in range(n_groups):
        best_margins[group] = max(best_margins[group], margins[group])
    coefficients = np.empty((1, len(gram) - 1), np.float32)
    for row in range(len(gram) - 1):
        coefficients[0, row] = gram[row, -1] if swept[row] else 0.0
    return coefficients


@compiled(fastmath=True)
def _sweep(gram: Floats, swept: Flags, start: int, width: int, enter: bool) -> int:
    """Sweep a group in or out, and return the change in the number of functions fitted.

    After the sweep operator, the fitted rows hold -(X'X)^-1 and, in the last column, their
    coefficients. The others hold the inner products of residuals; the last entry is the RSS.
    """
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
def _group_minus_log_p(
    gram: Floats, swept: Flags, start: int, width: int, is_in: bool, df: int
) -> float:
    """The better of two F tests, in Bartlett's form: of the group's first function, and of all."""
    block = np.empty((width, width + 1))
    for i in range(width):
        is_usable = swept[start + i] or not is_in
        for j in range(width):
            block[i, j] = (-1 if is_in else 1) * gram[start + i, start + j] if is_usable else 0.0
        block[i, width] = gram[start + i, -1]
    # Elimination gives the sum of squares that the first function explains, and that all do.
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
    df_left = df if is_in else df - rank
    if rank == 0 or df_left < 3:
        return 0.0
    if is_in:
        trend, expansion = math.log1p(first / left), math.log1p(whole / left)
    else:
        trend = math.log(left / max(left - first, _EXHAUSTED))
        expansion = math.log(left / max(left - whole, _EXHAUSTED))
    return max(
        approximate_minus_log_p(df_left * trend, 1),
        approximate_minus_log_p((df_left + rank / 2 - 1) * expansion, rank),
    )
