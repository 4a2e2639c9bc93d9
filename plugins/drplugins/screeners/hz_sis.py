"""Henze-Zirkler sure independence screening (Xue & Liang 2017).

u and v are the normal scores of a column and of the target, from empirical distribution functions
clipped to [d, 1 - d], with d = 1 / (4 n^(1/4) sqrt(pi ln n)). With b = (1.25 n)^(1/3) / 2, columns
are ranked by

    w = mean_ij exp(-b ((u_i - u_j)^2 + (v_i - v_j)^2) / 2)
        - 2 / (1 + b) mean_i exp(-b (u_i^2 + v_i^2) / (2 (1 + b))) + 1 / (1 + 2b)

This is the distance of (u, v) from two independent normals. `_hz` computes it by matrix products.
"""

from collections.abc import Iterator, Sequence
from typing import ClassVar

import attrs
import numpy as np

from drframework import BoundScreener, Cost, Data, Neighbors, Query, ScreenerStyle, hookimpl
from drplugins.screeners._hz import HZScores
from drplugins.screeners._marginal import RUNNERS_UP, best_scoring, in_any_pool, leaders

PLUGIN_API = 1

# A pass keeps the kernel features whose eigenvalue is above this share of the largest. The fine
# pass goes to the precision of float32.
_COARSE = 1e-2
_FINE = 1e-7
# The coarse order is slightly off, so half as many leaders again as are wanted are scored exactly.
_SAFETY = 1.5


@attrs.frozen
class HZSIS:
    """Distance of each pair's normal scores from independent normals: sees any kind of relation.

    A coarse pass over all columns is followed by an exact one over the leaders.

    Examples:
        >>> import numpy as np, drframework as drf
        >>> X = np.random.default_rng(0).normal(size=(200, 10))
        >>> drf.screen(X[:, 1:], X[:, 3] ** 2 + X[:, 0] / 2, method=HZSIS())[:1].tolist()
        [2]
    """

    style: ClassVar[ScreenerStyle] = "marginal"

    def bind(self, data: Data) -> BoundScreener:
        """Return the function that answers queries on `data`, ranking by w."""
        scores = HZScores.of(data)
        coarse, fine = scores.rank_for(_COARSE), scores.rank_for(_FINE)

        def answer(queries: Sequence[Query]) -> Iterator[Neighbors]:
            columns = in_any_pool(queries, data.n_variables)
            rough = np.empty(data.n_variables, np.float32)
            for query, row in zip(
                queries, scores([query.target for query in queries], columns, coarse), strict=True
            ):
                rough[columns] = row
                count = int(_SAFETY * (query.size + RUNNERS_UP))
                short = np.sort(query.pool[leaders(rough[query.pool], count)])
                exact = scores([query.target], short, fine)[0]
                yield best_scoring(attrs.evolve(query, pool=short), exact)

        return answer

    def cost(self, n_samples: int, n_variables: int) -> Cost:
        """The ranks, and the features of a batch of targets."""
        size = n_samples * n_variables
        return Cost(memory=8e3 * n_samples, seconds=2e-9 * size, shared_memory=2 * size)


@hookimpl
def drframework_screeners() -> dict[str, type[HZSIS]]:
    return {"hz-sis": HZSIS}
