"""The functions of the conditioning set that the `calibrated` test regresses out."""

import numpy as np

from drframework import Floats, Indices
from drplugins._jit import compiled
from drplugins._products import dot, overlaps, product_overlaps
from drplugins._span import (
    DEPENDENT,
    best_above,
    copy,
    difference,
    extended,
    magnitudes,
    multiply,
    orthonormal,
    picked,
    residuals,
    stacked,
    unit,
)

_START_WIDTH = 4
_ROWS_A_FUNCTION = 5
_ROUNDS = 2
_MOST_FACTORS = 24
_MOST_TRIED = 32
_WORTH_TRYING = 2.2**2
_WORTH_ADDING = 3.2**2
_NOTHING_NEW = 1e-3


@compiled
def adjustment_basis(functions: Floats, given: Indices, levels: Floats, outcomes: Floats) -> Floats:
    """Orthonormal rows: an additive model, grown by the terms that the outcomes call for.

    The terms on offer are finer curves of one variable, products of two, and curves of an
    outcome's own fit. One is taken if it explains the mean or the spread of an outcome. A term
    left out is thus weak on both sides, and the bias that it leaves is the product of the two.

    Args:
        functions: `Bases.everything()`.
        given: The conditioning set.
        levels: An indicator of each level of its categorical columns.
        outcomes: The two variables under test.
    """
    n_samples, n_given = outcomes.shape[1], len(given)
    if not n_given:
        return levels
    width = max(1, min(_START_WIDTH, n_samples // (_ROWS_A_FUNCTION * n_given)))
    depth = max(1, min(_START_WIDTH, _MOST_FACTORS // n_given))
    rows = gathered(functions, given)
    finer, factors = rows[width * n_given :], rows[: depth * n_given]
    start = rows[: width * n_given]
    basis = orthonormal(stacked(levels, start) if len(levels) else start, DEPENDENT)
    for _ in range(_ROUNDS):
        room, freedom = n_samples // 3 - len(basis), n_samples - 1 - len(basis)
        if room <= 0:
            break
        left = residuals(outcomes, basis)
        probes = unit(stacked(left, residuals(magnitudes(left), basis)))
        terms = _terms(finer, _curves(difference(outcomes, left)), factors, probes, freedom)
        known = overlaps(terms, basis)
        best = best_above(_gains(probes, terms, known), _WORTH_ADDING / freedom, room)
        if not len(best):
            break
        basis = extended(basis, picked(terms, best), picked(known, best), _NOTHING_NEW)
    return basis


@compiled
def gathered(functions: Floats, columns: Indices) -> Floats:
    """The first function of each column, then the second of each, and so on."""
    rows = np.empty((len(functions) * len(columns), functions.shape[2]), np.float32)
    for row in range(len(rows)):
        copy(functions[row // len(columns), columns[row % len(columns)]], rows[row])
    return rows


@compiled(fastmath=True, error_model="numpy")
def _curves(fits: Floats) -> Floats:
    """Bounded curves of each fit, for an outcome that is a bent function of a sum."""
    scaled, n_fits = unit(fits), len(fits)
    curves = np.empty((4 * n_fits, fits.shape[1]), np.float32)
    squash = np.float32(2 / fits.shape[1])
    for row in range(n_fits):
        for i in range(fits.shape[1]):
            curves[row, i] = scaled[row, i] / np.sqrt(squash + scaled[row, i] * scaled[row, i])
    for row in range(n_fits, len(curves)):
        multiply(curves[row - n_fits], curves[row % n_fits], curves[row])
    return unit(curves)


@compiled
def _terms(finer: Floats, bends: Floats, factors: Floats, probes: Floats, freedom: int) -> Floats:
    """`finer`, `bends`, and the products of two factors that best match a probe."""
    count, n_curves = len(factors), len(finer) + len(bends)
    matches, lengths = product_overlaps(probes, factors)
    scores = np.zeros(count * count, np.float32)
    for first in range(count):
        for second in range(first + 1, count):
            for match in matches[first, second]:
                score = match * match / (lengths[first, second] + 1e-12)
                scores[first * count + second] = max(scores[first * count + second], score)
    best = best_above(scores, _WORTH_TRYING / freedom, min(_MOST_TRIED, len(scores)))
    rows = np.empty((n_curves + len(best), factors.shape[1]), np.float32)
    for row in range(n_curves):
        copy(finer[row] if row < len(finer) else bends[row - len(finer)], rows[row])
    for row, place in enumerate(best, n_curves):
        multiply(factors[place // count], factors[place % count], rows[row])
        unit(rows[row : row + 1])
    return rows


@compiled
def _gains(probes: Floats, terms: Floats, known: Floats) -> Floats:
    """The largest share of a probe that each term would explain, beyond its `known` part."""
    matches = overlaps(terms, probes)
    gains = np.zeros(len(terms), np.float32)
    for term in range(len(terms)):
        new = 1.0 - dot(known[term], known[term]) + _NOTHING_NEW
        for match in matches[term]:
            if match * match > gains[term] * new:
                gains[term] = match * match / new
    return gains
