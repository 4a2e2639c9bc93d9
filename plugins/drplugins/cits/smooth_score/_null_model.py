"""The model of y given the conditioning set, which every x is then scored against."""

from collections.abc import Sequence
from itertools import combinations

import attrs
import numpy as np

from drframework import Bases, Data, Floats
from drplugins._numerics.rows import MOST_CLASSES, project_out, span, unit_rows

# A further term joins if its chi-square passes this (p = 0.01), so few join by chance.
_ENTRY = 6.6
# One left out is weak on its own; a second pass finds those that the first pass's terms hid.
_PASSES = 2
_MOST_FACTORS = 12  # whose 66 products are tried
_SAMPLES_A_TERM = 3


@attrs.frozen(eq=False)
class NullModel:
    """Every row is of unit length or zero.

    Attributes:
        basis: Orthonormal rows that are regressed out, the intercept among them.
        residuals: Of y's first function, or of each class's indicator.
        raw_residuals: The same, but of y's values where its first function is its normal scores.
        size: The residual of the size of the first residual; no row if y has only classes.
        modifiers: The conditioning columns with which x may interact.
    """

    basis: Floats
    residuals: Floats
    raw_residuals: Floats
    size: Floats
    modifiers: Floats

    @property
    def is_ranked(self) -> bool:
        """Whether y's first function is its normal scores."""
        return not np.array_equal(self.residuals, self.raw_residuals)

    @property
    def df(self) -> int:
        """The degrees of freedom that the basis leaves."""
        return self.basis.shape[1] - len(self.basis)


def trend_rows(bases: Bases, column: int) -> Floats:
    """A column's values, after its normal scores if it is heavy-tailed."""
    first = bases.take([column], 1)[0]
    return np.vstack([first, bases.raw(column)]) if bases.is_heavy_tailed(column) else first


def fit_null_model(data: Data, y: int, given: Sequence[int]) -> NullModel:
    """Regress `y` on the trends of `given`, and on the curves and products that explain it."""
    bases, n_samples = Bases.of(data), data.n_samples
    outcomes = bases.levels(y)[:MOST_CLASSES] if data.categorical[y] else trend_rows(bases, y)
    outcomes = outcomes.astype(np.float64)
    numeric = [k for k in given if not data.categorical[k]]
    always = [bases.levels(k) if data.categorical[k] else trend_rows(bases, k) for k in given]
    basis = span(np.vstack([np.ones(n_samples), *always]))

    modifiers = bases.take(numeric[:_MOST_FACTORS], 1)[0].astype(np.float64)
    curves = bases.take(numeric, bases.width)[1:].reshape(-1, n_samples)
    terms = np.vstack([curves, *(a * b * n_samples**0.5 for a, b in combinations(modifiers, 2))])
    for _ in range(_PASSES if len(terms) else 0):
        terms, left = unit_rows(project_out(terms, basis)), unit_rows(project_out(outcomes, basis))
        scores = (n_samples - len(basis)) * np.max((terms @ left.T) ** 2, axis=1)
        room = max(n_samples // _SAMPLES_A_TERM - len(basis), 0)
        best = np.argsort(-scores, kind="stable")[: min(room, np.sum(scores > _ENTRY))]
        if not len(best):
            break
        basis = np.vstack([basis, span(terms[best])])

    residuals = unit_rows(project_out(outcomes, basis))
    has_scale = not data.categorical[y] and bases.take([y], 2)[1].any()
    size = unit_rows(project_out(np.abs(residuals[: int(has_scale)]), basis))
    if data.categorical[y]:
        return NullModel(basis, residuals, residuals, size, modifiers)
    return NullModel(basis, residuals[:1], residuals[-1:], size, modifiers)
