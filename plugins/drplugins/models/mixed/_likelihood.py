"""The variances of the background in one response.

Along the kernel's k-th eigenvector, whose eigenvalue is l_k, a residual has the variance

    v_k = s^2 (1 + a l_k + b [k <= m]).

The three terms are noise, many small effects, and a state made of the m leading components. The
restricted likelihood (REML) of a, b and m is evaluated on a grid, and v_k is its posterior mean.
A point estimate would often be zero by chance, and would then let the background through.

A sample that has no response gets an indicator as a fixed effect. That gives exactly the
likelihood of the other samples, so one decomposition serves every response.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy import linalg
from scipy.special import softmax

from drframework import Floats, Indices
from drplugins._numerics.rows import NOTHING_LEFT
from drplugins.models.mixed._spectrum import Spectrum

# For each of a and b, this gives steps of about a factor of two, finer than the data can tell.
_GRID_STEPS = 10


class Variances(NamedTuple):
    """The fitted size of a background.

    Attributes:
        ratios: The variance along each component, over that in the rest of the space.
        share: The background's share of the variance that the fixed effects leave. It is the
            posterior median, since the mean of a share near zero is well above it.
        noise: s^2, for the transformed response, whose variance is 1.
        small_effects: a. The kernel's eigenvalues have a mean of 1, so this is the variance of
            the many small effects as a multiple of the noise's.
        state: b, the variance along each of the state's components as such a multiple.
        n_states: m, the likeliest number of those components.
    """

    ratios: Floats
    share: float
    noise: float = 1.0
    small_effects: float = 0.0
    state: float = 0.0
    n_states: int = 0


class Likelihood:
    """The parts of the restricted likelihood that depend only on which samples are tested.

    With `at`, the grid holds only zero and that pair of a and b.

    Attributes:
        spectrum: Of the kernel of all samples.
        absent: The untested samples, less any that the covariates already account for.
        present: The other samples.
        loadings: Components x absent samples.
        df: The degrees of freedom that the covariates and the indicators leave.
    """

    def __init__(
        self,
        spectrum: Spectrum,
        is_tested: NDArray[np.bool_],
        at: tuple[float, float] | None = None,
    ) -> None:
        self.spectrum, self.absent = spectrum, _independent(spectrum, np.flatnonzero(~is_tested))
        self.present = np.delete(np.arange(len(is_tested)), self.absent)
        self.df = spectrum.df - len(self.absent)
        # At a = p / n, the effect of one feature has the size of its standard error. With fewer
        # features than samples the limit falls faster, so that a few strong effects stay effects.
        # At a = 10 the background has ten times the noise's variance, which no assay allows.
        ratio = spectrum.n_features / max(self.df, 1)
        self._a = _grid(0.5 / spectrum.eigenvalues.max(initial=1), min(ratio, ratio**2, 10))
        self._states = np.flatnonzero(spectrum.can_be_state)
        self._b = _grid(1.0, self.df if len(self._states) else 0)
        if at is not None:
            self._a, self._b = np.array([0.0, at[0]]), np.array([0.0, at[1]])

        # With V = I + aK, x' V^-1 y is `in_rest` x'y, plus `gains` times their rotated product.
        self._in_rest = 1 / (1 + self._a * spectrum.rest_eigenvalue)
        precisions = 1 / (1 + np.outer(self._a, spectrum.eigenvalues))
        self._gains = precisions - self._in_rest[:, None]
        log_det = -np.log(precisions).sum(axis=1) - spectrum.n_rest * np.log(self._in_rest)

        self.loadings = spectrum.components[:, self.absent]
        of_absent = spectrum.covariates[:, self.absent]
        plain = np.eye(len(self.absent)) - of_absent.T @ of_absent
        self._inverse_roots = np.empty((len(self._a), *plain.shape))
        for step, (gains, in_rest) in enumerate(zip(self._gains, self._in_rest, strict=True)):
            scaled = self.loadings * np.sqrt(np.abs(gains), dtype=np.float32)[:, None]
            self._inverse_roots[step] = inverse_root(in_rest * plain - scaled.T @ scaled)
        log_det -= 2 * np.log(np.diagonal(self._inverse_roots, 0, 1, 2)).sum(axis=1)

        # The state joins by Woodbury's identity, and one Cholesky factor serves every m.
        self._state_precisions = precisions[:, self._states, None]
        states = self.loadings[self._states] * self._state_precisions
        self._absorbed_states = states @ self._inverse_roots.mT
        identity = np.eye(len(self._states))
        gram = identity * self._state_precisions - self._absorbed_states @ self._absorbed_states.mT
        roots = np.linalg.cholesky(identity + self._b[:, None, None] * gram[:, None])
        self._state_roots = np.linalg.inv(roots) * np.sqrt(self._b)[:, None, None]
        self._log_det = log_det[:, None, None] + _running(2 * np.log(np.diagonal(roots, 0, 2, 3)))

    def fit(
        self, outcomes: Floats, fixed: Floats, prior_of_none: float, n_halved: int = 0
    ) -> Variances:
        """The posterior of the variances, which all `outcomes` share, given the `fixed` rows.

        Args:
            outcomes: Vectors x samples. Their values in untested samples do not matter.
            fixed: The same, for the fixed effects.
            prior_of_none: The prior probability that a is zero, and that b is.
            n_halved: The log likelihoods with and without this many last fixed rows are averaged.
        """
        spectrum, n_fixed = self.spectrum, len(fixed)
        if self.df <= n_fixed + 1:
            return Variances(np.ones(len(spectrum.eigenvalues)), 0.0)
        factor = self._factor(spectrum.without_covariates(np.vstack([fixed, outcomes])))
        counts = {n_fixed, n_fixed - n_halved}
        log_weights = sum(self._log_weights(factor, count, n_fixed) for count in counts)
        sizes = np.arange(factor.shape[2])
        of_a, of_b = (_prior(grid, prior_of_none) for grid in (self._a, self._b))
        of_m = 1 / np.maximum(sizes, 1) * ((sizes > 0) | (len(sizes) == 1))
        weights = softmax(log_weights / len(counts), axis=None) * of_m
        weights *= np.outer(of_a, of_b)[..., None]
        weights /= weights.sum()

        mean_a = weights.sum(axis=(1, 2)) @ self._a
        variances = 1 + mean_a * spectrum.eigenvalues
        variances[self._states] += np.cumsum((self._b @ weights.sum(axis=0))[:0:-1])[::-1]
        added = (self._a[:, None, None] + np.outer(self._b, sizes) / spectrum.df).ravel()
        median = np.quantile(added, 0.5, weights=weights.ravel(), method="inverted_cdf")
        rest = 1 + mean_a * spectrum.rest_eigenvalue
        squares = np.sum(factor[..., n_fixed:, n_fixed:] ** 2, axis=(-2, -1)) / len(outcomes)
        return Variances(
            ratios=variances / rest,
            share=float(median / (1 + median)),
            noise=float(1 / np.sum(weights / squares) / (self.df - n_fixed)),
            small_effects=float(mean_a),
            state=float(weights.sum(axis=(0, 2)) @ self._b),
            n_states=int(weights.sum(axis=(0, 1)).argmax()),
        )

    def log_likelihoods(self, outcome: Floats, fixed: Floats) -> Floats:
        """Of orthonormal error contrasts, with s^2 at its best, along the axes a, b and m."""
        factor = self._factor(self.spectrum.without_covariates(np.vstack([fixed, outcome])))
        log_pivots, df = 2 * np.log(np.diagonal(factor, axis1=-2, axis2=-1)), self.df - len(fixed)
        log_det = self._log_det + log_pivots[..., :-1].sum(axis=-1)
        log_det -= log_det[0, 0, 0]  # Without a background, the contrasts' covariance is I.
        return -(log_det + df * (log_pivots[..., -1] + np.log(2 * np.pi / df) + 1)) / 2

    def _factor(self, rows: Floats) -> Floats:
        """The Cholesky factor of the rows' Gram matrix under each V, along the axes a, b and m."""
        rotated = rows.astype(np.float32) @ self.spectrum.components.T
        weighed, in_rest = self._gains[:, None] * rotated, self._in_rest[:, None, None]
        with_absent = weighed @ self.loadings + in_rest * rows[:, self.absent]
        absorbed = with_absent @ self._inverse_roots.mT
        gram = weighed @ rotated.T + in_rest * (rows @ rows.T) - absorbed @ absorbed.mT
        with_states = self._state_precisions * rotated.T[self._states]
        with_states -= self._absorbed_states @ absorbed.mT
        scores = self._state_roots @ with_states[:, None]
        gram = gram[:, None, None] - _running(scores[..., :, None] * scores[..., None, :])
        return np.linalg.cholesky(gram + np.diag(1e-5 * np.vecdot(rows, rows) + NOTHING_LEFT))

    def _log_weights(self, factor: Floats, n_fitted: int, n_fixed: int) -> Floats:
        """The restricted log likelihood, given the first `n_fitted` rows, plus that of its s^2.

        The outcomes follow the `n_fixed` rows. Each grid point has its own s^2, so its variances
        count in proportion to that.
        """
        n_outcomes = factor.shape[-1] - n_fixed
        pivots = np.diagonal(factor, axis1=-2, axis2=-1)[..., :n_fitted]
        log_rss = np.log(np.sum(factor[..., n_fixed:, n_fitted:] ** 2, axis=-1)).mean(axis=-1)
        deviance = self._log_det + 2 * np.log(pivots).sum(axis=-1) + (self.df - n_fitted) * log_rss
        return log_rss - n_outcomes / 2 * deviance


