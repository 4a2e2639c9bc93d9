"""The terms by which the adjustment of the `calibrated` test can grow."""

import numpy as np

from drframework import Floats
from drplugins._numerics.compiled_rows import best_above, copy, multiply, picked, unit
from drplugins._numerics.jit import compiled
from drplugins._numerics.products import overlaps, product_overlaps

# Bounds the cost of a round; a tuning choice.
_MOST_PRODUCTS = 32
# A squared z-score below the entry threshold, as this cheap score ignores what the basis already
# holds of a term, and so understates it.
_SCREENING_THRESHOLD = 2.2**2
# In standard deviations. A fit is clipped there, or one sample would be all of its exponential.
_FARTHEST = 5.0


@compiled(fastmath=True, error_model="numpy")
def link_terms(fits: Floats) -> Floats:
    """Terms for an outcome that is a nonlinear function of a sum, as under an unknown link.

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
    """The terms that match a residual even without allowing for what the basis has of them."""
    matches, scores = overlaps(terms, residual_rows), np.zeros(len(terms), np.float32)
    for term in range(len(terms)):
        for match in matches[term]:
            scores[term] = max(scores[term], match * match)
    return picked(terms, best_above(scores, _SCREENING_THRESHOLD / df, len(terms)))


@compiled
def with_products(terms: Floats, factors: Floats, residual_rows: Floats, df: int) -> Floats:
    """`terms`, and then the products of two factors that best match a residual."""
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
