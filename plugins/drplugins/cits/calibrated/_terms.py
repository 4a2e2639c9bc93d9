"""The terms by which the adjustment of the `calibrated` test can grow."""

import numpy as np

from drframework import Floats
from drplugins._numerics.jit import compiled
from drplugins._numerics.products import overlaps, product_overlaps
from drplugins._numerics.span import best_above, copy, multiply, picked, unit

_MOST_PRODUCTS = 32
_WORTH_TRYING = 2.2**2
_FARTHEST = 5.0


@compiled(fastmath=True, error_model="numpy")
def bends(fits: Floats) -> Floats:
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


@compiled(fastmath=True, error_model="numpy")
def tails(fits: Floats) -> Floats:
    """A rising and a falling exponential of each fit, for causes that multiply."""
    scaled, n_samples = unit(fits), fits.shape[1]
    curves = np.empty((2 * len(fits), n_samples), np.float32)
    scale, farthest = np.float32(np.sqrt(n_samples)), np.float32(_FARTHEST)
    for row in range(len(fits)):
        for i in range(n_samples):
            curves[2 * row, i] = np.exp(min(max(scale * scaled[row, i], -farthest), farthest))
        for i in range(n_samples):
            curves[2 * row + 1, i] = np.float32(1) / curves[2 * row, i]
    return unit(curves)


@compiled
def promising(terms: Floats, probes: Floats, freedom: int) -> Floats:
    """The terms that match a probe even without allowing for what the basis has of them."""
    matches, scores = overlaps(terms, probes), np.zeros(len(terms), np.float32)
    for term in range(len(terms)):
        for match in matches[term]:
            scores[term] = max(scores[term], match * match)
    return picked(terms, best_above(scores, _WORTH_TRYING / freedom, len(terms)))


@compiled
def with_products(curves: Floats, factors: Floats, probes: Floats, freedom: int) -> Floats:
    """`curves`, and then the products of two factors that best match a probe."""
    count = len(factors)
    matches, lengths = product_overlaps(probes, factors)
    scores = np.zeros(count * count, np.float32)
    for first in range(count):
        for second in range(first + 1, count):
            for match in matches[first, second]:
                score = match * match / (lengths[first, second] + 1e-12)
                scores[first * count + second] = max(scores[first * count + second], score)
    best = best_above(scores, _WORTH_TRYING / freedom, min(_MOST_PRODUCTS, len(scores)))
    rows = np.empty((len(curves) + len(best), factors.shape[1]), np.float32)
    for row in range(len(curves)):
        copy(curves[row], rows[row])
    for row, place in enumerate(best, len(curves)):
        multiply(factors[place // count], factors[place % count], rows[row])
        unit(rows[row : row + 1])
    return rows
