"""What every task of a run shares, and the stages that both algorithms are made of."""

import math
from collections.abc import Iterable, Iterator, Sequence
from itertools import pairwise
from typing import Any, NamedTuple

import attrs
import numpy as np
from numpy.typing import NDArray

from drframework._algorithms._calls import run_correction, run_screener, run_test
from drframework._algorithms._effects import effect
from drframework._algorithms._plan import Plan
from drframework._data import Data, Floats
from drframework._execution import Runner
from drframework._protocols import Neighbors, Query, Question

Arrays = dict[str, NDArray[Any]]

_TASKS_WANTED = 16
_MOST_QUERIES_A_TASK = 128
_MOST_QUESTIONS_A_TASK = 500
_MOST_VALUES_A_TASK = 5_000_000


@attrs.frozen(eq=False)
class Job:
    """The matrix, whose first `n_features` columns can be selected, and the strategies."""

    data: Data
    n_features: int
    covariates: tuple[int, ...]
    plan: Plan

    def adjusted(self, log10_pvalues: Floats, n_hypotheses: int) -> Floats:
        """Adjusted p-values, not as logarithms."""
        name = self.plan.settings.correction.name
        return 10.0 ** run_correction(self.plan.correction, name, log10_pvalues, n_hypotheses)

    def significant(self, log10_pvalues: Floats, n_hypotheses: int) -> NDArray[np.bool_]:
        """Which of them pass the correction."""
        return self.adjusted(log10_pvalues, n_hypotheses) <= self.plan.settings.alpha

    def question(self, x: int, y: int, given: Iterable[int]) -> Question:
        """Whether `x` and `y` are related, given the covariates and the others of `given`."""
        return Question(x, y, (*sorted(set(given) - {x, y}), *self.covariates))


class Regression(NamedTuple):
    """A query without its pool, which is all the features but `target` and `withheld`."""

    target: int
    withheld: int | None = None
    keep: tuple[int, ...] = ()
    n_spare: int = 0


@attrs.frozen(eq=False)
class Answers:
    """Questions, with the test's statistic and log10 p-value for each."""

    questions: list[Question]
    statistics: Floats
    log10_pvalues: Floats

    def replace(self, row: int, other: "Answers", other_row: int = 0) -> None:
        """Overwrite one row with one of `other`."""
        self.questions[row] = other.questions[other_row]
        self.statistics[row] = other.statistics[other_row]
        self.log10_pvalues[row] = other.log10_pvalues[other_row]


@attrs.frozen(eq=False)
class Stages:
    """Cuts the work of a job into tasks, which do not depend on the number of workers."""

    job: Job
    runner: Runner

    def screen(self, stage: str, regressions: Sequence[Regression]) -> list[Neighbors]:
        """Run the screener."""
        parts = self.runner.map(stage, _screen, self._cut(regressions, _MOST_QUERIES_A_TASK))
        sets = [members for part in parts for members in unpack(**part)]
        return list(map(Neighbors, sets[::2], sets[1::2]))

    def test(self, stage: str, questions: Sequence[Question]) -> Answers:
        """Run the test."""
        return Answers(list(questions), *self._ask(stage, _test, questions))

    def describe(self, questions: Sequence[Question]) -> tuple[Floats, Floats]:
        """The sign and the size of each relation."""
        return self._ask("Effect sizes", _describe, questions)

    def _ask(self, stage: str, task: Any, questions: Sequence[Question]) -> tuple[Floats, Floats]:
        parts = self.runner.map(stage, task, self._cut(questions, _MOST_QUESTIONS_A_TASK))
        first, second = np.vstack([np.zeros((0, 2)), *(part["rows"] for part in parts)]).T
        return first, second

    def _cut(self, items: Sequence[Any], most: int) -> list[Sequence[Any]]:
        most = min(most, _MOST_VALUES_A_TASK // self.job.data.n_samples)
        size = max(1, min(most, math.ceil(len(items) / _TASKS_WANTED)))
        return [items[start : start + size] for start in range(0, len(items), size)]


def pack(sets: Sequence[Sequence[int]]) -> Arrays:
    """Sets of columns as two flat arrays."""
    offsets = np.cumsum([0, *map(len, sets)], dtype=np.int64)
    members = np.fromiter((member for one in sets for member in one), np.int32, offsets[-1])
    return {"members": members, "offsets": offsets}


def unpack(members: NDArray[Any], offsets: NDArray[Any]) -> Iterator[tuple[int, ...]]:
    """The inverse of `pack`."""
    flat = members.tolist()
    return (tuple(flat[start:stop]) for start, stop in pairwise(offsets.tolist()))


def _screen(job: Job, regressions: Sequence[Regression]) -> Arrays:
    features, settings = np.arange(job.n_features), job.plan.settings
    queries = [
        Query(
            target,
            features[(features != target) & (features != (-1 if withheld is None else withheld))],
            settings.n_neighbors,
            job.covariates,
            keep,
            n_spare,
        )
        for target, withheld, keep, n_spare in regressions
    ]
    posed = [query for query in queries if len(query.pool)]
    answers = iter(run_screener(job.plan.screener, settings.screener.name, job.data, posed))
    found = [next(answers) if len(query.pool) else Neighbors(()) for query in queries]
    return pack([members for one in found for members in (one.selected, one.runners_up)])


def _test(job: Job, questions: Sequence[Question]) -> Arrays:
    results = run_test(job.plan.cit, job.plan.settings.cit.name, job.data, questions)
    return {"rows": np.array([(r.statistic, r.log10_pvalue) for r in results], np.float64)}


def _describe(job: Job, questions: Sequence[Question]) -> Arrays:
    rows = [effect(job.data, q, either_way=q.y < job.n_features) for q in questions]
    return {"rows": np.array(rows, np.float64)}
