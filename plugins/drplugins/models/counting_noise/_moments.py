"""The covariance of a few genes' levels, with Poisson noise taken out, and a test on it.

With the residuals r, slopes b and noise v of `_levels`, the covariance of the levels j and k is

    C_jk = sum_i (r_ij r_ik - [j = k] v_ij) / sum_i b_ij b_ik

Where the background holds estimates of hidden factors, the part that they absorbed is added back.
A partial covariance is tested by the delta method, with the empirical variance of its influence
function.
"""

from typing import NamedTuple

import numpy as np

from drframework import Floats
from drplugins.models.counting_noise._levels import Levels, Squares

# A variance of fewer standard errors than this cannot be told from 0, and is raised to it.
_LEAST_SIGNAL = 2.0
# The relative standard error of the correction, which does not shrink with more cells: the
# curvature of t acts as about 5% more noise.
_NOISE_ERROR = 0.05
# An inferred depth usually removes too little of the true one. Removing too much was rarer in
# simulations, so only this share of the depth's error is allowed for in that direction.
_OVERCORRECTION = 0.3
# Estimates use every cell, but standard errors only this many. The cells are in random order.
_CELLS_FOR_ERRORS = 50_000
_TINY = 1e-12


class _Noise(NamedTuple):
    """The covariance of two variables' errors: in the leading cells, and summed over all."""

    leading: Floats
    total: float


class Moments:
    """The moments of m genes. Variables 0 to m - 1 are their levels, and the rest their squares.

    Attributes:
        observed: The inner products of the variables, with their noise.
    """

    def __init__(
        self, levels: Levels, squares: Squares, absorbed: Floats | None, depth_variance: float
    ) -> None:
        self._levels, self._squares, self._depth_variance = levels, squares, depth_variance
        self._n_genes, n_cells = levels.residuals.shape
        self.observed = _inner_products(levels.residuals, squares.residuals)
        if absorbed is not None:
            self.observed[: self._n_genes, : self._n_genes] += absorbed @ absorbed.T
        self._information = _inner_products(levels.slopes, squares.slopes) + _TINY
        self._residuals = np.vstack(
            [one.residuals[:, :_CELLS_FOR_ERRORS] for one in (levels, squares)]
        )
        self._slopes = np.vstack([one.slopes[:, :_CELLS_FOR_ERRORS] for one in (levels, squares)])
        self._to_all_cells = n_cells / self._residuals.shape[1]
        self._noises: dict[tuple[int, int], _Noise] = {}
        self._standard_errors: dict[int, float] = {}

    def covariance(self, members: list[int]) -> Floats:
        """Estimate the covariance matrix of these variables, without their counting noise."""
        signal = self.observed[np.ix_(members, members)]
        for (j, k), noise in self._noise_among(members).items():
            signal[j, k] = signal[k, j] = signal[j, k] - noise.total
        return signal / self._information[np.ix_(members, members)]

    def z_score(self, x: int, y: int, given: list[int], *, with_noise: bool = False) -> float:
        """The partial covariance of `x` and `y` over its standard error."""
        from drplugins._numerics.products import add_quadratic_form  # numba is slow to import

        members = [x, y, *given]
        places = np.ix_(members, members)
        information = self._information[places]
        covariance = self.observed[places] / information if with_noise else self.covariance(members)
        errors = np.array([self._standard_error(k) for k in members]) / np.diag(information)
        definite = _definite(covariance, errors)
        weights = np.vstack([np.eye(2), -np.linalg.solve(definite[2:, 2:], definite[2:, :2])])
        terms = np.outer(*weights.T)
        estimate = np.sum(terms * covariance)

        scaled, rows = terms / information, np.array(members)
        influence = np.zeros(self._residuals.shape[1], np.float32)
        add_quadratic_form(influence, scaled, self._residuals, rows)
        add_quadratic_form(influence, -scaled * covariance, self._slopes, rows)
        systematic = 0.0
        for (j, k), noise in ({} if with_noise else self._noise_among(members)).items():
            if weight := scaled[j, k] + (j != k) * scaled[k, j]:
                influence -= np.float32(weight) * noise.leading
                systematic += _NOISE_ERROR * abs(weight * noise.total)
        # The error of an inferred depth affects all levels, and `absorbed` only roughly undoes it.
        of_depth = self._depth_variance * weights[np.less(members, self._n_genes)].sum(0).prod()
        of_depth *= 1 if estimate * of_depth > 0 else _OVERCORRECTION
        sampling = influence @ influence * self._to_all_cells
        return float(estimate / np.sqrt(sampling + systematic**2 + of_depth**2 + _TINY))

    def _noise_among(self, members: list[int]) -> dict[tuple[int, int], _Noise]:
        """Return the error covariances by pairs of places. Errors of two genes are independent."""
        return {
            (j, k): self._noise(first, second)
            for j, first in enumerate(members)
            for k, second in enumerate(members)
            if first - second in (0, self._n_genes)
        }

    def _noise(self, first: int, second: int) -> _Noise:
        if (first, second) not in self._noises:
            if first >= self._n_genes:
                noise = self._squares.noise(first - self._n_genes)[int(first != second)]
            else:
                noise = self._levels.noise[first]
            self._noises[first, second] = _Noise(noise[:_CELLS_FOR_ERRORS], float(noise.sum()))
        return self._noises[first, second]

    def _standard_error(self, variable: int) -> float:
        """Return the standard error of a variable's sum of squares, less its noise."""
        if variable not in self._standard_errors:
            errors = self._residuals[variable] ** 2 - self._noise(variable, variable).leading
            variance = errors.var() * len(errors) * self._to_all_cells
            self._standard_errors[variable] = np.sqrt(variance + _TINY)
        return self._standard_errors[variable]


def _inner_products(first: Floats, last: Floats) -> Floats:
    """Return the Gram matrix of the rows of two matrices, without the cost of stacking them."""
    between = first @ last.T
    return np.block([[first @ first.T, between], [between.T, last @ last.T]]).astype(np.float64)


def _definite(covariance: Floats, standard_errors: Floats) -> Floats:
    """The nearest matrix whose eigenvalues, in standard errors of the variances, are not small.

    With the noise taken out a variance can be negative, and a regression on it has no bound.
    """
    scale = np.sqrt(np.outer(standard_errors, standard_errors))
    variances, axes = np.linalg.eigh(covariance / scale)
    return (axes * np.maximum(variances, _LEAST_SIGNAL)) @ axes.T * scale
