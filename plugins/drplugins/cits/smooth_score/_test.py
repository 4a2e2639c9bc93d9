"""From questions to the `smooth-score` test's p-values."""

from collections import defaultdict
from collections.abc import Sequence
from typing import TYPE_CHECKING

import numpy as np

from drframework import Bases, CIResult, Data, Question
from drplugins._numerics.rows import CURVE_WIDTH, orthonormal_curves, project_out, unit_rows
from drplugins._numerics.score_tests import Contrast, combined
from drplugins.cits.smooth_score._null_model import NullModel, fit_null_model

if TYPE_CHECKING:
    from drplugins.cits.smooth_score import SmoothScore


def answer_all(test: "SmoothScore", data: Data, questions: Sequence[Question]) -> list[CIResult]:
    """Questions that share y and the conditioning set share their null model."""
    alike = defaultdict(list)
    for x, y, given in questions:
        alike[y, tuple(sorted(given)), bool(data.categorical[x])].append(x)
    answers: dict[tuple[int, int, tuple[int, ...]], CIResult] = {}
    for (y, given, are_labels), xs in alike.items():
        model = fit_null_model(data, y, given)
        step = 1 if are_labels else max(1, 2**16 // data.n_samples)  # to stay in the cache
        for start in range(0, len(xs), step):
            block = xs[start : start + step]
            build = _contrasts_of_labels if are_labels else _contrasts
            figures = combined(build(test, Bases.of(data), block, model), model.df)
            results = map(CIResult.from_log, *figures)
            answers |= {(x, y, given): one for x, one in zip(block, results, strict=True)}
    return [answers[x, y, tuple(sorted(given))] for x, y, given in questions]


def _contrasts(
    test: "SmoothScore", bases: Bases, xs: list[int], model: NullModel
) -> list[Contrast]:
    functions = bases.curves(xs, CURVE_WIDTH).astype(np.float64)
    curves = orthonormal_curves(project_out(functions, model.basis))
    raw, on_raw = curves[:, :1], 0.0
    if model.is_ranked or any(map(bases.is_heavy_tailed, xs)):
        raw, on_raw = unit_rows(project_out(bases.raw(*xs)[:, None], model.basis)), test.trend / 2
    # Normal scores are set against normal scores, and raw values against raw values.
    contrasts = [
        Contrast(weight / len(model.residuals), rows, outcome)
        for residual, raw_residual in zip(model.residuals, model.raw_residuals, strict=True)
        for weight, rows, outcome in (
            (test.trend - on_raw, curves[:, :1], residual),
            (on_raw, raw, raw_residual),
            (test.quadratic, curves[:, :2], residual),
            (test.curve, curves, residual),
        )
    ]
    contrasts += [Contrast(test.spread, curves[:, :2], size) for size in model.size]
    squares = len(model.residuals[0]) * model.residuals[0] ** 2
    for modifier in model.modifiers:
        products = unit_rows(project_out(unit_rows(curves[:, :1] * modifier), model.basis))
        weight = test.interaction / len(model.modifiers)
        # A product is largest where a factor is. If the noise is too, as among a mutation's
        # carriers, any other variable would seem to interact with that factor.
        inflation = np.maximum(curves[:, 0] ** 2 @ squares, unit_rows(modifier) ** 2 @ squares)
        contrasts.append(Contrast(weight, products, model.residuals[0], np.maximum(inflation, 1)))
    return contrasts


def _contrasts_of_labels(
    test: "SmoothScore", bases: Bases, xs: list[int], model: NullModel
) -> list[Contrast]:
    levels = bases.levels(xs[0])[: max(3, model.df // 4)].astype(np.float64)
    rows = orthonormal_curves(project_out(levels[None], model.basis))
    weight = (test.trend + test.quadratic + test.curve + test.interaction) / len(model.residuals)
    return [
        *(Contrast(weight, rows, residual) for residual in model.residuals),
        *(Contrast(test.spread, rows, size) for size in model.size),
    ]
