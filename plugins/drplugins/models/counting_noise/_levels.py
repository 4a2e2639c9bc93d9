"""Counts as noisy measurements of expression levels.

A count c is Poisson given its rate, whose logarithm z is the level. With t(c) = ln(1 + c / 2) and
the backward difference D t(c) = t(c) - t(c - 1), two functions of c are unbiased for what a
measurement-error model needs, whatever the distribution of z:

    slope  d E(t | z) / dz   by   c D t
    noise  Var(t | z)        by   c (D t)^2 - c (c - 1) (D^2 t)^2 / 2! + ...

Both follow from E(rate * f(c)) = E(c f(c - 1)). The moments of the counts themselves would do too,
as in CS-CORE (Su et al. 2023), but a few large counts would decide them.
"""

from functools import cache
from typing import NamedTuple

import numpy as np

from drframework import Floats
from drplugins._numerics.background import fit_each, single_index_residuals
from drplugins._numerics.rows import projected

# This shift stabilises the variance of t if the levels have a standard deviation of 0.7.
_PSEUDOCOUNT = 2.0
# The next term of the series is under 1% of the sum.
_NOISE_TERMS = 3
# Smaller whole counts are looked up in a table.
_TABLE_SIZE = 4096
# The series of a square converges more slowly: three terms are up to 7% off, and five 1.5%.
_SQUARE_NOISE_TERMS = 5
_TINY = 1e-12


class Levels(NamedTuple):
    """Genes x cells: residual = slope * (level - its mean given the background) + error.

    Attributes:
        residuals: The residuals of t given the background.
        slopes: The expected slope in each cell.
        noise: An unbiased estimate of the error's variance in each cell.
    """

    residuals: Floats
    slopes: Floats
    noise: Floats


def shifted_log(counts: Floats) -> Floats:
    """Return t(c) = ln(1 + c / 2)."""
    return np.log1p(counts / _PSEUDOCOUNT)


def _lagged_logs(counts: Floats, n_terms: int) -> Floats:
    """t(c), t(c - 1) and so on, along a new first axis."""
    return np.array([shifted_log(np.maximum(counts - lag, 0)) for lag in range(n_terms + 1)])


def _noise_covariance(counts: Floats, first: Floats, second: Floats) -> Floats:
    """Estimate the Poisson covariance of two functions of the count, each given at every lag."""
    noise, ways = np.zeros_like(counts), np.ones_like(counts)  # c choose `order`
    for order in range(1, len(first)):
        first, second = first[:-1] - first[1:], second[:-1] - second[1:]
        ways = ways * np.maximum(counts - order + 1, 0) / order
        noise -= (-1) ** order * ways * first[0] * second[0]
    return noise


def _estimates(counts: Floats) -> Floats:
    """Stack t and the unbiased estimates of its slope and of its noise, for each count."""
    logs = _lagged_logs(counts, _NOISE_TERMS)
    return np.array([logs[0], counts * (logs[0] - logs[1]), _noise_covariance(counts, logs, logs)])


def measure(counts: Floats, basis: Floats) -> Levels:
    """Fit the measurement model to genes x cells of counts, given the background's basis."""
    logged, raw_slopes, noise = transformed(counts)
    residuals, powers = single_index_residuals(logged, basis)
    return Levels(residuals, np.maximum(fit_each(raw_slopes, powers), 0), noise)


def transformed(counts: Floats) -> list[Floats]:
    """Give `_estimates` in float32, from a table for all but large counts."""
    places = np.minimum(counts, _TABLE_SIZE - 1).astype(np.intp)
    arrays = [row.take(places) for row in _table()]
    if counts.max(initial=0) >= _TABLE_SIZE:
        is_large = counts >= _TABLE_SIZE
        for array, values in zip(arrays, _estimates(counts[is_large].astype(float)), strict=True):
            array[is_large] = values
    return arrays


@cache
def _table() -> Floats:
    return _estimates(np.arange(_TABLE_SIZE, dtype=np.float64)).astype(np.float32)


class Squares:
    """The quadratic terms of the levels, with which the noise check detects nonlinear links.

    With r a gene's residual, its square is r^2 / (1 + r^2) - a r, adjusted for the background. The
    slope a makes it uncorrelated with r, and the bound limits the influence of the highest counts.
    """

    def __init__(self, counts: Floats, levels: Levels, basis: Floats) -> None:
        self._counts, self._of_levels = counts, levels.residuals
        squares = _bounded_square(levels.residuals)
        squares -= projected(squares, basis)
        lengths = np.vecdot(levels.residuals, levels.residuals) + _TINY
        self._trends = np.vecdot(squares, levels.residuals) / lengths
        squares -= self._trends[:, None] * levels.residuals
        self.residuals, self.slopes = squares, levels.slopes**2
        self._noise: dict[int, Floats] = {}

    def noise(self, gene: int) -> Floats:
        """Estimate each cell's error variance, and its error's covariance with the level's."""
        if gene not in self._noise:
            self._noise[gene] = noise = np.zeros((2, self._counts.shape[1]), np.float32)
            # The series of a count c ends after c terms.
            lengths = np.minimum(self._counts[gene], _SQUARE_NOISE_TERMS).astype(np.uint8)
            for n_terms in range(1, int(lengths.max()) + 1):
                cells = np.flatnonzero(lengths == n_terms)
                counts = self._counts[gene, cells].astype(np.float64)  # for high differences
                lagged = _lagged_logs(counts, n_terms)
                lagged += self._of_levels[gene, cells] - lagged[0]
                curve = _bounded_square(lagged) - self._trends[gene] * lagged
                noise[:, cells] = [_noise_covariance(counts, curve, one) for one in (curve, lagged)]
        return self._noise[gene]


def _bounded_square(values: Floats) -> Floats:
    squares = values * values
    return squares / (1 + squares)
