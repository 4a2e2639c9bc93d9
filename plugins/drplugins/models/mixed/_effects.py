"""A feature's sign and effect size, from the fit that gave its p-value."""

import math
from collections.abc import Collection, Sequence
from typing import NamedTuple

import numpy as np
from scipy.special import ndtri

from drframework import Floats
from drplugins._numerics.monotone import direction
from drplugins._numerics.rows import orthonormal_curves, project_out, unit_rows
from drplugins._numerics.tails import chi2_logsf
from drplugins.models.mixed._changes import Ends, changes, sandwich_half_width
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


def effects(
    fit: Whitened, response: Response, features: Sequence[int], findings: Collection[int]
) -> dict[int, Effect]:
    """The effect of each feature, given the other findings."""
    own = zip(features, changes(fit, response, features, findings), strict=True) if features else ()
    return {k: _effect(fit, response, k, findings, change) for k, change in own}


def _effect(
    fit: Whitened,
    response: Response,
    feature: int,
    findings: Collection[int],
    change: tuple[float, float, float],
) -> Effect:
    """Fit the feature's trend, or its curve or a product with a finding where that is clear."""
    others, is_label = set(findings) - {feature}, fit.design.data.categorical[feature]
    terms, held = fit.terms(others).whitened, fit.basis(others)
    values = fit.design.data.column(feature)[response.is_tested]
    curves = project_out(fit.curves([feature])[0].astype(np.float64), held)
    basis, df = orthonormal_curves(curves[None])[0], max(fit.df - len(terms), 2)
    left = best_explained(project_out(fit.outcomes, held), basis)
    is_curved = is_label or is_clear(basis[1:], project_out(left, basis[:1]), df)
    of_curve = _partial_correlation(basis, left, df)[0]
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
    low, high, is_event = Ends.of(values)
    contrast = (functions[:, high].mean(axis=1) - functions[:, low].mean(axis=1)) @ solver
    shift, error = contrast @ left, math.sqrt(contrast**2 @ noise)
    sign = 0
    if len(fit.outcomes) == 1 and not is_label and error:
        if is_curved:
            has_sign = direction((solver @ left @ functions)[np.argsort(values)]) == np.sign(shift)
        else:
            has_sign = abs(shift) > _Z_95 * error
        sign = int(np.sign(shift)) * (has_sign or is_event)
    n_carriers = float(high.sum()) if is_event else np.nan
    robust = _robust_pvalue(rows[rows.any(axis=1)], left, rest)
    size, half = _partial_correlation(rows, left, df)
    fishers = _Z_95 / math.sqrt(max(df - 2, 1))
    half = max(half, fishers)
    size_low = math.tanh(max(math.atanh(size) - half, 0))
    # A curve that is not clear may still be there, so the interval reaches beyond its size.
    size_high = math.tanh(max(math.atanh(size) + half, math.atanh(of_curve) + fishers))
    return Effect(int(sign), size, size_low, size_high, *change, n_carriers, robust)


def _partial_correlation(rows: Floats, left: Floats, df: int) -> tuple[float, float]:
    """Less what further functions explain by chance; and half of its interval on Fisher's scale."""
    y, count = unit_rows(left), int(rows.any(axis=1).sum())
    fitted = (rows @ y) @ rows
    explained, x = min(float(fitted @ fitted), 1 - 1e-12), unit_rows(fitted)
    size = math.sqrt(max(1 - (1 - explained) * (df - 1) / max(df - count, 1), 0))
    y = fitted + (y - fitted) / np.sqrt(np.maximum(1 - np.sum(rows**2, axis=0), 1e-3))
    influences = (x * y - math.sqrt(explained) * (x**2 + y**2) / 2) / (1 - explained)
    return size, sandwich_half_width(influences, df)


def _robust_pvalue(rows: Floats, left: Floats, rest: Floats) -> float:
    """Wald's test with White's sandwich variance, in the form HC2."""
    if not len(rows):
        return 1.0
    squares = rest**2 / np.maximum(1 - np.sum(rows**2, axis=0), 1e-3) + 1e-30
    scores = rows @ left
    chi2 = scores @ np.linalg.solve((rows * squares) @ rows.T, scores)
    return float(np.exp(chi2_logsf(chi2, len(rows))))
