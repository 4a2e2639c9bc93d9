"""A fitted background, and the linear maps that it defines on the samples."""

from functools import cached_property

import numpy as np

from drframework import Floats
from drplugins._numerics.rows import span
from drplugins.models.mixed._likelihood import Likelihood, Variances, inverse_root


class Background:
    """The covariance V of one response, given the covariates, among its tested samples.

    `whiten` multiplies by the symmetric root of the inverse of V, which keeps each value mostly
    one sample's. It then projects out the untested samples' indicators, and a reflection moves
    what is left onto the tested samples alone, as in Theil's BLUS residuals.

    Args:
        likelihood: Says which samples are tested.
        variances: Along the kernel's components; by default there is only noise.
    """

    def __init__(self, likelihood: Likelihood, variances: Variances | None = None) -> None:
        self.likelihood, self._spectrum = likelihood, likelihood.spectrum
        self._ratios = None if variances is None else variances.ratios
        self.share = 0.0 if variances is None else variances.share

    @property
    def excess(self) -> Floats:
        """The background's variance along each component, as a multiple of the noise's."""
        return (
            np.zeros(len(self._spectrum.eigenvalues)) if self._ratios is None else self._ratios - 1
        )

    def whiten(self, rows: Floats) -> Floats:
        """From vectors x all samples to vectors x tested samples, uncorrelated under the model."""
        white = self._power(rows, -0.5)
        mirror, image = self._reflection
        return white[:, self.likelihood.present] - (white.astype(np.float32) @ mirror.T) @ image

    def transposed(self, rows: Floats) -> Floats:
        """The vectors q with f'q = whiten(f)'row for every f, so that no f need be whitened."""
        mirror, image = self._reflection
        back = -(rows.astype(np.float32) @ image.T) @ mirror
        back[:, self.likelihood.present] += rows
        return self._power(back, -0.5)

    def left_out_residuals(self, rows: Floats, fixed: Floats | None = None) -> Floats:
        """In each tested sample, the value less its prediction from the other tested samples.

        The effects of any `fixed` rows are fitted without that sample too.
        """
        spectrum, absent, present = self._spectrum, self.likelihood.absent, self.likelihood.present
        with_absent = self._absent_times_power(-1)
        root = inverse_root(with_absent[:, absent].astype(np.float64)).astype(np.float32)
        absorbed = root @ with_absent
        if fixed is not None and len(fixed):
            absorbed = np.vstack([absorbed, self.transposed(span(self.whiten(fixed)))])
        precision = 1 - spectrum.leverages - np.sum(absorbed**2, axis=0)
        if self._ratios is not None:
            precision += (1 / self._ratios - 1).astype(np.float32) @ spectrum.squared_components
        left = self._power(rows, -1) - (rows @ absorbed.T) @ absorbed
        # The others say nothing of a sample that has a fixed effect to itself.
        return np.where(precision > 1e-3, left / np.maximum(precision, 1e-3), rows)[:, present]

    def precisions(self, n_leading: int) -> Floats:
        """One over the variance along each leading component, and last its mean over the others.

        That mean is weighted by the eigenvalues, as the features' own loadings are.
        """
        spectrum = self._spectrum
        if self._ratios is None:
            return np.ones(n_leading + 1, np.float32)
        later, in_rest = (
            spectrum.eigenvalues[n_leading:],
            spectrum.n_rest * spectrum.rest_eigenvalue,
        )
        total = later.sum() + in_rest
        others = (later @ (1 / self._ratios[n_leading:]) + in_rest) / total if total > 1e-6 else 1
        return np.r_[1 / self._ratios[:n_leading], others].astype(np.float32)

    def _power(self, rows: Floats, exponent: float) -> Floats:
        """Vectors x all samples, without the covariates, times V to this power."""
        rows, components = self._spectrum.without_covariates(rows), self._spectrum.components
        if self._ratios is None:
            return rows
        gains = (self._ratios**exponent - 1).astype(np.float32)
        return rows + ((rows.astype(np.float32) @ components.T) * gains) @ components

    def _absent_times_power(self, exponent: float) -> Floats:
        """`_power` of the untested samples' indicators, whose rotation is known."""
        spectrum, absent = self._spectrum, self.likelihood.absent
        rows = -(spectrum.covariates[:, absent].T @ spectrum.covariates).astype(np.float32)
        rows[np.arange(len(absent)), absent] += 1
        if self._ratios is None:
            return rows
        gains = (self._ratios**exponent - 1).astype(np.float32)
        return rows + (self.likelihood.loadings.T * gains) @ spectrum.components

    @cached_property
    def _reflection(self) -> tuple[Floats, Floats]:
        """The block Householder reflection that takes those indicators to their own samples."""
        absent, rows = self.likelihood.absent, self._absent_times_power(-0.5)
        mirror = inverse_root((rows @ rows.T).astype(np.float64)).astype(np.float32) @ rows
        mirror[np.arange(len(absent)), absent] += 1
        return mirror, np.linalg.inv(mirror[:, absent]) @ mirror[:, self.likelihood.present]
