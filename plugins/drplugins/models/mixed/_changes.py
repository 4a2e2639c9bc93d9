"""A feature's effect in the response's units: its highest tenth of the samples against its lowest.

The response, untransformed, is regressed on indicators of the highest tenth and of the middle, and
on the feature's trend within the middle. That is generalised least squares, given the background
and the findings. The first coefficient is the change, whatever the shape of the effect. It is a
sum c'y, and with the residuals e and the leverages h its variance is White's sandwich HC2:

    sum_i u_i^2,    u_i = c_i e_i / sqrt(1 - h_i).

So carriers may vary more than wild types. Student's t gets Satterthwaite's degrees of freedom,
which are few where a few samples carry the feature, or a few carry the variance.
"""

import math
from collections.abc import Collection, Iterator, Sequence
from typing import NamedTuple

import numpy as np
from scipy.special import stdtrit

from drframework import Floats
from drplugins._numerics.rows import NOTHING_LEFT, project_out, span
from drplugins.models.mixed._response import Response
from drplugins.models.mixed._whitened import Whitened

_UNKNOWN = math.nan, math.nan, math.nan


class Ends(NamedTuple):
    """The samples at the two ends of a feature.

    Attributes:
        low: Its lowest tenth, or the wild types of an event.
        high: Its highest tenth, or the carriers.
        is_event: Whether it has two values, but for gaps that were filled with a probability.
    """

    low: np.ndarray
    high: np.ndarray
    is_event: bool

    @classmethod
    def of(cls, values: Floats) -> "Ends":
        """A value that fills both tenths counts on one side at most."""
        least, most = values.min(), values.max()
        share = np.mean((values == least) | (values == most))
        if least < most and (share == 1 or ((least, most) == (0, 1) and share > 0.25)):
            return cls(values == least, values == most, True)
        bottom, top = np.sort(values)[[round(tenth * (len(values) - 1)) for tenth in (0.1, 0.9)]]
        if bottom < top or least == most:
            return cls(values <= bottom, values >= top, False)
        below, above = values < bottom, values > top
        return cls(below if below.any() else ~above, above if above.any() else ~below, False)


def changes(
    fit: Whitened, response: Response, features: Sequence[int], findings: Collection[int]
) -> Iterator[tuple[float, float, float]]:
    """Each feature's change with its 95% interval; NaN for classes and for unordered labels."""
    if len(response.rows) > 1:
        yield from [_UNKNOWN] * len(features)
        return
    data, tested, likelihood = fit.design.data, response.is_tested, fit.background.likelihood
    rows = np.zeros((len(features), 3, data.n_samples))
    for place, feature in enumerate(features):
        low, high, _ = Ends.of(data.column(feature)[tested])
        trend, middle = fit.design.functions[0, feature, tested], ~(low | high)
        rows[place][:, tested] = high, middle, middle * trend
    in_units = response.in_units(response.rows[:1]) * tested
    centre, unit = in_units[0, tested].mean(), float(np.ptp(response.levels))
    plain = np.vstack([(in_units - centre) * tested / unit, *rows])
    white = fit.background.whiten(plain)
    white *= np.vecdot(white, white)[:, None] > NOTHING_LEFT * np.vecdot(plain, plain)[:, None]
    for feature, own in zip(features, white[1:].reshape(len(features), 3, -1), strict=True):
        held = span(np.vstack([fit.basis(set(findings) - {feature}), own[1:]]))
        x = project_out(own[0], held)
        if data.categorical[feature] or x @ x <= NOTHING_LEFT:
            yield _UNKNOWN
            continue
        weights = x / (x @ x)
        change = float(weights @ white[0])
        residuals = project_out(white[0], held) - change * x
        leverages = likelihood.spectrum.leverages[likelihood.present] + np.sum(held**2, axis=0)
        half = _half_width(weights, residuals, leverages + weights * x, fit.df - len(held) - 1)
        yield unit * change, unit * (change - half), unit * (change + half)


def sandwich_half_width(influences: Floats, most_df: float) -> float:
    """Half of the 95% interval for an estimate whose error is the sum of these terms."""
    squares = influences**2
    df = 2 * squares.sum() ** 2 / (squares @ squares + 1e-300)
    return float(stdtrit(max(min(df, most_df), 1), 0.975) * math.sqrt(squares.sum()))


def _half_width(weights: Floats, residuals: Floats, leverages: Floats, df: int) -> float:
    """Never less than with equal variances, since a few carriers can agree by chance."""
    squares, df = weights**2, max(df, 1)
    n_effective = squares.sum() ** 2 / (squares @ squares)
    influences = weights * residuals / np.sqrt(np.maximum(1 - leverages, 1e-3))
    pooled = stdtrit(df, 0.975) * math.sqrt(squares.sum() * (residuals @ residuals) / df)
    return max(sandwich_half_width(influences, min(n_effective - 1, df)), float(pooled))
