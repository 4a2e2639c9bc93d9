"""Stepwise selection of additive effects from a Gram matrix, for tens of thousands of samples.

This is `forward` without its searches for products and for effects on the scale. A column enters
by the same F tests at the same threshold, -ln p >= ln(4 m / false_picks) in a pool of m, first for
the target's trend and then for its quadratic term. No step reads the samples.
"""

import math
from typing import ClassVar

import attrs
import numpy as np

from drframework import BoundScreener, Cost, Data, Neighbors, Query, ScreenerStyle, hookimpl
from drplugins._numerics.additive import WIDTH, Additive, additive_cost
from drplugins.screeners._marginal import leaders

PLUGIN_API = 1

# Each scan of all columns adds its leaders to the short list; tuning choices.
_SCANS, _FROM_A_SCAN = 4, 8
# A column whose p-value is within a factor of 20 of the entry threshold is a runner-up.
_RUNNER_UP_MARGIN = -math.log(20)


@attrs.frozen
class AdditiveScreener:
    """Finds Markov blankets of trends and curves, at a cost that hardly grows with the samples.

    Attributes:
        false_picks: About how many columns it selects by chance for one target.

    Examples:
        >>> import numpy as np, drframework as drf
        >>> X = np.random.default_rng(0).normal(size=(200, 10))
        >>> drf.screen(X[:, 1:], X[:, 3] ** 2 + X[:, 0] / 2, method="additive")[:1].tolist()
        [2]
    """

    false_picks: float = attrs.field(
        default=0.05, converter=float, validator=attrs.validators.gt(0)
    )
    style: ClassVar[ScreenerStyle] = "blanket"

    def bind(self, data: Data) -> BoundScreener:
        """Return the function that answers queries on `data`, each with a Markov blanket."""
        model = Additive.of(data)
        return lambda queries: [_blanket(model, query, self.false_picks) for query in queries]

    def cost(self, n_samples: int, n_variables: int) -> Cost:
        """Mostly that of the Gram matrix."""
        return additive_cost(n_samples, n_variables, 2e-10 * n_samples * n_variables)


def _blanket(model: Additive, query: Query, false_picks: float) -> Neighbors:
    from drplugins.screeners.forward._stepwise import select_in_turn  # numba is slow to import

    gram, pool, n_samples = model.gram, query.pool, model.codes.shape[1]
    if not len(pool):
        return Neighbors(())
    places = model.starts[:-1, None] + np.arange(WIDTH)
    given = model.rows(query.given)
    threshold = math.log(4 * max(len(pool), 10) / false_picks)
    # As in `forward`: Bernstein's inequality, where heavy tails on both sides give a Poisson tail.
    kurtosis = np.outer(model.kurtosis[query.target], model.kurtosis[:, 0])
    skew = np.sqrt(2 * threshold * kurtosis / n_samples) / 6
    thresholds = threshold * (skew + np.hypot(1, skew)) ** 2
    outcomes = places[query.target, :2]
    short = sorted(set(query.keep).intersection(pool.tolist()))
    selected: list[int] = []
    for _ in range(_SCANS):
        fitted = np.r_[given, places[selected].ravel()]
        weights = model.coefficients(fitted, gram[np.ix_(fitted, outcomes)]).astype(np.float32)
        left = gram[outcomes] - weights.T @ gram[fitted]
        scores = np.max(np.sum(left[:, places] ** 2, axis=2) / thresholds, axis=0)[pool]
        short = sorted({*short, *pool[leaders(scores, max(_FROM_A_SCAN, query.n_spare))].tolist()})
        rows = np.r_[places[short].ravel(), outcomes]
        matches = gram[np.ix_(given, rows)]
        partial = gram[np.ix_(rows, rows)] - matches.T @ model.coefficients(given, matches)
        groups, own = np.split(np.arange(len(rows)), [-2])
        limits, df = np.ascontiguousarray(thresholds[:, short]), n_samples - 1 - len(given)
        best, rest, margins = select_in_turn(
            partial, groups.reshape(-1, WIDTH), own, limits, df, query.size
        )
        before, selected = set(selected), [short[k] for k in best]
        if set(selected) == before:
            break
    count = max(query.n_spare, min(int(np.sum(margins > _RUNNER_UP_MARGIN)), WIDTH))
    return Neighbors(tuple(selected), tuple(short[k] for k in rest[:count]))


@hookimpl
def drframework_screeners() -> dict[str, type[AdditiveScreener]]:
    return {"additive": AdditiveScreener}
