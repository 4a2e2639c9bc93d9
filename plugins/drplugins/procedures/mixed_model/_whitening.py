"""The linear map that makes the response's residuals uncorrelated, and alike in scale."""

import attrs
import numpy as np

from drframework import Floats
from drplugins.procedures.mixed_model._background import OF_SCALE, Background, fit_background
from drplugins.procedures.mixed_model._spectrum import Spectrum

# A residual counts as at most this many mean sizes (2 sd), so that one sample marks no group.
_LARGEST_SIZE = 2.5
# The saddlepoint tails already allow for part of what unequal scales do, so the predicted
# differences are shrunk. A tuning choice, between the level in unequal groups and power.
_SHRINKAGE = 0.8
_SMALLEST_SCALE = 0.5  # so that no sample weighs more than four
_LITTLE_LEFT = 1e-3


@attrs.frozen(eq=False)
class Whitening:
    """W = D^(-1/2) V^(-1/2), with V the background and D each sample's variance.

    The symmetric root of V keeps each row mostly one sample, so tails stay as they were.
    """

    background: Background
    weights: Floats

    @classmethod
    def none(cls, spectrum: Spectrum) -> "Whitening":
        """Takes out the covariates, and nothing else."""
        return cls(Background.none(spectrum), np.ones(spectrum.covariates.shape[1], np.float32))

    def __call__(self, rows: Floats) -> Floats:
        """Whiten vectors x samples."""
        return self.background.power(rows, -0.5) * self.weights

    def transposed(self, rows: Floats) -> Floats:
        """The vectors q with f'q = (W f)'row for every f, so that no f need be whitened."""
        return self.background.power(rows * self.weights, -0.5)


def residuals(rows: Floats, fixed: Floats) -> Floats:
    """What least squares on the `fixed` rows leaves."""
    return rows - np.linalg.lstsq(fixed.T, rows.T)[0].T @ fixed if len(fixed) else rows


def fit_whitening(
    spectrum: Spectrum, outcomes: Floats, findings: Floats, on_trial: Floats
) -> Whitening:
    """Fit the background to the outcomes' mean, and then to the size of what it leaves.

    `findings` and `on_trial` hold the rows of fixed effects. The second count half in the scales
    too. Left out, a strong effect in a few samples would pass for their variance; fitted in full,
    a chance one would weigh up the samples that happen to agree with it.
    """
    both = np.vstack([findings, on_trial])
    background = fit_background(spectrum, outcomes, both, len(on_trial))
    white = background.power(outcomes, -0.5)
    log_scales = [
        np.log(_scales(spectrum, residuals(white, background.power(fixed, -0.5)), fixed))
        for fixed in ((findings, both) if len(on_trial) else (findings,))
    ]
    return Whitening(background, np.exp(-np.mean(log_scales, axis=0)).astype(np.float32))


def _scales(spectrum: Spectrum, left: Floats, findings: Floats) -> Floats:
    """Each sample's relative standard deviation, as its covariates and its state predict it.

    The prediction comes from the other samples, after the findings' own effects on the scale.
    """
    unfitted = np.maximum(1 - spectrum.leverages, _LITTLE_LEFT)
    sizes = np.sqrt(np.mean(left**2, axis=0) / unfitted)
    sizes = np.minimum(sizes / (sizes.mean() + 1e-30), _LARGEST_SIZE)
    if not np.ptp(sizes):
        return np.ones(len(sizes))
    deviations = sizes / sizes.mean() - 1
    background = fit_background(spectrum, deviations[None], findings, prior=OF_SCALE)
    white = background.power(np.vstack([findings, deviations]), -0.5)
    deviations -= np.linalg.lstsq(white[:-1].T, white[-1])[0] @ findings
    within = spectrum.without_covariates(deviations[None])
    predicted = background.predict_left_out(within)[0]
    if n_terms := len(spectrum.covariates) - 1:
        # What the covariates predict, with James and Stein's shrinkage by the F statistic.
        between = deviations - within[0]
        f = (between @ between / n_terms) / (np.sum(within**2) / max(spectrum.df, 1) + 1e-30)
        predicted += max(1 - 1 / max(f, 1e-30), 0) * (deviations - within[0] / unfitted)
    return np.maximum(1 + _SHRINKAGE * predicted, _SMALLEST_SCALE)
