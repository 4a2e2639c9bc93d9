"""What the screeners that score one column at a time have in common."""

from collections.abc import Callable, Iterator, Sequence

import numpy as np

from drframework import BoundScreener, Data, Floats, Indices, Neighbors, Query

# One is needed, to move up when a selected column is withheld; the others are further candidates.
RUNNERS_UP = 5


def best_scoring(query: Query, scores: Floats) -> Neighbors:
    """Answer a query from one score for each column of its pool. A tie goes to the earlier one."""
    ranked = query.pool[leaders(scores, query.size + RUNNERS_UP)].tolist()
    return Neighbors(tuple(ranked[: query.size]), tuple(ranked[query.size :]))


def leaders(scores: Floats, count: int) -> Indices:
    """The places of the highest scores, best first."""
    places = np.arange(len(scores))
    if count < len(scores):
        places = np.flatnonzero(scores >= np.partition(scores, -count)[-count])
    return places[np.argsort(-scores[places], kind="stable")[:count]]


def in_any_pool(queries: Sequence[Query], n_variables: int) -> Indices:
    """The columns that at least one of the queries can choose."""
    wanted = np.zeros(n_variables, bool)
    for query in queries:
        wanted[query.pool] = True
    return np.flatnonzero(wanted)


def features(data: Data) -> Floats:
    """One standardised row for each numeric column, and for each level of a categorical one."""

    def build() -> Floats:
        starts = _first_features(data)
        rows = np.empty((starts[-1], data.n_samples))
        for column in range(data.n_variables):
            rows[starts[column] : starts[column + 1]] = data.matrix([column]).T
        return rows

    return data.cached("marginal features", build)


def marginal_screener(data: Data, score: Callable[[int], Floats]) -> BoundScreener:
    """Build a screener from `score(target)`, which scores each row of `features(data)`.

    A categorical column counts as its best level, so the order of its codes plays no part.
    """
    starts = _first_features(data)[:-1]

    def answer(queries: Sequence[Query]) -> Iterator[Neighbors]:
        for query in queries:
            by_column = np.maximum.reduceat(score(query.target), starts)
            yield best_scoring(query, by_column[query.pool])

    return answer


def _first_features(data: Data) -> Indices:
    """Where each column's features start, and then their total."""
    widths = np.ones(data.n_variables, np.intp)
    for column in np.flatnonzero(data.categorical):
        widths[column] = len(np.unique(data.values[:, column]))
    return np.concatenate([[0], np.cumsum(widths)])
