"""The score tests that make up `calibrated`: their residuals, contrasts and weights."""

from collections.abc import Iterator
from functools import lru_cache, partial
from itertools import accumulate, pairwise
from typing import NamedTuple

import numpy as np

from drframework import Bases, Data, Floats, Indices, Question
from drplugins._numerics.compiled_rows import (
    DEPENDENT,
    copy,
    magnitudes,
    orthonormal,
    picked,
    products,
    residuals,
    stacked,
    unit,
)
from drplugins._numerics.jit import compiled
from drplugins._numerics.products import dot
from drplugins.cits.calibrated._adjustment import adjustment_basis
from drplugins.cits.calibrated._combination import combined

# The functions in a variable's basis expansion, given 15 samples for each; a tuning choice.
_EXPANSION_WIDTH = 5
# Each level adds contrasts and lowers their weights, so only the largest levels are outcomes.
_MOST_LEVELS_AS_OUTCOMES = 8
# Samples times variables kept between questions, which caps the cache at about 12 MB.
_VALUES_KEPT = 500_000
# From this many samples on, the adjustment is lean, since each of its rows is costly.
_MANY_SAMPLES = 4000
# A residual with less than this share of its variance left is rounding: z determines the variable.
_DETERMINED = 1e-9
# With less than this share left, the regression is repeated on the residuals.
_LITTLE_LEFT = 0.05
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


class _Variable(NamedTuple):
    functions: Floats
    n_outcomes: int
    raw: Floats
    has_scale: bool


class ScoreTest:
    """Answers questions about one matrix."""

    def __init__(self, data: Data) -> None:
        self._data, self._bases = data, Bases.of(data)
        self._functions = self._bases.everything()
        self._categorical = frozenset(np.flatnonzero(data.categorical).tolist())
        self._width = min(_EXPANSION_WIDTH, max(2, data.n_samples // 15))
        self._no_rows = np.zeros((0, data.n_samples), np.float32)
        self._variables: dict[int, _Variable] = data.cached(_Variable, dict)
        # Consecutive questions mostly share their categorical columns, which are the covariates.
        self._levels = lru_cache(1)(partial(_indicators, self._bases, self._no_rows))

    def __call__(self, question: Question) -> tuple[float, float]:
        """The chi-square statistic of the strongest contrast, and the log p-value of them all."""
        x, y = sorted(question[:2])
        one, other = self._variable(x), self._variable(y)
        given = np.array(sorted(question.given), np.intp)
        outcomes = stacked(one.functions[: one.n_outcomes], other.functions[: other.n_outcomes])
        levels = self._levels(self._categorical.intersection(question.given))
        raw = stacked(one.raw, other.raw) if len(one.raw) and len(other.raw) else self._no_rows
        lean = self._data.n_samples >= _MANY_SAMPLES
        basis, df = adjustment_basis(
            self._functions, given, levels, outcomes, one.n_outcomes, raw, lean
        )

        rows, counts = side_rows(*one, basis)
        other_rows, other_counts = side_rows(*other, basis)
        modifiers = picked(self._functions[0], given)
        interactions = interaction_rows(rows[: min(counts[0], 1)], modifiers, basis)
        ordered = (x not in self._categorical, y not in self._categorical)
        weights, places = contrast_table((counts, other_counts), ordered, len(interactions), df)
        if not len(weights):
            return 0.0, 0.0
        return combined(
            stacked(rows, stacked(other_rows, interactions)), weights, places, basis, df
        )

    def _variable(self, column: int) -> _Variable:
        if (variable := self._variables.get(column)) is None:
            if len(self._variables) * self._data.n_samples > _VALUES_KEPT:
                self._variables.clear()
            variable = self._variables[column] = self._read_variable(column)
        return variable

    def _read_variable(self, column: int) -> _Variable:
        if column in self._categorical:
            levels = self._bases.levels(column)[: max(3, self._data.n_samples // 4)]
            n_outcomes = min(len(levels), _MOST_LEVELS_AS_OUTCOMES)
            return _Variable(levels, n_outcomes, self._no_rows, False)
        functions = self._functions[: self._width, column].copy()
        is_heavy = self._bases.is_heavy_tailed(column)
        raw = self._bases.raw(column) if is_heavy else self._no_rows
        return _Variable(functions, 1, raw, bool(functions[1].any()))


def _indicators(bases: Bases, no_rows: Floats, columns: frozenset[int]) -> Floats:
    return np.vstack([no_rows, *map(bases.levels, sorted(columns))])


@compiled
def side_rows(
    functions: Floats, n_outcomes: int, raw: Floats, has_scale: bool, basis: Floats
) -> tuple[Floats, tuple[int, int, int, int]]:
    """Regress the basis out of one variable. Return its `Side` rows and the count of each kind."""
    left = residuals(stacked(functions, raw), basis)
    for row in range(len(left)):
        # One pass in float32 leaves a trace, which matters where little else remains.
        if 0 < dot(left[row], left[row]) < _LITTLE_LEFT:
            left = residuals(left, basis)
            break
    outcomes, extremes = _informative(left[:n_outcomes]), _informative(left[len(functions) :])
    expansion = orthonormal(stacked(outcomes, left[n_outcomes : len(functions)]), DEPENDENT)
    scale = _informative(residuals(magnitudes(outcomes), basis)) if has_scale else left[:0]
    rows = stacked(stacked(outcomes, extremes), stacked(scale, expansion))
    return rows, (len(outcomes), len(extremes), len(scale), len(expansion))


@compiled
def interaction_rows(outcome: Floats, modifiers: Floats, basis: Floats) -> Floats:
    """Return the residuals of an outcome's product with each modifier."""
    return _informative(residuals(unit(products(outcome, modifiers)), basis))


@compiled
def _informative(rows: Floats) -> Floats:
    kept, count = np.empty_like(rows), 0
    for row in range(len(rows)):
        if dot(rows[row], rows[row]) > _DETERMINED:
            copy(rows[row], kept[count])
            count += 1
    return unit(kept[:count])


class Side(NamedTuple):
    """The places of one variable's residuals among the rows.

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
    """Return the weights, which sum to 1, and each contrast's outcome, first feature and size.

    The rows are those of one side, then of the other, and then the first side's interactions.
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
