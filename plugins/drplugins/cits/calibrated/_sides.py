"""Each variable of a `calibrated` test, with the conditioning set regressed out."""

import numpy as np

from drframework import Floats
from drplugins._numerics.compiled_rows import (
    DEPENDENT,
    copy,
    magnitudes,
    orthonormal,
    products,
    residuals,
    stacked,
    unit,
)
from drplugins._numerics.jit import compiled
from drplugins._numerics.products import dot

# A residual with less than this share of its variance left is rounding: z determines the variable.
_DETERMINED = 1e-9
# With less than this share left, the regression is repeated on the residuals.
_LITTLE_LEFT = 0.05


@compiled
def side_rows(
    functions: Floats, n_outcomes: int, raw: Floats, has_scale: bool, basis: Floats
) -> tuple[Floats, tuple[int, int, int, int]]:
    """The rows of a `Side`, and how many there are of each kind."""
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
    """The product of an outcome with each modifier."""
    return _informative(residuals(unit(products(outcome, modifiers)), basis))


@compiled
def _informative(rows: Floats) -> Floats:
    kept, count = np.empty_like(rows), 0
    for row in range(len(rows)):
        if dot(rows[row], rows[row]) > _DETERMINED:
            copy(rows[row], kept[count])
            count += 1
    return unit(kept[:count])
