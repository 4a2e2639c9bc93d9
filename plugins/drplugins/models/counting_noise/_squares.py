"""The squares of the levels, through which the noise check sees a curved link.

With r = t - fit, a gene's square is r^2 / (1 + r^2) - a r, less what the background explains; a
makes it uncorrelated with r. The bound keeps the few highest counts from deciding the curve. The
square is a function of the same count as r, so the two share their noise.
"""

import numpy as np

from drframework import Floats
from drplugins._numerics.rows import projected
from drplugins.models.counting_noise._levels import Levels, lagged_logs, noise_covariance

# The series converges more slowly than that of t: three terms are up to 7% off, and five 1.5%.
_NOISE_TERMS = 5
_TINY = 1e-12


class Squares:
    """The squares of genes x cells of counts, whose levels are measured."""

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
        """Unbiased in each cell: the error's variance, and its covariance with the level's."""
        if gene not in self._noise:
            self._noise[gene] = noise = np.zeros((2, self._counts.shape[1]), np.float32)
            # The series of a count c ends after c terms.
            lengths = np.minimum(self._counts[gene], _NOISE_TERMS).astype(np.uint8)
            for n_terms in range(1, int(lengths.max()) + 1):
                cells = np.flatnonzero(lengths == n_terms)
                counts = self._counts[gene, cells].astype(np.float64)  # for high differences
                lagged = lagged_logs(counts, n_terms)
                lagged += self._of_levels[gene, cells] - lagged[0]
                curve = _bounded_square(lagged) - self._trends[gene] * lagged
                noise[:, cells] = [noise_covariance(counts, curve, one) for one in (curve, lagged)]
        return self._noise[gene]


def _bounded_square(values: Floats) -> Floats:
    squares = values * values
    return squares / (1 + squares)
