"""Stepwise selection of additive effects among residuals: the default screener for counts.

The background is regressed out once for all queries. A column then enters by the F tests of
`forward`, first for the target's trend and then for its quadratic term, at the entry threshold

    -ln p >= ln(4 m / false_picks)

in a pool of m. One matrix product scores all columns against what is left of many targets, and
the steps run among the few that come near that threshold.
"""

import math
from collections.abc import Sequence
from typing import ClassVar

import attrs
import numpy as np
from scipy.special import chdtri

from drframework import (
    BoundScreener,
    Cost,
    Data,
    Floats,
    Indices,
    Neighbors,
    Query,
    ScreenerStyle,
    hookimpl,
)
from drplugins._numerics.adjusted import RESIDUAL_WIDTH, Adjusted
from drplugins._numerics.rows import partialled_out
from drplugins.screeners._marginal import leaders

PLUGIN_API = 1

# Each scan of all columns adds at most this many to the short list; tuning choices.
_SCANS, _FROM_A_SCAN = 4, 8
# A column whose p-value is within a factor of 20 of the entry threshold is a runner-up.
_MARGIN = math.log(20)


@attrs.frozen
class ResidualForward:
    """Finds Markov blankets of trends and curves, given a background that is fitted once.

    Attributes:
        false_picks: About how many columns it selects by chance for one target.

    Examples:
        >>> import numpy as np, drframework as drf
        >>> X = np.random.default_rng(0).normal(size=(200, 10))
        >>> y = X[:, 3] ** 2 + X[:, 0] / 2
        >>> drf.screen(X[:, 1:], y, method=ResidualForward())[:1].tolist()
        [2]
    """

    false_picks: float = attrs.field(
        default=0.05, converter=float, validator=attrs.validators.gt(0)
    )
    style: ClassVar[ScreenerStyle] = "blanket"

    def bind(self, data: Data) -> BoundScreener:
        """Return the function that answers queries on `data`, each with a Markov blanket."""
        adjusted = Adjusted.of_residuals(data)
        return lambda queries: _blankets(adjusted, queries, self.false_picks)

    def cost(self, n_samples: int, n_variables: int) -> Cost:
        """The functions of every column, and the scans of a batch of targets."""
        size = n_samples * n_variables
        return Cost(3e3 * (n_samples + n_variables), 3e-10 * size, 4 * RESIDUAL_WIDTH * size)


class _Search:
    """Explains one target.

    Attributes:
        found: The selection so far.
        columns: The target, the selected columns and the covariates.
        weights: These turn their rows into the residuals of the target's trend and quadratic term.
    """

    def __init__(self, adjusted: Adjusted, query: Query, false_picks: float) -> None:
        self._adjusted, self._query, self._given = adjusted, query, adjusted.beyond(query.given)
        self._threshold = math.log(4 * max(len(query.pool), 10) / false_picks)
        self._df = adjusted.data.n_samples - 1 - len(adjusted.basis)
        self._df -= sum(map(adjusted.n_rows, self._given))
        self._short = {column for column in query.keep if column in query.pool}
        self._select(Neighbors(()))

    def refit(self, shares: Floats) -> bool:
        """Add the leaders of a scan to the short list. Returns whether the selection changed."""
        from drplugins.screeners.forward._stepwise import select_in_turn  # numba is slow to import

        query, before, n_spare = self._query, set(self.found.selected), self._query.n_spare
        least = chdtri(1, min(math.exp(_MARGIN - self._threshold), 1)) / max(self._df, 1)
        best = query.pool[leaders(shares[query.pool], max(_FROM_A_SCAN, n_spare))]
        self._short.update(best[shares[best] > least].tolist(), best[:n_spare].tolist())
        if not (short := sorted(self._short)):
            return False
        # A categorical column stands in the search with its largest levels.
        starts = np.cumsum([0, *map(self._adjusted.n_rows, [*short, query.target])])
        places = np.minimum(starts[:-1, None] + np.arange(RESIDUAL_WIDTH), starts[1:, None] - 1)
        gram = self._adjusted.gram([*short, query.target, *self._given])
        partial = partialled_out(gram, starts[-1])[1]
        chosen, rest, margins = select_in_turn(
            partial, places[:-1], places[-1], self._thresholds(short), self._df, query.size
        )
        rest = rest[: max(n_spare, int(np.sum(margins > -_MARGIN)))]
        self._select(Neighbors(tuple(short[k] for k in chosen), tuple(short[k] for k in rest)))
        return set(self.found.selected) != before

    def _select(self, found: Neighbors) -> None:
        self.found, self.columns = found, [self._query.target, *found.selected, *self._given]
        own = self._adjusted.n_rows(self._query.target)
        self.weights = np.eye(2, own, dtype=np.float32)
        if len(self.columns) > 1:
            slopes = partialled_out(self._adjusted.gram(self.columns), own)[0]
            self.weights = np.hstack([self.weights, -slopes.T[:2]], dtype=np.float32)

    def _thresholds(self, columns: list[int]) -> Floats:
        """Raise the threshold by each score's variance over that under constant variances.

        Two sparse genes, or two that one cell type expresses, are large in the same few cells.
        """
        functions = self._adjusted.bases.everything()
        outcomes = functions[:2, self._query.target] ** 2
        inflation = np.array([outcomes @ functions[0, column] ** 2 for column in columns])
        return self._threshold * np.maximum(functions.shape[2] * inflation.T, 1, dtype=float).copy()


def _blankets(adjusted: Adjusted, queries: Sequence[Query], false_picks: float) -> list[Neighbors]:
    going = searches = [_Search(adjusted, query, false_picks) for query in queries]
    for _ in range(_SCANS):
        shares = _scan(adjusted, going) if going else ()
        going = [search for search, own in zip(going, shares, strict=True) if search.refit(own)]
    return [search.found for search in searches]


def _scan(adjusted: Adjusted, searches: Sequence[_Search]) -> Floats:
    """Searches x columns: the largest squared product of a trend with a trend or a quadratic."""
    functions, products = adjusted.bases.everything(), adjusted.products
    if products is not None:
        left = np.stack([one.weights @ products[adjusted.places(one.columns)] for one in searches])
        squares = left.reshape(len(searches), 2, *functions.shape[:2]) ** 2
        return np.max([squares[:, 0, 0], squares[:, 0, 1], squares[:, 1, 0]], axis=0)
    trends, quadratics = np.stack([one.weights @ adjusted.rows(one.columns) for one in searches], 1)
    # Most genes of sparse data have no quadratic term.
    curved, curves = adjusted.data.cached(_scan, lambda: _nonzero(functions[1]))
    shares, targets = (trends @ functions[0].T) ** 2, quadratics.any(axis=1)
    shares[:, curved] = np.maximum(shares[:, curved], (trends @ curves.T) ** 2)
    shares[targets] = np.maximum(shares[targets], (quadratics[targets] @ functions[0].T) ** 2)
    return shares


def _nonzero(rows: Floats) -> tuple[Indices, Floats]:
    places = np.flatnonzero(rows.any(axis=1))
    return places, rows if len(places) == len(rows) else rows[places]


@hookimpl
def drframework_screeners() -> dict[str, type[ResidualForward]]:
    return {"residual-forward": ResidualForward}
