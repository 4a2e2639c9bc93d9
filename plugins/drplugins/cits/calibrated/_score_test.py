"""One question to the `calibrated` test, from the columns to the p-value."""

from typing import NamedTuple

import numpy as np

from drframework import Bases, Data, Floats, Question
from drplugins._numerics.compiled_rows import picked, stacked
from drplugins.cits.calibrated._adjustment import adjustment_basis
from drplugins.cits.calibrated._combination import combined
from drplugins.cits.calibrated._contrasts import contrast_table
from drplugins.cits.calibrated._sides import interaction_rows, side_rows

# The functions in a variable's basis expansion, given 15 samples for each; a tuning choice.
_EXPANSION_WIDTH = 5
# Each level adds contrasts and thins their weights, so only the largest are outcomes.
_MOST_LEVELS_AS_OUTCOMES = 8
# Samples times variables kept between questions, which caps the cache at about 12 MB.
_VALUES_KEPT = 500_000
# From here on each row of the adjustment is costly, and it is kept lean.
_MANY_SAMPLES = 4000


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
        self._last_levels: tuple[frozenset[int], Floats] = (frozenset(), self._no_rows)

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

    def _levels(self, columns: frozenset[int]) -> Floats:
        """Kept from one question to the next, as they are mostly those of the covariates."""
        if columns != self._last_levels[0]:
            levels = np.vstack([self._no_rows, *map(self._bases.levels, sorted(columns))])
            self._last_levels = (columns, levels)
        return self._last_levels[1]
