"""The size of the background in one response.

Along the kernel's k-th eigenvector, with eigenvalue l_k, the residual has the variance

    v_k = s^2 (1 + a l_k + b [k <= m]):

noise, many small effects, and a state made of the m leading components. The restricted
likelihood (REML) of a, b and m is evaluated on a grid, and v_k is its posterior mean. A point
estimate would often be zero by chance, and let the background through.

A feature on trial is half a fixed effect: the log likelihoods with and without it are averaged.
A test under that background is, to second order, the likelihood-ratio test in which each
hypothesis has its own variances.
"""

from typing import NamedTuple

import attrs
import numpy as np
from scipy.special import softmax

from drframework import Floats
from drplugins.procedures.mixed_model._spectrum import MOST_STATES, Spectrum

# Steps of about a factor of two in a and b, which is finer than the data can tell.
_A_STEPS, _B_STEPS = 10, 7
# Here small effects have ten times the variance of the noise, which no assay's replicates allow.
_MOST_A = 10.0
_STATE_SIZES = np.array([1, 2, 3, 4, 5, 6, 8, 10, 13, 16, 21, MOST_STATES])


@attrs.frozen(eq=False)
class Background:
    """The covariance V of a residual.

    Attributes:
        spectrum: Its eigenvectors.
        variances: Along each component, as a multiple of that in the rest of the space.
        share: The background's share of the variance that the fixed effects leave. It is the
            posterior median, since the mean of a share near zero is well above it.
    """

    spectrum: Spectrum
    variances: Floats
    share: float

    @classmethod
    def none(cls, spectrum: Spectrum) -> "Background":
        """Noise alone."""
        return cls(spectrum, np.ones(len(spectrum.eigenvalues)), 0.0)

    def power(self, rows: Floats, exponent: float) -> Floats:
        """Vectors x samples, without the covariates, times V to this power."""
        components = self.spectrum.components
        rows = self.spectrum.without_covariates(rows)
        if np.all(self.variances == 1):
            return rows
        gains = (self.variances**exponent - 1).astype(np.float32)
        return rows + ((rows.astype(np.float32) @ components.T) * gains) @ components

    def predict_left_out(self, rows: Floats) -> Floats:
        """Each sample's background in these vectors, as predicted from the other samples."""
        spectrum = self.spectrum
        unfitted = np.maximum(1 - spectrum.leverages, 1e-3)
        weighed = np.einsum("k,ki,ki->i", 1 / self.variances - 1, *[spectrum.components] * 2)
        without = spectrum.without_covariates(rows) / unfitted
        return without - self.power(rows, -1) / np.maximum(unfitted + weighed, 1e-3)


class Prior(NamedTuple):
    """What is believed of a and b, each of which is otherwise uniform in its logarithm.

    Attributes:
        of_none: The probability that one is zero.
        has_small_effects: Whether a can be above zero.
    """

    of_none: float
    has_small_effects: bool


#: Of a response's mean. Most responses have a background, and to miss one gives false findings.
OF_MEAN = Prior(0.25, True)
#: Of its scale. Weights that follow noise cost power, so they need clear evidence, and the sizes
#: of residuals are too noisy to show more than a state.
OF_SCALE = Prior(0.8, False)


