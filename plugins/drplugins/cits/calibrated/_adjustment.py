"""The functions of the conditioning set that the `calibrated` test regresses out.

Every function is a centred float32 row of unit length, so an inner product is a correlation r,
and df r^2 is a squared z-score. The constants are tuning choices unless a reason is given;
docs/accuracy.md measures the level that they give.
"""

import math

import numpy as np

from drframework import Floats, Indices
from drplugins._numerics.compiled_rows import (
    DEPENDENT,
    best_above,
    copy,
    difference,
    extended,
    magnitudes,
    multiply,
    new_parts,
    orthonormal,
    picked,
    residuals,
    stacked,
    unit,
)
from drplugins._numerics.jit import compiled
from drplugins._numerics.products import dot, mixed, overlaps, product_overlaps

# The functions of each conditioning column that are fitted from the start.
_START_WIDTH, _LEAN_START_WIDTH = 4, 2
# Rounds in which terms are added. A lean model starts smaller, so it may take one more.
_ROUNDS, _LEAN_ROUNDS = 2, 3
# The first model has fewer functions a column, down to one, to leave this many samples for each.
_SAMPLES_PER_FUNCTION = 5
# The pairwise products of this many functions are searched, at a cost quadratic in their number.
_MOST_FACTORS = 24
# A term enters at |z| > 3.2, which a null term passes for a given residual about once in 700 times.
_ENTRY_THRESHOLD = 3.2**2
# A term with less than this share outside the basis counts as fitted already.
_NOTHING_NEW = 1e-3
# In standard errors of a score: a lean model stops at a round whose terms matter less than this.
_TOLERATED_BIAS = 2.0
# Bounds the cost of a round; a tuning choice.
_MOST_PRODUCTS = 32
# This is below the entry threshold, as the marginal score that it screens understates the partial.
_SCREENING_THRESHOLD = 2.2**2
# A fit is clipped at this many standard deviations, or one sample would dominate its exponential.
_FARTHEST = 5.0


