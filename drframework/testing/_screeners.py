"""Checks of screeners."""

from collections.abc import Callable

import attrs
import numpy as np

from drframework._contract._data import Data, Floats
from drframework._contract._protocols import Neighbors, Query
from drframework.testing._checks import BoundChecks, are_columns, require, require_power

_ROWS = 200
_COLUMNS = 12
_SIZE = 3
_CAUSE = 7


class ScreenerChecks(BoundChecks):
    def example(self) -> tuple[Data, list[Query]]:
        values = self._planted()
        values[:, 1] += values[:, 4] + values[:, 5]
        return self.data(values), [_query(0), _query(1, given=(2,))]

    def answers(self, data: Data, queries: list[Query]) -> list[Neighbors]:
        asked = list(queries)
        results = list(self.strategy.bind(data)(queries))
        require(len(results) == len(asked), f"Gave {len(results)} answers to {len(asked)} queries.")
        for query, result in zip(asked, results, strict=True):
            require(isinstance(result, Neighbors), f"Gave {result!r}, which is not a Neighbors.")
            require(
                are_columns([*result.selected, *result.runners_up], query.pool)
                and len(result.selected) <= query.size,
                f"Gave {result} for {query}. Name columns of the pool, each once, and select "
                "no more than the size.",
            )
            if self.strategy.style == "marginal" and len(result.selected) < len(query.pool):
                require(result.runners_up, "A marginal screener must give a runner-up.")
        return results

    def check_power(self) -> None:
        require_power(self._recovered(lambda x: x), "linear effects of unit size")

    def check_nonlinear_power(self) -> None:
        require_power(self._recovered(lambda x: x**2), "U-shaped effects")

    def check_small_pool(self) -> None:
        pools = [np.array(pool, np.intp) for pool in ([], [_CAUSE], [2, 3])]
        self.answers(self.data(self._planted()), [Query(0, pool, _SIZE) for pool in pools])

    def check_more_columns_than_rows(self) -> None:
        values = self.normal(50, 60)
        values[:, 0] = values[:, _CAUSE] + values[:, 0] / 4
        self._require_cause(self.data(values), attrs.evolve(_query(0), pool=np.arange(1, 60)))

    def check_constant_conditioning(self) -> None:
        # The core drops a column that is wholly constant, so this is the worst that arrives.
        values = self._planted()
        values[:, 1:3] = np.eye(_ROWS, 2)
        self._require_cause(self.data(values), _query(0, given=(1,)))

    def check_collinear_conditioning(self) -> None:
        values = self._planted()
        values[:, 2] = values[:, 1]
        values[:, 3] = values[:, 1] + values[:, 4]
        self._require_cause(self.data(values), _query(0, given=(1, 2, 4)))

    def check_ties(self) -> None:
        values = self._planted()
        values[:, 1:6] = np.maximum(values[:, 1:6] - 1, 0)
        values[:, 6] = values[:, 6] > 0
        self._require_cause(self.data(values), _query(0))

    def check_categorical(self) -> None:
        for column in (0, _CAUSE):
            values = self._planted()
            # The middle level has the highest code, so that codes cannot pass for numbers.
            values[:, column] = np.array([0, 2, 1])[np.digitize(values[:, column], [-0.5, 0.5])]
            values[:, 1] = np.arange(_ROWS) % 4
            self._require_cause(self.data(values, categorical=(column, 1)), _query(0, given=(1,)))

    def _planted(self) -> Floats:
        """Noise, but column 0 follows one other closely."""
        values = self.normal(_ROWS, _COLUMNS)
        values[:, 0] = values[:, _CAUSE] + values[:, 0] / 2
        return values

    def _require_cause(self, data: Data, query: Query) -> None:
        (result,) = self.answers(data, [query])
        require(_CAUSE in result.selected, f"Missed the strong cause {_CAUSE} in {result}.")

    def _recovered(self, effect: Callable[[Floats], Floats]) -> list[bool]:
        """Is the one cause ranked first, wherever in the pool it is?"""
        found = []
        for trial, values in enumerate(self.normal(self.n_power_trials, _ROWS, _COLUMNS)):
            cause = 1 + trial % (_COLUMNS - 1)
            values[:, 0] += effect(values[:, cause])
            (result,) = self.answers(self.data(values), [_query(0)])
            found.append(cause in result.selected[:1])
        return found


def _query(target: int, given: tuple[int, ...] = ()) -> Query:
    return Query(target, np.setdiff1d(np.arange(_COLUMNS), [target, *given]), _SIZE, given)