def fit_background(
    spectrum: Spectrum, outcomes: Floats, fixed: Floats, n_on_trial: int = 0, prior: Prior = OF_MEAN
) -> Background:
    """The posterior mean of the variances, which all `outcomes` share, given the `fixed` rows.

    The last `n_on_trial` of those rows count half.
    """
    eigenvalues, n_fixed = spectrum.eigenvalues, len(fixed)
    if not len(eigenvalues) or spectrum.df <= n_fixed + 1:
        return Background.none(spectrum)
    rows = spectrum.without_covariates(np.vstack([fixed, outcomes], dtype=np.float64))
    rotated = rows.astype(np.float32) @ spectrum.components.T
    rest = rows - rotated @ spectrum.components
    products = np.einsum("ik,jk->kij", rotated, rotated, dtype=np.float64)

    largest_a = _largest_a(spectrum) * prior.has_small_effects
    a, a_prior = _grid(0.5 / eigenvalues[0], largest_a, _A_STEPS, prior.of_none)
    dense, in_rest = 1 + a[:, None] * eigenvalues, 1 + a * spectrum.rest_eigenvalue
    gram = np.tensordot(1 / dense, products, 1) + (rest @ rest.T) / in_rest[:, None, None]
    log_det = np.log(dense).sum(axis=1) + spectrum.n_rest * np.log(in_rest)

    # From here on the axes are a, b and m. Raising m changes only the components that it adds.
    b, b_prior = _grid(1.0, spectrum.df, _B_STEPS, prior.of_none)
    m = np.unique(np.minimum(_STATE_SIZES, len(spectrum.can_be_state)))
    in_state = (np.arange(m[-1]) < m[:, None]) * spectrum.can_be_state.astype(float)
    before = dense[:, None, : m[-1]]
    after = before + b[:, None]
    changes = (1 / after - 1 / before)[:, :, None] * in_state
    gram = gram[:, None, None] + np.tensordot(changes, products[: m[-1]], 1)
    log_det = log_det[:, None, None] + np.log(after / before) @ in_state.T

    factor = np.linalg.cholesky(gram + 1e-9 * np.diag(np.vecdot(rows, rows) + 1e-30))
    counts = {n_fixed, n_fixed - n_on_trial}
    log_weights = sum(_log_weights(factor, log_det, spectrum.df, k, n_fixed) for k in counts)
    weights = softmax(np.log(np.outer(a_prior, b_prior))[..., None] + log_weights / len(counts))

    mean_a = weights.sum(axis=(1, 2)) @ a
    variances, rest_variance = 1 + mean_a * eigenvalues, 1 + mean_a * spectrum.rest_eigenvalue
    variances[: m[-1]] += b @ weights.sum(axis=0) @ in_state
    added = (a[:, None, None] + np.outer(b, in_state.sum(axis=1)) / spectrum.df).ravel()
    median = np.quantile(added, 0.5, weights=weights.ravel(), method="inverted_cdf")
    return Background(spectrum, variances / rest_variance, float(median / (1 + median)))


def _log_weights(factor: Floats, log_det: Floats, df: int, n_fitted: int, n_fixed: int) -> Floats:
    """The restricted log likelihood, given the first `n_fitted` rows, plus that of its s^2.

    `factor` is the Cholesky factor of the rows' Gram matrix under each V; the outcomes follow the
    `n_fixed` rows. Each grid point has its own s^2, so its variances count in proportion to that.
    """
    n_outcomes = factor.shape[-1] - n_fixed
    pivots = np.diagonal(factor, axis1=-2, axis2=-1)[..., :n_fitted]
    log_rss = np.log(np.sum(factor[..., n_fixed:, n_fitted:] ** 2, axis=-1)).mean(axis=-1)
    deviance = log_det + 2 * np.log(pivots).sum(axis=-1) + (df - n_fitted) * log_rss
    return log_rss - n_outcomes / 2 * deviance


def _largest_a(spectrum: Spectrum) -> float:
    """Effects are small only if none could be seen alone, and only if they are too many to fit.

    At a = p / n, one feature's effect has the size of its standard error. With fewer features
    than samples the limit falls faster, so that a handful of strong effects is never background.
    """
    ratio = spectrum.n_features / spectrum.df
    return min(ratio, ratio**2, _MOST_A)


def _grid(low: float, high: float, n_steps: int, prior_of_none: float) -> tuple[Floats, Floats]:
    """Zero and a geometric series, and their prior probabilities."""
    if high <= low:
        return np.zeros(1), np.ones(1)
    values = np.r_[0.0, np.geomspace(low, high, n_steps)]
    return values, np.r_[prior_of_none, np.full(n_steps, (1 - prior_of_none) / n_steps)]