def inverse_root(gram: Floats) -> Floats:
    """The inverse of a positive definite matrix's lower Cholesky factor."""
    if not len(gram):
        return gram
    return linalg.lapack.dtrtri(np.linalg.cholesky(gram), lower=1)[0]


def _independent(spectrum: Spectrum, samples: Indices) -> Indices:
    """Where a covariate's level has only untested samples, one of their indicators is redundant."""
    if not len(samples):
        return samples
    own = spectrum.covariates[:, samples]
    _, order, rank, _ = linalg.lapack.dpstrf(np.eye(len(samples)) - own.T @ own, tol=1e-4)
    return samples[np.sort(order[:rank] - 1)]


def _running(terms: Floats) -> Floats:
    """The sums of the first 0, 1, 2, ... terms along the axis of m."""
    sums = np.zeros((*terms.shape[:2], terms.shape[2] + 1, *terms.shape[3:]))
    np.cumsum(terms, axis=2, out=sums[:, :, 1:])
    return sums


def _grid(low: float, high: float) -> Floats:
    """Zero and a geometric series."""
    return np.r_[0.0, np.geomspace(low, high, _GRID_STEPS)] if high > low else np.zeros(1)


def _prior(grid: Floats, of_none: float) -> Floats:
    return np.r_[of_none, np.full(len(grid) - 1, (1 - of_none) / _GRID_STEPS)]
