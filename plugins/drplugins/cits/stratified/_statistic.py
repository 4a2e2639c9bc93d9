"""One question to the `stratified` test, from the columns to the p-value."""

import math
from typing import Any

import numpy as np
from numpy.typing import NDArray

from drframework import Floats, Indices, Question
from drplugins._numerics.additive import Additive
from drplugins._numerics.jit import compiled
from drplugins._numerics.products import add_row
from drplugins._numerics.tails import chi2_logsf

# Alpha is split between the trend and a basis expansion of each variable. Most effects are trends.
_LOG_WEIGHTS = np.log([0.6, 0.2, 0.2])
# Centring costs a degree of freedom for each stratum, so one has this many samples on average.
_SAMPLES_A_STRATUM = 40
# Each fit is cut into at most this many intervals, which is enough to remove a smooth link.
_MOST_STEPS = 24
# The columns that explain most of both variables are also removed as step functions, which catch
# what four smooth functions miss. That needs 10 samples for each of up to 252 steps.
_COLUMNS_REFINED, _SAMPLES_A_STEP = 2, 10
# A residual with less than this share of its variance left is rounding.
_DETERMINED = 1e-4
_SAMPLES_IN_CACHE = 1024
# Most samples share one bin, so its sum is split among this many to let additions run in parallel.
_TURNS = 4


def answer(model: Additive, question: Question) -> tuple[float, float]:
    """The statistic of the strongest contrast, and the log p-value of the three."""
    x, y, given = question
    partial, coefficients = model.partial(question)
    split, n_samples = len(model.tables[x]), model.codes.shape[1]
    if min(partial[0, 0], partial[split, split]) < _DETERMINED:
        return 0.0, 0.0
    # Four functions: the trends of x and of y, and then their best curves.
    own = np.vstack([np.eye(len(partial))[[0, split]], model.curves(question, partial)]).T
    columns = [*given, x, y]
    weights = np.vstack([-coefficients @ own, own]).astype(np.float32)
    firsts = np.cumsum([0, *(len(model.tables[k]) for k in columns)])
    terms = np.zeros((len(columns), model.most_bins, 4), np.float32)
    for term, column, first in zip(terms, columns, firsts, strict=False):
        table = model.tables[column]
        term[: table.shape[1]] = table.T @ weights[first : first + len(table)]
    steps = int(min(math.sqrt(n_samples / _SAMPLES_A_STRATUM), _MOST_STEPS)) if given else 1
    residuals = np.zeros((n_samples, 4), np.float32)
    _add(residuals, model.codes, np.array(given, np.intp), terms[:-2])
    strata = _strata(residuals, max(steps, 1))  # So far the residuals hold the fits, negated.
    _add(residuals, model.codes, np.array([x, y], np.intp), terms[-2:])

    df = n_samples - 1 - len(coefficients)
    shared = np.add.reduceat(weights[:, :2] ** 2, firsts[:-1])[:-2].prod(axis=1)
    for place in np.argsort(shared)[::-1][:_COLUMNS_REFINED]:
        n_bins = model.tables[given[place]].shape[1]
        if n_samples >= _SAMPLES_A_STEP * n_bins:
            df -= np.count_nonzero(_centre(residuals, model.codes[given[place]], n_bins))
    sizes = _centre(residuals, strata, max(steps, 1) ** 2)
    df -= np.count_nonzero(sizes) - 1
    statistics = _statistics(residuals, strata, sizes) * max(df, 0) / n_samples
    ranks = [1, *(int(model.tables[k].any(axis=1).sum()) for k in (x, y))]
    log_pvalues = chi2_logsf(statistics, ranks) - _LOG_WEIGHTS
    best = log_pvalues.argmin()
    return float(statistics[best]), min(log_pvalues[best], 0.0)


@compiled
def _add(out: Floats, codes: NDArray[Any], columns: Indices, terms: Floats) -> None:
    """Add each column's term, which has a row for each of its bins."""
    for start in range(0, len(out), _SAMPLES_IN_CACHE):
        part = out[start : start + _SAMPLES_IN_CACHE]
        for place in range(len(columns)):
            own, term = codes[columns[place], start : start + _SAMPLES_IN_CACHE], terms[place]
            for i in range(len(part)):
                add_row(part, i, term, own[i], 1.0)


@compiled(fastmath=True, error_model="numpy")
def _strata(fits: Floats, steps: int) -> NDArray[np.uint16]:
    """A grid over the first two columns, each standardised and squashed into (-1, 1)."""
    strata = np.zeros(len(fits), np.uint16)
    for column in range(2):
        squash = np.float32(1e-20)
        for i in range(len(fits)):
            squash += fits[i, column] * fits[i, column]
        squash *= np.float32(2 / len(fits))
        for i in range(len(fits)):
            fit = fits[i, column]
            step = int((fit / np.sqrt(squash + fit * fit) + np.float32(1)) * np.float32(steps / 2))
            strata[i] = strata[i] * steps + max(min(step, steps - 1), 0)
    return strata


@compiled(fastmath=True)
def _centre(values: Floats, groups: NDArray[Any], n_groups: int) -> Floats:
    """Take each group's mean off each column, in place, and return the groups' sizes."""
    sums, sizes = np.zeros((n_groups * _TURNS, 4), np.float32), np.zeros(n_groups)
    counts = np.zeros(n_groups * _TURNS, np.intp)
    for i in range(len(groups)):
        row = groups[i] * _TURNS + (i & (_TURNS - 1))
        counts[np.uintp(row)] += 1
        add_row(sums, row, values, i, 1.0)
    means = np.zeros((n_groups, 4), np.float32)
    for row in range(len(sums)):
        sizes[row // _TURNS] += counts[row]
    for row in range(len(sums)):
        add_row(means, row // _TURNS, sums, row, 1 / max(sizes[row // _TURNS], 1))
    for i in range(len(groups)):
        add_row(values, i, means, groups[i], -1.0)
    return sizes


@compiled(fastmath=True)
def _statistics(residuals: Floats, strata: NDArray[Any], sizes: Floats) -> Floats:
    """T^2 of the two trends, of x's curve with y's trend, and of y's curve with x's trend."""
    squares, statistics = np.zeros((len(sizes), 4)), np.empty(3)
    for i in range(len(strata)):
        for column in range(4):
            squares[strata[i], column] += residuals[i, column] * residuals[i, column]
    for contrast, (a, b) in enumerate(((0, 1), (2, 1), (3, 0))):
        total = empirical = expected = 0.0
        for i in range(len(strata)):
            product = np.float64(residuals[i, a]) * residuals[i, b]
            total += product
            empirical += product * product
        for stratum in range(len(sizes)):
            expected += squares[stratum, a] * squares[stratum, b] / max(sizes[stratum], 1)
        statistics[contrast] = total * total / max(empirical, expected, 1e-300)
    return statistics