@compiled
def adjustment_basis(
    functions: Floats,
    given: Indices,
    levels: Floats,
    outcomes: Floats,
    n_first: int,
    raw: Floats,
    lean: bool,
) -> tuple[Floats, int]:
    """Return orthonormal rows to regress on, and the residual degrees of freedom.

    They start as an additive model. Higher-order terms, products of two, and functions of an
    outcome's fit enter if they explain an outcome's mean or scale. An omitted term is thus weakly
    related to both variables, and the bias that it leaves is the product of two small effects.

    Args:
        functions: `Bases.everything()`.
        given: The conditioning set.
        levels: An indicator of each level of its categorical columns.
        outcomes: The two variables under test.
        n_first: How many of those rows are the first variable's.
        raw: Their raw values if both are heavy-tailed, or else no row.
        lean: Start smaller, and stop at the first round whose terms matter little, of which only
            the joint fits are kept. For thousands of samples, where each row is costly.
    """
    n_samples, n_given = outcomes.shape[1], len(given)
    if not n_given:
        return levels, n_samples - 1 - len(levels)
    widest = _LEAN_START_WIDTH if lean else _START_WIDTH
    width = max(1, min(widest, n_samples // (_SAMPLES_PER_FUNCTION * n_given)))
    depth = max(1, min(_START_WIDTH, _MOST_FACTORS // n_given))
    rows = _gathered(functions, given)
    start, finer = rows[: width * n_given], rows[width * n_given :]
    basis = orthonormal(stacked(levels, start) if len(levels) else start, DEPENDENT)
    df = n_samples - 1 - len(basis)
    for _ in range(_LEAN_ROUNDS if lean else _ROUNDS):
        fits, residual_rows = _fits_and_residuals(outcomes, basis)
        smooth_terms = stacked(
            promising(finer, residual_rows, df) if lean else finer, link_terms(fits)
        )
        terms = with_products(smooth_terms, rows[: depth * n_given], residual_rows, df)
        basis, df, is_settled = _grown(basis, df, terms, residual_rows, n_first, lean)
        if is_settled:
            break
    if len(raw):
        # What adds up in normal scores can multiply in raw values.
        fits, residual_rows = _fits_and_residuals(raw, basis)
        skipped = promising(finer[: (_START_WIDTH - width) * n_given], residual_rows, df)
        smooth_terms = stacked(
            exponential_terms(difference(outcomes, residuals(outcomes, basis))), link_terms(fits)
        )
        basis, df, _ = _grown(
            basis, df, stacked(skipped, smooth_terms), residual_rows, n_first, lean
        )
    return basis, df


@compiled
def _gathered(functions: Floats, columns: Indices) -> Floats:
    """The first function of each column, then the second of each, and so on."""
    rows = np.empty((len(functions) * len(columns), functions.shape[2]), np.float32)
    for row in range(len(rows)):
        copy(functions[row // len(columns), columns[row % len(columns)]], rows[row])
    return rows


@compiled
def _fits_and_residuals(outcomes: Floats, basis: Floats) -> tuple[Floats, Floats]:
    """Return the fits, and unit residuals of the outcomes and of their absolute errors."""
    left = residuals(outcomes, basis)
    return difference(outcomes, left), unit(stacked(left, residuals(magnitudes(left), basis)))


@compiled
def _grown(
    basis: Floats, df: int, terms: Floats, residual_rows: Floats, n_first: int, lean: bool
) -> tuple[Floats, int, bool]:
    """Add the terms that pass the entry threshold. Return the basis, its df and whether to stop."""
    n_samples = basis.shape[1]
    # The model may use up a third of the samples.
    room = min(n_samples // 3 - (n_samples - 1 - df), len(terms))
    known, matches = overlaps(terms, basis), overlaps(terms, residual_rows)
    best = best_above(_gains(matches, known), _ENTRY_THRESHOLD / df, max(room, 0))
    if not len(best):
        return basis, df, True
    taken, known = picked(terms, best), picked(known, best)
    weights = new_parts(taken, known, _NOTHING_NEW)
    df -= len(weights)
    fits = np.ascontiguousarray(mixed(weights, picked(matches, best)).T)
    is_settled = lean and _bias_bound(fits, n_first, df) < _TOLERATED_BIAS
    if is_settled:
        # These few rows leave the same residuals as all the terms would.
        weights = mixed(orthonormal(fits, 1 / df), weights)
    return extended(basis, taken, known, weights), df, is_settled


@compiled
def _gains(matches: Floats, known: Floats) -> Floats:
    """For each term, its largest partial R^2 with a residual.

    `matches` and `known` hold its inner products with the residuals and with the basis.
    """
    gains = np.zeros(len(matches), np.float32)
    for term in range(len(matches)):
        new = 1.0 - dot(known[term], known[term]) + _NOTHING_NEW
        for match in matches[term]:
            if match * match > gains[term] * new:
                gains[term] = match * match / new
    return gains


@compiled
def _bias_bound(fits: Floats, n_first: int, df: int) -> float:
    """Bound the bias of a score, in standard errors, if these fits of the residuals were ignored.

    By Cauchy-Schwarz it is sqrt(df R1^2 R2^2), with the largest R^2 of each variable's residuals.
    """
    first = second = 0.0
    for residual in range(len(fits)):
        share = dot(fits[residual], fits[residual])
        if residual % (len(fits) // 2) < n_first:
            first = max(first, share)
        else:
            second = max(second, share)
    return math.sqrt(df * first * second)


@compiled(fastmath=True, error_model="numpy")
def link_terms(fits: Floats) -> Floats:
    """Return terms for a single-index model, in which an outcome is a nonlinear function of a sum.

    With s a standardised fit, they are the first four powers of the bounded s / sqrt(2 + s^2).
    """
    scaled, n_fits = unit(fits), len(fits)
    terms = np.empty((4 * n_fits, fits.shape[1]), np.float32)
    squash = np.float32(2 / fits.shape[1])
    for row in range(n_fits):
        for i in range(fits.shape[1]):
            terms[row, i] = scaled[row, i] / np.sqrt(squash + scaled[row, i] * scaled[row, i])
    for row in range(n_fits, len(terms)):
        multiply(terms[row - n_fits], terms[row % n_fits], terms[row])
    return unit(terms)


@compiled(fastmath=True, error_model="numpy")
def exponential_terms(fits: Floats) -> Floats:
    """exp(s) and exp(-s) of each standardised fit s, for causes that multiply."""
    scaled, n_samples = unit(fits), fits.shape[1]
    terms = np.empty((2 * len(fits), n_samples), np.float32)
    scale, farthest = np.float32(np.sqrt(n_samples)), np.float32(_FARTHEST)
    for row in range(len(fits)):
        for i in range(n_samples):
            terms[2 * row, i] = np.exp(min(max(scale * scaled[row, i], -farthest), farthest))
        for i in range(n_samples):
            terms[2 * row + 1, i] = np.float32(1) / terms[2 * row, i]
    return unit(terms)


@compiled
def promising(terms: Floats, residual_rows: Floats, df: int) -> Floats:
    """Keep the terms whose marginal correlation with a residual passes the screening threshold."""
    matches, scores = overlaps(terms, residual_rows), np.zeros(len(terms), np.float32)
    for term in range(len(terms)):
        for match in matches[term]:
            scores[term] = max(scores[term], match * match)
    return picked(terms, best_above(scores, _SCREENING_THRESHOLD / df, len(terms)))


@compiled
def with_products(terms: Floats, factors: Floats, residual_rows: Floats, df: int) -> Floats:
    """Append to `terms` the products of two factors that correlate best with a residual."""
    count = len(factors)
    matches, lengths = product_overlaps(residual_rows, factors)
    scores = np.zeros(count * count, np.float32)
    for first in range(count):
        for second in range(first + 1, count):
            for match in matches[first, second]:
                score = match * match / (lengths[first, second] + 1e-12)
                scores[first * count + second] = max(scores[first * count + second], score)
    best = best_above(scores, _SCREENING_THRESHOLD / df, min(_MOST_PRODUCTS, len(scores)))
    rows = np.empty((len(terms) + len(best), factors.shape[1]), np.float32)
    for row in range(len(terms)):
        copy(terms[row], rows[row])
    for row, place in enumerate(best, len(terms)):
        multiply(factors[place // count], factors[place % count], rows[row])
        unit(rows[row : row + 1])
    return rows
