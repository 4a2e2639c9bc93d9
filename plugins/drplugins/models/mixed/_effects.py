"""The sign, the size and the change in the response's units, from the fit that gave the p-value."""

import math
from collections.abc import Collection
from typing import NamedTuple

import numpy as np
from scipy.special import ndtri

from drframework import Floats
from drplugins._numerics.monotone import direction
from drplugins._numerics.rows import orthonormal_curves, project_out, unit_rows
from drplugins._numerics.tails import chi2_logsf
from drplugins.models.mixed._response import Response
from drplugins.models.mixed._whitened import Whitened, best_explained, is_clear

_Z_95 = float(ndtri(0.975))


class Effect(NamedTuple):
    """One feature's effect given the findings. Intervals are at 95%, and ignore the selection.

    Attributes:
        sign: 1 or -1; 0 if the effect is unclear or not monotone, or of unordered labels.
        size: The partial correlation with the fitted trend, curve or product.
        size_low: With `size_high`, its interval.
        size_high: See `size_low`.
        change: The difference in the response's units between the feature's highest and lowest
            tenth of the samples, which for a 0/1 feature are its carriers and the others.
        change_low: With `change_high`, its interval.
        change_high: See `change_low`.
        n_carriers: For an event, the tested samples that have it; otherwise NaN.
        robust_pvalue: For the effect on the mean, if every sample may have its own variance.
    """

    sign: int
    size: float
    size_low: float
    size_high: float
    change: float
    change_low: float
    change_high: float
    n_carriers: float
    robust_pvalue: float


def effect(fit: Whitened, response: Response, feature: int, findings: Collection[int]) -> Effect:
    """Fit the feature's trend, or its curve or a product with a finding where that is clear."""
    others, is_label = set(findings) - {feature}, fit.design.data.categorical[feature]
    terms, held = fit.terms(others).whitened, fit.basis(others)
    values = fit.design.data.column(feature)[response.is_tested]
    curves = project_out(fit.curves([feature])[0].astype(np.float64), held)
    basis, df = orthonormal_curves(curves[None])[0], max(fit.df - len(terms), 2)
    left = best_explained(project_out(fit.outcomes, held), basis)
    is_curved = is_label or is_clear(basis[1:], project_out(left, basis[:1]), df)
    rows = basis = basis[: None if is_curved else 1]
    rest = project_out(left, basis)
    products = unit_rows(project_out(unit_rows(curves[0] * terms), np.vstack([held, basis])))
    if clear := [row for row in products if is_clear(row[None], rest, df)]:
        rows = orthonormal_curves(np.vstack([basis, *clear])[None])[0]
        rest = project_out(left, rows)
    noise = np.sum((rest / fit.scales) ** 2) / max(df - len(rows), 1) * fit.scales**2

    # The fitted curve, and the contrast of its two ends, are linear in the whitened response.
    functions = fit.design.curves(feature)[: len(basis), response.is_tested]
    own = curves[: len(functions)]
    solver = np.linalg.pinv(own.T, rcond=1e-4) if is_curved else own / (own[0] @ own[0] + 1e-30)
    is_event = _is_event(values)
    low, high = _ends(values, is_event)
    contrast = (functions[:, high].mean(axis=1) - functions[:, low].mean(axis=1)) @ solver
    shift, error = contrast @ left, math.sqrt(contrast**2 @ noise)
    sign, changes = 0, np.full(3, np.nan)
    if len(fit.outcomes) == 1 and not is_label and error:
        shifts = shift + _Z_95 * error * np.array([0, -1, 1])
        changes = _in_units(response, values, low, high, shifts)
        if is_curved:
            has_sign = direction((solver @ left @ functions)[np.argsort(values)]) == np.sign(shift)
        else:
            has_sign = abs(shift) > _Z_95 * error
        sign = int(np.sign(shift)) * (has_sign or is_event)
    size, size_low, size_high = _partial_correlation(rows, left, noise, df)
    change, change_low, change_high = changes.tolist()
    n_carriers = float(high.sum()) if is_event else np.nan
    robust = _robust_pvalue(rows[rows.any(axis=1)], left, rest)
    return Effect(
        int(sign), size, size_low, size_high, change, change_low, change_high, n_carriers, robust
    )


def _is_event(values: Floats) -> bool:
    """Whether it has two values, or is 0 and 1 but for gaps that were filled with a probability."""
    low, high = values.min(), values.max()
    share = np.mean((values == low) | (values == high))
    return bool(low < high and (share == 1 or ((low, high) == (0, 1) and share > 0.25)))


def _ends(values: Floats, is_event: bool) -> tuple[np.ndarray, np.ndarray]:
    """The lowest and the highest tenth. A value that fills both counts on one side at most."""
    if is_event:
        return values == values.min(), values == values.max()
    bottom, top = np.sort(values)[[round(share * (len(values) - 1)) for share in (0.1, 0.9)]]
    if bottom < top or not np.ptp(values):
        return values <= bottom, values >= top
    below, above = values < bottom, values > top
    return below if below.any() else ~above, above if above.any() else ~below


def _in_units(
    response: Response, values: Floats, low: np.ndarray, high: np.ndarray, shifts: Floats
) -> Floats:
    """For each shift between the two ends, what it does to the ends' own responses.

    Each end's responses are set against what they would be at the feature's mean.
    """
    bottom, top = values[low].mean(), values[high].mean()
    outcome, changes = response.rows[0, response.is_tested], np.zeros(len(shifts))
    for side, end, level in ((-1, low, bottom), (1, high, top)):
        at_mean = outcome[end] - shifts[:, None] * (level - values.mean()) / (top - bottom)
        means = response.in_units(np.vstack([outcome[end], at_mean])).mean(axis=1)
        changes += side * (means[0] - means[1:])
    return changes


def _partial_correlation(rows: Floats, left: Floats, noise: Floats, df: int) -> tuple[float, ...]:
    """Less what further functions explain by chance, with Fisher's interval for unequal noise."""
    fitted, count = (rows @ left) @ rows, int(rows.any(axis=1).sum())
    explained = min(float(fitted @ fitted / (left @ left + 1e-30)), 1 - 1e-12)
    size = math.sqrt(max(1 - (1 - explained) * (df - 1) / max(df - count, 1), 0))
    inflation = (unit_rows(fitted) ** 2 @ noise + 1e-30) / (noise.mean() + 1e-30)
    centre, half = math.atanh(size), _Z_95 * math.sqrt(inflation / max(df - 2, 1))
    return size, math.tanh(max(centre - half, 0)), math.tanh(centre + half)


def _robust_pvalue(rows: Floats, left: Floats, rest: Floats) -> float:
    """Wald's test with White's sandwich variance, in the form HC2."""
    if not len(rows):
        return 1.0
    squares = rest**2 / np.maximum(1 - np.sum(rows**2, axis=0), 1e-3) + 1e-30
    scores = rows @ left
    chi2 = scores @ np.linalg.solve((rows * squares) @ rows.T, scores)
    return float(np.exp(chi2_logsf(chi2, len(rows))))
