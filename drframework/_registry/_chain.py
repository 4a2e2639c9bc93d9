"""Screeners run one after another, as in "hz-sis+bnn"."""

import math
import re
from collections.abc import Iterable, Sequence
from typing import Any

import attrs
import numpy as np

from drframework._contract._data import Data
from drframework._contract._protocols import (
    BoundScreener,
    Cost,
    HasCost,
    Neighbors,
    Query,
    Screener,
    ScreenerStyle,
)
from drframework._registry._lookup import resolve
from drframework._registry._records import describe
from drframework._results._objects import StrategyRecord

_LINK = re.compile(r"\+(?=\s*[A-Za-z])")  # but not the plus of an option such as 1e+3


def screening_size(n_samples: int) -> int:
    """n / ln n, the number of columns that sure independence screening keeps."""
    return int(n_samples / math.log(n_samples))


@attrs.frozen
class Chain:
    """Each screener but the last cuts the pool to n / ln n columns, and the last one selects."""

    stages: tuple[Screener, ...]

    @property
    def style(self) -> ScreenerStyle:
        """That of the last stage."""
        return self.stages[-1].style

    def bind(self, data: Data) -> BoundScreener:
        """Return a function that answers queries in order."""
        *filters, last = (stage.bind(data) for stage in self.stages)
        size = screening_size(data.n_samples)

        def answer(queries: Sequence[Query]) -> Iterable[Neighbors]:
            for stage in filters:
                found = stage([attrs.evolve(q, size=max(size, q.size + 1)) for q in queries])
                queries = [_narrowed(*pair) for pair in zip(queries, found, strict=True)]
            return last(queries)

        return answer

    def cost(self, n_samples: int, n_variables: int) -> Cost:
        """The most working memory of any stage, and the time and shared memory of them all."""
        pool = min(n_variables, screening_size(n_samples))
        costs = [
            stage.cost(n_samples, pool if place else n_variables)
            for place, stage in enumerate(self.stages)
            if isinstance(stage, HasCost)
        ]
        return Cost(
            memory=max((cost.memory for cost in costs), default=0.0),
            seconds=sum(cost.seconds for cost in costs),
            shared_memory=sum(cost.shared_memory for cost in costs),
        )


def _narrowed(query: Query, found: Neighbors) -> Query:
    kept = np.array([*found.selected, *query.keep], np.intp)
    return attrs.evolve(query, pool=np.unique(kept))


def resolve_screener(screener: Any) -> Screener:
    """The screener for a name, an instance, names joined by "+", or a list of either."""
    parts = _LINK.split(screener) if isinstance(screener, str) else screener
    if not (isinstance(parts, list | tuple) and parts):
        return resolve("screener", screener)
    stages = tuple(resolve("screener", part) for part in parts)
    return Chain(stages) if len(stages) > 1 else stages[0]


def describe_screener(screener: Screener) -> StrategyRecord:
    """A chain's options are listed by stage."""
    if not isinstance(screener, Chain):
        return describe("screener", screener)
    records = [describe("screener", stage) for stage in screener.stages]
    options = {f"{r.name}.{key}": value for r in records for key, value in r.options.items()}
    return StrategyRecord("+".join(record.name for record in records), options)
