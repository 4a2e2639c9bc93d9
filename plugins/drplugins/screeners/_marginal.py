"""What the screeners that score one column at a time have in common."""

from abc import ABC, abstractmethod
from collections.abc import Iterator, Sequence
from typing import ClassVar

import numpy as np
from numpy.typing import NDArray

from drframework import BoundScreener, Data, Floats, Indices, Neighbors, Query, ScreenerStyle

# One is needed, to move up when a selected column is withheld; the others are further candidates.
RUNNERS_UP = 5
Orders = NDArray[np.int32]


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


class MarginalScreener(ABC):
    """Ranks columns by their scores against the target, one column at a time."""

    __slots__ = ()
    style: ClassVar[ScreenerStyle] = "marginal"

    @abstractmethod
    def scores(self, data: Data, target: int) -> Floats:
        """Score each row of `features(data)` against the target."""

    def bind(self, data: Data) -> BoundScreener:
        """Return the function that answers queries on `data`, ranking by `scores`.

        A categorical column counts as its best level, so the order of its codes plays no part.
        """
        starts = _first_features(data)[:-1]

        def answer(queries: Sequence[Query]) -> Iterator[Neighbors]:
            for query in queries:
                by_column = np.maximum.reduceat(self.scores(data, query.target), starts)
                yield best_scoring(query, by_column[query.pool])

        return answer


def _first_features(data: Data) -> Indices:
    """Where each column's features start, and then their total."""
    widths = np.ones(data.n_variables, np.intp)
    for column in np.flatnonzero(data.categorical):
        widths[column] = len(np.unique(data.values[:, column]))
    return np.concatenate([[0], np.cumsum(widths)])


def orders(data: Data) -> Orders:
    """For each row of `features(data)`, the samples in rising order."""

    def build() -> Orders:
        result = np.empty(features(data).shape, np.int32)
        for order, feature in zip(result, features(data), strict=True):
            order[:] = np.argsort(feature, kind="stable")
        return result

    return data.cached("marginal orders", build)


def slice_labels(data: Data, column: int, n_slices: int) -> Indices:
    """Labels 0, 1, ...: a categorical column's levels, or else slices of about equal size.

    Equal values stay together, so there can be fewer slices than asked, but never just one.
    """
    _, levels, counts = np.unique(data.column(column), return_inverse=True, return_counts=True)
    if data.categorical[column]:
        return levels
    middles = np.cumsum(counts) - counts / 2
    return np.unique(middles * n_slices // data.n_samples, return_inverse=True)[1][levels]
