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

    `findings` and `on_trial` hold the rows of fixed effects. The second count half in the scale of
    a state too: left out, a strong effect in a few samples would pass for their variance. They do
    not count in the covariates' scales, whose groups can be small enough for a chance effect to
    weigh up the samples that agree with it.
    """
    both = np.vstack([findings, on_trial])
    background = fit_background(spectrum, outcomes, both, len(on_trial))
    white = background.power(outcomes, -0.5)
    by_state, by_covariates = zip(
        *(
            _scale_effects(spectrum, residuals(white, background.power(fixed, -0.5)), fixed)
            for fixed in ((findings, both) if len(on_trial) else (findings,))
        ),
        strict=True,
    )
    scales = 1 + _SHRINKAGE * (np.mean(by_state, axis=0) + by_covariates[0])
    return Whitening(background, (1 / np.maximum(scales, _SMALLEST_SCALE)).astype(np.float32))


def _scale_effects(spectrum: Spectrum, left: Floats, fixed: Floats) -> tuple[Floats, Floats]:
    """How far above the mean its state, and its covariates, put each sample's standard deviation.

    The predictions come from the other samples, after the fixed effects' own on the scale.
    """
    unfitted = np.maximum(1 - spectrum.leverages, _LITTLE_LEFT)
    sizes = np.sqrt(np.mean(left**2, axis=0) / unfitted)
    sizes = np.minimum(sizes / (sizes.mean() + 1e-30), _LARGEST_SIZE)
    nothing = np.zeros(len(sizes))
    if not np.ptp(sizes):
        return nothing, nothing
    deviations = sizes / sizes.mean() - 1
    background = fit_background(spectrum, deviations[None], fixed, prior=OF_SCALE)
    white = background.power(np.vstack([fixed, deviations]), -0.5)
    deviations -= np.linalg.lstsq(white[:-1].T, white[-1])[0] @ fixed
    within = spectrum.without_covariates(deviations[None])
    by_state = background.predict_left_out(within)[0]
    if not (n_terms := len(spectrum.covariates) - 1):
        return by_state, nothing
    # With James and Stein's shrinkage by the F statistic.
    between = deviations - within[0]
    f = (between @ between / n_terms) / (np.sum(within**2) / max(spectrum.df, 1) + 1e-30)
    return by_state, max(1 - 1 / max(f, 1e-30), 0) * (deviations - within[0] / unfitted)
