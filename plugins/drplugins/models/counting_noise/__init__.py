"""A Poisson measurement-error model: counts are noisy measurements of expression levels.

    c ~ Poisson(exp(z))

The level z may have any distribution. Holding a count fixed does not hold its level fixed, so two
genes with one regulator stay related given its count.

1. Transform the counts, and estimate the transform's slope and noise in each cell (`_levels`).
2. Do the same for a bounded square, which serves as a quadratic term for nonlinear links.
3. Take the noise out of the covariances, and test a partial one by the delta method (`_moments`).
"""

from itertools import product
from typing import NamedTuple

import attrs
import numpy as np
from attrs.validators import ge, gt, lt
from numpy.typing import ArrayLike
from scipy.special import ndtr

from drframework import Floats
from drplugins.models.counting_noise._levels import Levels, Squares, measure, shifted_log
from drplugins.models.counting_noise._moments import Moments

__all__ = ["Edge", "Levels", "NoiseFit", "PoissonNoiseModel", "measure", "shifted_log"]

_TINY = 1e-12


class Edge(NamedTuple):
    """Two genes, and the sign of their relation: 0 if it is not monotone."""

    x: int
    y: int
    sign: int


@attrs.frozen(kw_only=True)
class PoissonNoiseModel:
    """Tests relations among the levels behind Poisson counts.

    Attributes:
        square_threshold: A given gene's square is held fixed too if its z-score with both ends
            passes this. One that bears on one end alone relates nothing, and only adds noise.
        shape_level: A relation that is not monotone is judged by those products of levels and
            squares that show it at this level with the noise left in.

    Examples:
        >>> rng = np.random.default_rng(0)
        >>> levels = rng.normal(0, 0.5, (3, 3000))
        >>> levels[1:] += levels[0]
        >>> fit = PoissonNoiseModel().fit(rng.poisson(2 * np.exp(levels)))
        >>> fit.pvalue(Edge(0, 1, 1), [2]) < 0.01 < fit.pvalue(Edge(1, 2, 1), [0])
        True
    """

    square_threshold: float = attrs.field(default=3.0, converter=float, validator=ge(0))
    shape_level: float = attrs.field(default=0.01, converter=float, validator=[gt(0), lt(1)])

    def fit(
        self,
        counts: ArrayLike,
        basis: Floats | None = None,
        *,
        absorbed: Floats | None = None,
        depth_variance: float = 0.0,
    ) -> "NoiseFit":
        """Estimate the moments of the levels.

        Args:
            counts: Genes x cells, whole numbers.
            basis: Orthonormal rows that span the background; by default only the constant.
            absorbed: Genes x any number, a square root of what the estimated factors in the
                basis removed from the inner products of the residuals.
            depth_variance: The error variance of the log depth, if depth was inferred.

        Returns:
            The fit, in which a gene is named by its row.
        """
        values = np.asarray(counts, np.float32)
        if basis is None:
            basis = np.full((1, values.shape[1]), values.shape[1] ** -0.5, np.float32)
        levels = measure(values, basis)
        moments = Moments(levels, Squares(values, levels, basis), absorbed, depth_variance)
        return NoiseFit(self, moments, len(values), values.shape[1])


@attrs.frozen(eq=False)
class NoiseFit:
    """Tests among m genes. Variable k is the level of gene k, and variable m + k its square."""

    model: PoissonNoiseModel
    moments: Moments
    n_genes: int
    n_cells: int

    def pvalue(self, edge: Edge, given: list[int]) -> float:
        """Test a monotone edge on the levels, and any other on each end's level and its square.

        If none of those four pairs is significant even before the noise is removed, the check
        cannot detect the relation, and the p-value is 1.
        """
        x, y, sign = edge
        if sign:
            return min(2 * float(ndtr(-sign * self._z_score(x, y, given))), 1.0)
        contrasts = list(product((x, self.n_genes + x), (y, self.n_genes + y)))
        with_noise = [self.moments.z_score(*one, given, with_noise=True) for one in contrasts]
        pvalues = 2 * len(contrasts) * ndtr(-np.abs(with_noise))
        shown = np.flatnonzero(pvalues <= self.model.shape_level)
        if not len(shown):
            return 1.0
        best = max(self._z_score(*contrasts[k], given) * np.sign(with_noise[k]) for k in shown)
        return min(2 * len(shown) * float(ndtr(-best)), 1.0)

    def _z_score(self, x: int, y: int, given: list[int]) -> float:
        return self.moments.z_score(x, y, [*given, *self._relevant_squares(x, y, given)])

    def _relevant_squares(self, x: int, y: int, given: list[int]) -> list[int]:
        """Find the given genes whose squares are partially correlated with both `x` and `y`."""
        observed = self.moments.observed
        rows = [x, y, *(self.n_genes + k for k in given)]
        matches = observed[np.ix_(given, rows)]
        fits = np.linalg.lstsq(observed[np.ix_(given, given)], matches)[0]
        partial = observed[np.ix_(rows, rows)] - matches.T @ fits
        lengths = np.sqrt(np.maximum(np.diag(partial), _TINY))
        weaker = np.abs(partial / np.outer(lengths, lengths))[:2, 2:].min(axis=0)
        is_relevant = weaker * self.n_cells**0.5 > self.model.square_threshold
        return [rows[2 + k] for k in np.flatnonzero(is_relevant)]
