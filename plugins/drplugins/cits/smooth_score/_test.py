"""From questions to the `smooth-score` test's p-values."""

import math
from collections import defaultdict
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from scipy.special import logsumexp

from drframework import Bases, CIResult, Data, Floats, Question
from drplugins._numerics.rows import orthonormal_curves, project_out, unit_rows
from drplugins._numerics.saddlepoint import tail_discount
from drplugins._numerics.tails import chi2_logsf
from drplugins.cits.smooth_score._null_model import NullModel, fit_null_model

# Each contrast's share of the level. A small share costs little: at p = 1e-5, a twentieth asks
# for z = 5.0 in place of 4.4, and an effect that is not a trend must be strong to be seen at all.
_TREND = 0.85
_QUADRATIC = 0.03
_CURVE = 0.08
_SCALE = 0.02
_INTERACTION = 0.02
_CURVE_WIDTH = 4
# Below this squared z-score, heavy tails do not change a p-value to speak of.
_UNREMARKABLE = 6.0
# Below this, cot(pi p) is 1 / (pi p) to rounding.
_LOG_FAR_TAIL = -20.0
_VALUES_A_BLOCK = 2**18


class _Contrast(NamedTuple):
    """For several x at once: is `outcome` explained by each one's orthonormal `rows`?"""

    weights: Floats
    rows: Floats
    outcome: Floats


def answer_all(data: Data, questions: Sequence[Question]) -> list[CIResult]:
    """Questions that share y and the conditioning set share their null model."""
    alike = defaultdict(list)
    for x, y, given in questions:
        alike[y, tuple(sorted(given)), bool(data.categorical[x])].append(x)
    answers: dict[tuple[int, int, tuple[int, ...]], CIResult] = {}
    for (y, given, are_labels), xs in alike.items():
        model = fit_null_model(data, y, given)
        step = 1 if are_labels else max(1, _VALUES_A_BLOCK // (_CURVE_WIDTH * data.n_samples))
        for start in range(0, len(xs), step):
            block = xs[start : start + step]
            build = _contrasts_of_labels if are_labels else _contrasts
            results = _combined(build(Bases.of(data), block, model), model.df)
            answers |= {(x, y, given): one for x, one in zip(block, results, strict=True)}
    return [answers[x, y, tuple(sorted(given))] for x, y, given in questions]


def _contrasts(bases: Bases, xs: list[int], model: NullModel) -> list[_Contrast]:
    functions = bases.curves(xs, _CURVE_WIDTH).astype(np.float64)
    curves = orthonormal_curves(project_out(functions, model.basis))
    raw = unit_rows(project_out(bases.raw(*xs)[:, None], model.basis))
    each = np.ones(len(xs))
    # Normal scores are set against normal scores, and raw values against raw values.
    contrasts = [
        _Contrast(each * weight / len(model.residuals), rows, outcome)
        for residual, raw_residual in zip(model.residuals, model.raw_residuals, strict=True)
        for weight, rows, outcome in (
            (_TREND / 2, curves[:, :1], residual),
            (_TREND / 2, raw, raw_residual),
            (_QUADRATIC, curves[:, :2], residual),
            (_CURVE, curves, residual),
        )
    ]
    contrasts += [_Contrast(each * _SCALE, curves[:, :2], size) for size in model.size]
    for modifier in model.modifiers:
        products = unit_rows(project_out(unit_rows(curves[:, :1] * modifier), model.basis))
        weights = each * _INTERACTION / len(model.modifiers)
        contrasts.append(_Contrast(weights, products, model.residuals[0]))
    return contrasts


def _contrasts_of_labels(bases: Bases, xs: list[int], model: NullModel) -> list[_Contrast]:
    levels = bases.levels(xs[0])[: max(3, model.df // 4)].astype(np.float64)
    rows = orthonormal_curves(project_out(levels[None], model.basis))
    weight = np.full(1, (1 - _SCALE) / len(model.residuals))
    return [
        *(_Contrast(weight, rows, residual) for residual in model.residuals),
        *(_Contrast(np.full(1, _SCALE), rows, size) for size in model.size),
    ]


def _combined(contrasts: list[_Contrast], df: int) -> list[CIResult]:
    weights, deviances, sizes = [], [], []
    for weight, rows, outcome in contrasts:
        scores, size = rows @ outcome, np.count_nonzero(rows.any(axis=2), axis=1)
        shares = np.minimum(np.vecdot(scores, scores), 1 - 1e-12)
        for x in np.flatnonzero(df * shares > _UNREMARKABLE + size - 1):
            fit = (scores[x] @ rows[x]).astype(np.float32)
            shares[x] *= tail_discount(fit, outcome.astype(np.float32), math.sqrt(df * shares[x]))
        weights.append(weight * ((size > 0) & (size < df - 2) & outcome.any()))
        deviances.append(-np.maximum(df - size / 2 - 1, 0) * np.log1p(-shares))
        sizes.append(np.maximum(size, 1))
    log_pvalues = chi2_logsf(np.array(deviances), np.array(sizes))
    strongest = np.take_along_axis(np.array(deviances), log_pvalues.argmin(axis=0)[None], 0)[0]
    return list(
        map(CIResult.from_log, strongest, cauchy_combination(log_pvalues, np.array(weights)))
    )


def cauchy_combination(log_pvalues: Floats, weights: Floats) -> Floats:
    """The log p-value of each column of tests. A column with no weight gets p = 1."""
    totals = weights.sum(axis=0)
    weights = weights / np.where(totals > 0, totals, 1)
    # One p-value near 1 would outweigh any evidence, so those above 1/2 count as at most 0.99.
    pvalues = np.exp(np.clip(log_pvalues, 10 * _LOG_FAR_TAIL, math.log(0.99)))
    near = np.log(np.arctan2(1, np.sum(weights / np.tan(np.pi * pvalues), axis=0)) / np.pi)
    far = -logsumexp(-log_pvalues, b=weights + 1e-300, axis=0)
    return np.where(totals > 0, np.where(far < _LOG_FAR_TAIL, far, near), 0.0)
