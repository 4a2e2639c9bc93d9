"""Forward selection of smooth effects (as in Wang 2009, on a basis expansion).

With r the residual of the target on the terms so far, and F_j the functions of column j made
orthonormal given those terms, column j has the chi-square statistics

    trend: df (f_j1' r)^2 / r'r,    curve: df |F_j' r|^2 / r'r.

The column with the smallest p-value joins, with the terms that gave it, while that is below
`entry`. Once none does, products of two columns are tried, and an effect on the residual's size.
"""

import math
from typing import ClassVar

import attrs
import numpy as np

from drframework import (
    Bases,
    BoundScreener,
    Cost,
    Data,
    Floats,
    Neighbors,
    Query,
    ScreenerStyle,
    hookimpl,
)
from drplugins._numerics.rows import CURVE_WIDTH, orthonormal_curves, project_out, span, unit_rows
from drplugins._numerics.tails import chi2_logsf

PLUGIN_API = 1

# A curve must beat the trend by this factor in p, as most effects are mostly a trend.
_LOG_CURVE_PENALTY = math.log(8)
_MOST_FACTORS = 100  # whose 4,950 products take one small matrix product


@attrs.frozen
class Stepwise:
    """Adds the column whose trend or curve explains most of what is left; for one response.

    Attributes:
        entry: The p-value below which a column joins. It is lenient, so that several weak
            effects can reveal one another; the test decides which of them stay.

    Examples:
        >>> import numpy as np, drframework as drf
        >>> X = np.random.default_rng(0).normal(size=(200, 20))
        >>> drf.screen(X[:, 1:], X[:, 0] + 2 * X[:, 8] ** 2, method=Stepwise())
        array([7])
    """

    entry: float = attrs.field(
        default=2e-4, converter=float, validator=[attrs.validators.gt(0), attrs.validators.lt(1)]
    )
    style: ClassVar[ScreenerStyle] = "regression"

    def bind(self, data: Data) -> BoundScreener:
        """Return the function that answers queries about `data`."""
        return lambda queries: [_select(data, query, math.log(self.entry)) for query in queries]

    def cost(self, n_samples: int, n_variables: int) -> Cost:
        """A few working copies of every column's functions."""
        size = n_samples * n_variables
        shared = 4 * Bases.width_for(n_samples, n_variables) * size
        return Cost(memory=16 * CURVE_WIDTH * size, seconds=2e-7 * size, shared_memory=shared)


def _select(data: Data, query: Query, log_entry: float) -> Neighbors:
    bases, pool = Bases.of(data), query.pool.tolist()
    if not pool:
        return Neighbors(())
    outcomes = bases.design([query.target], 1)
    if bases.is_heavy_tailed(query.target):  # Ranks lose an effect that a few samples carry.
        outcomes = np.vstack([outcomes, bases.raw(query.target)])
    raw = bases.raw(*pool)[:, None]
    curves, df = bases.curves(pool, CURVE_WIDTH), data.n_samples - 1
    factors, terms = curves[:, 0], bases.design(query.given, CURVE_WIDTH)
    chosen: list[int] = []
    while True:
        basis = span(terms).astype(np.float32)
        df -= len(basis)
        outcomes, raw = (unit_rows(project_out(rows, basis)) for rows in (outcomes, raw))
        curves = orthonormal_curves(project_out(curves, basis))
        options = [curves[:, :1], raw, curves]
        log_pvalues = np.array([_log_pvalues(rows, outcomes, df) for rows in options])
        log_pvalues[-1] += _LOG_CURVE_PENALTY
        log_pvalues[:, chosen] = np.inf
        ranked = np.argsort(log_pvalues.min(axis=0), kind="stable")[: len(pool) - len(chosen)]
        if not len(ranked) or len(chosen) >= query.size or log_pvalues.min() > log_entry:
            break
        chosen.append(int(ranked[0]))
        terms = options[int(log_pvalues[:, ranked[0]].argmin())][ranked[0]]

    offered = [*chosen, *ranked.tolist()][:_MOST_FACTORS]
    pair = [offered[k] for k in _best_product(factors[offered], outcomes[0], log_entry)]
    sizes = np.abs(outcomes[:1])
    on_scale = _log_pvalues(curves[:, :2], unit_rows(sizes - sizes.mean()), df)
    for more in (pair, [int(on_scale.argmin())] if on_scale.min() < log_entry else []):
        if len(joined := list(dict.fromkeys([*chosen, *more]))) <= query.size:
            chosen = joined
    runners_up = [k for k in ranked.tolist() if k not in chosen][: max(query.n_spare, 1)]
    return Neighbors(tuple(pool[k] for k in chosen), tuple(pool[k] for k in runners_up))


def _log_pvalues(rows: Floats, outcomes: Floats, df: int) -> Floats:
    """For each column's orthonormal rows, against the outcome that they explain best."""
    shares = np.sum((rows @ outcomes.T) ** 2, axis=1).max(axis=1)
    return chi2_logsf(max(df, 1) * shares, rows.shape[1])


def _best_product(factors: Floats, residual: Floats, log_entry: float) -> tuple[int, ...]:
    """The pair whose product explains the residual, by a score test that allows any noise."""
    scaled = factors * residual * len(residual)
    scores = np.triu((scaled @ factors.T) ** 2 / (scaled**2 @ factors.T**2 + 1e-30), 1)
    best = np.unravel_index(scores.argmax(), scores.shape)
    # Each column is tried with every other.
    passes = chi2_logsf(scores[best], 1) + math.log(len(factors)) < log_entry
    return tuple(map(int, best)) if passes else ()


@hookimpl
def drframework_screeners() -> dict[str, type[Stepwise]]:
    return {"stepwise": Stepwise}
