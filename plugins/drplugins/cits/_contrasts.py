"""The score tests that make up `calibrated`, and their combination."""

import math
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from drframework import Bases, Data, Floats, Question
from drplugins._span import orthonormal, residuals, unit
from drplugins._tails import chi2_logsf
from drplugins.cits._adjustment import adjustment_basis
from drplugins.cits._saddlepoint import tail_discount

_CURVE_WIDTH = 5
_MOST_LEVELS_AS_OUTCOMES = 8
_DETERMINED = 1e-9
_FEWEST_SPARE_ROWS = 3
# How the level is shared; each of the first five is spent once in each direction.
W = dict(trend=0.175, curve=0.2, spread=0.04, extremes=0.04, interaction=0.05, joint=0.04)
DEBUG = []


class Contrast(NamedTuple):
    """Is `outcome`, of length 1, related to the orthonormal rows `features`?"""

    weight: float
    outcome: Floats
    features: Floats
    name: str = ""


class Side(NamedTuple):
    """One of the two variables, with the conditioning set regressed out.

    Attributes:
        outcomes: The variable, tamed if heavy-tailed, or an indicator of each large level.
        curve: Orthonormal functions of it, the smoothest first.
        spread: The size of its residual; no row if it has only two values, or labels.
        extremes: Its raw values; no row unless it is heavy-tailed.
    """

    outcomes: Floats
    curve: Floats
    spread: Floats
    extremes: Floats
    is_ordered: bool


def log_pvalue(data: Data, question: Question) -> tuple[float, float]:
    """The chi-square statistic of the strongest contrast, and the log p-value of them all."""
    bases = Bases.of(data)
    x, y = sorted(question[:2])
    given = sorted(question.given)
    functions = [_functions(data, column) for column in (x, y)]
    outcomes = [rows[:count] for rows, count in functions]
    basis = adjustment_basis(bases, given, np.concatenate(outcomes))
    freedom = data.n_samples - 1 - len(basis)
    one, other = (_side(data, c, *f, basis) for c, f in zip((x, y), functions, strict=True))
    contrasts = [
        contrast
        for contrast in _contrasts(one, other, bases.take(given, 1)[0], basis)
        if 0 < len(contrast.features) <= freedom - _FEWEST_SPARE_ROWS
    ]
    return _combined(contrasts, basis, freedom) if contrasts else (0.0, 0.0)


def _functions(data: Data, column: int) -> tuple[Floats, int]:
    """Functions of a column, and how many of the first serve as outcomes."""
    bases = Bases.of(data)
    if data.categorical[column]:
        levels = bases.levels(column)[: max(3, data.n_samples // 4)]
        return levels, min(len(levels), _MOST_LEVELS_AS_OUTCOMES)
    return bases.take([column], min(_CURVE_WIDTH, max(2, data.n_samples // 15)))[:, 0], 1


def _side(data: Data, column: int, functions: Floats, n_outcomes: int, basis: Floats) -> Side:
    # Twice, as one pass in float32 leaves a trace that matters where little else remains.
    left = residuals(residuals(functions, basis), basis)
    outcomes = _informative(left[:n_outcomes])
    is_ordered = not data.categorical[column]
    spread = extremes = left[:0]
    if is_ordered and functions[1].any():
        spread = _informative(residuals(unit(np.abs(outcomes)), basis))
    if Bases.of(data).is_heavy_tailed(column):
        extremes = _informative(residuals(unit(data.matrix([column]).T), basis))
    curve = orthonormal(np.concatenate([outcomes, left[n_outcomes:]]))
    return Side(outcomes, curve, spread, extremes, is_ordered)


def _informative(rows: Floats) -> Floats:
    return unit(rows[np.vecdot(rows, rows) > _DETERMINED])


def _contrasts(one: Side, other: Side, modifiers: Floats, basis: Floats) -> Iterator[Contrast]:
    for cause, effect in ((one, other), (other, one)):
        for outcome in effect.outcomes:
            share = 1 / len(effect.outcomes)
            if cause.is_ordered and not (effect.is_ordered and cause is other):
                yield Contrast(2 * W["trend"] * share, outcome, cause.outcomes, "trend")
            if len(cause.curve) > 1:
                yield Contrast(W["curve"] * share, outcome, cause.curve, "curve")
            yield Contrast(W["extremes"] * share, outcome, cause.extremes, "extremes")
        for outcome in effect.spread:
            yield Contrast(W["spread"], outcome, cause.curve[: 2 if cause.is_ordered else None], "spread")
    if len(modifiers) and len(one.outcomes) and len(other.outcomes):
        products = _informative(residuals(unit(modifiers * one.outcomes[0]), basis))
        for product in products:
            yield Contrast(W["interaction"] / len(products), other.outcomes[0], product[None], "inter")


def _combined(contrasts: list[Contrast], basis: Floats, freedom: int) -> tuple[float, float]:
    """The smallest p-value for its weight, with Sidak's correction for having looked at all."""
    weights = np.array([contrast.weight for contrast in contrasts])
    weights /= weights.sum()
    sizes = np.array([len(contrast.features) for contrast in contrasts])
    slopes = [contrast.features @ contrast.outcome for contrast in contrasts]
    explained = np.minimum([float(slope @ slope) for slope in slopes], 1 - 1e-7)
    # Bartlett's form of the F test.
    deviances = -(freedom - sizes / 2 - 1) * np.log1p(-explained)
    # A discount can only raise a p-value, so most contrasts are out of the running without one.
    bounds = chi2_logsf(deviances, sizes) - np.log(weights)
    best, statistic = math.inf, 0.0
    for place in np.argsort(bounds, kind="stable"):
        if bounds[place] >= best:
            break
        _, outcome, features, name = contrasts[place]
        deviance = deviances[place]
        if deviance > 1:
            fitted = slopes[place] @ features
            deviance /= (inflation := _variance_inflation(fitted, outcome, basis))
            z = math.sqrt(freedom * explained[place] / inflation)
            deviance *= tail_discount(fitted, outcome, z)
        scaled = chi2_logsf(deviance, sizes[place]) - math.log(weights[place])
        if scaled < best:
            best, statistic = scaled, deviance
            DEBUG[:] = [name, len(basis), deviances[place], deviance]
    if best < -30:
        return statistic, best
    none_as_small = np.prod(1 - np.minimum(weights * math.exp(best), 1.0))
    return statistic, math.log1p(-none_as_small)


def _variance_inflation(first: Floats, second: Floats, basis: Floats) -> float:
    """How much the sum of products varies more because both are noisy in the same places.

    Each sample's own product is left out: it is the evidence, and must not count against itself.
    """
    if not len(basis):
        return 1.0
    squares = np.stack([first * first, second * second])
    squares = squares / squares.mean(axis=1, keepdims=True) - 1
    fits = squares @ basis.T
    own = np.einsum("ki,ki->i", basis, basis) @ (squares[0] * squares[1])
    return max(1.0, 1.0 + float(fits[0] @ fits[1] - own) / len(first))
