"""The sign and the size of a relation, worked out alike whichever test found it."""

import math

import attrs
import numpy as np
from scipy.linalg.lapack import dposv

from drframework import Data, Floats, Question, hookimpl
from drplugins._numerics.adjusted import Adjusted, is_lean
from drplugins._numerics.monotone import CLEAR_CURVATURE, direction
from drplugins._numerics.rows import partialled_out

PLUGIN_API = 1

_CURVE_WIDTH = 4  # enough basis functions for a V or a threshold
_RIDGE = 1e-7  # the rounding error of float32, in which the bases are kept
_CLEAR_TREND = 3.84  # chi-square with 1 degree of freedom, at 0.05
# A chi-square beyond which the effect on the mean is taken as the whole effect.
_PLAIN_FIT = 50.0


@attrs.frozen
class SmoothEffect:
    """The sign and the size of a relation, from a regression on smooth functions."""

    def fit(self, data: Data, question: Question, *, either_way: bool) -> tuple[int, float]:
        """The sign, and the partial correlation of `y` with the best smooth function of `x`.

        With `either_way` the two swap places if that fits better. Where that fit is weak, an
        effect on the scale or in a product can supply the size.
        """
        adjusted = Adjusted.for_effects(data)
        x, y, given, bases = *question[:2], adjusted.beyond(question.given), adjusted.bases
        curves = [bases.design([column], _CURVE_WIDTH).astype(np.float64) for column in (x, y)]
        if is_lean(data):
            inner, gram = partialled_out(adjusted.gram([x, y, *given]), sum(map(len, curves)))
        else:
            width = max(1, min(_CURVE_WIDTH, data.n_samples // (4 * len(given) + 1)))
            design, both = bases.design(given, width).astype(np.float64), np.concatenate(curves)
            overlaps, inner = design @ both.T, design @ design.T
            gram = both @ both.T - overlaps.T @ _solve(inner, overlaps)
        df = max(data.n_samples - 1 - len(inner) - len(adjusted.basis), 1)

        sides = [(x, curves[0], 0), (y, curves[1], len(curves[0]))]
        # A column of labels can explain, but has no scale on which to be explained.
        orders = [sides, sides[::-1]] if either_way or data.categorical[y] else [sides]
        orders = [order for order in orders if not data.categorical[order[1][0]]] or [sides]
        fits = []
        for (cause, curve, start), (_, _, outcome) in orders:
            own = slice(start, start + len(curve))
            cross, total = gram[own, outcome], gram[outcome, outcome] + _RIDGE
            weights = _solve(gram[own, own], cross)
            trend = cross[0] / math.sqrt((gram[start, start] + _RIDGE) * total)
            fits.append(
                (min(weights @ cross / total, 1.0), trend, cause, weights @ curve, len(curve))
            )
        explained, trend, cause, fitted, n_functions = max(fits, key=lambda fit: fit[0])

        beyond_chance = 1 - (1 - explained) * df / max(df - n_functions, 1)
        share = max(beyond_chance, trend**2 - (1 - trend**2) / df, 0.0)
        if df * explained < _PLAIN_FIT and not is_lean(data):
            modifiers = bases.take(given, 1)[0]
            for (_, curve, _), (_, theirs, _) in orders:
                beyond = _share_beyond_the_mean(curve, theirs[0], modifiers, design, inner, df)
                share = max(share, beyond)
        size = math.sqrt(share)
        if data.categorical[x] or data.categorical[y]:
            return 0, size
        if df * (explained - trend**2) > CLEAR_CURVATURE * (1 - explained):
            return direction(fitted[np.argsort(adjusted.column(cause))]), size
        is_clear = df * trend**2 > _CLEAR_TREND * (1 - trend**2)
        return int(np.sign(trend)) if is_clear else 0, size


def _share_beyond_the_mean(
    curve: Floats, outcome: Floats, modifiers: Floats, design: Floats, gram: Floats, df: int
) -> float:
    """What `curve` explains of the outcome's scale, or of its mean in a product; 0 if unclear."""

    def adjusted(rows: Floats) -> Floats:
        left = rows - rows.mean(axis=1, keepdims=True) - _solve(gram, design @ rows.T).T @ design
        return left / np.sqrt(np.vecdot(left, left) + _RIDGE)[:, None]

    rows = adjusted(np.vstack([outcome, curve[:2], curve[0] * modifiers]))
    residual, quadratic, products = rows[0], rows[1:3], rows[3:]
    (scale,) = adjusted(np.abs(residual)[None])
    share = float(np.max(np.r_[quadratic @ scale, products @ residual] ** 2))
    return share - 1 / df if df * share > CLEAR_CURVATURE else 0.0


def _solve(gram: Floats, right: Floats) -> Floats:
    if not len(gram):
        return right
    return dposv(gram + _RIDGE * np.eye(len(gram)), right)[1]


@hookimpl
def drframework_models() -> dict[str, type[SmoothEffect]]:
    return {"smooth-effect": SmoothEffect}
