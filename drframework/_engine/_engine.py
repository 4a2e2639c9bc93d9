"""The engine, through which a procedure reaches the data, the strategies and the workers."""

import math
from collections.abc import Callable, Hashable, Iterable, Sequence
from functools import partial
from typing import Any, cast

import attrs
import numpy as np
from numpy.typing import NDArray

from drframework._contract._data import Data, Floats, Indices
from drframework._contract._errors import PluginError
from drframework._contract._methods import Answers
from drframework._contract._protocols import (
    Candidate,
    CandidateRule,
    Neighbors,
    Question,
    ScreenerStyle,
)
from drframework._engine._calls import blaming_procedure, run_correction, run_rule
from drframework._engine._job import Job, Regression, effect_task, screen_task, test_task
from drframework._engine._packing import Arrays, unpack
from drframework._engine._stages import Stages

# Enough tasks to keep a few workers busy, and none so large that a lost one costs much.
_TASKS_WANTED = 16
_MOST_QUERIES_A_TASK = 128
_MOST_QUESTIONS_A_TASK = 500
_MOST_VALUES_A_TASK = 5_000_000


class Engine:
    """Runs the user's screener, test, correction and candidate rule for a procedure.

    Each call that takes a `stage` is cut into tasks, which run on the user's threads or cluster
    and are checkpointed. `stage` labels the progress bar. The core builds the engine.

    Attributes:
        data: The features, then the response if there is one, then the covariates.
        n_features: The number of features, which are the columns from 0 on.
        covariates: The columns that every question is conditioned on.
        include: The features that the user named before seeing the result.
        alpha: The level for adjusted p-values.
        n_neighbors: The most columns that one regression selects.
        screener_style: How to read the screener's sets.
    """

    def __init__(self, job: Job, stages: Stages | None = None) -> None:
        self._job, self._stages = job, stages or Stages()
        self.data: Data = job.data
        self.n_features: int = job.n_features
        self.covariates: tuple[int, ...] = job.covariates
        self.include: tuple[int, ...] = job.include
        self.alpha: float = job.plan.settings.alpha
        self.n_neighbors: int = job.plan.settings.n_neighbors
        self.screener_style: ScreenerStyle = job.plan.screener.style

    @property
    def response(self) -> int:
        """The response's column, in a selection; -1 if the procedure has `shares_samples`."""
        return self.n_features if self._job.detached is None else -1

    @property
    def response_values(self) -> Floats:
        """The response in the row order of `data`; with `shares_samples`, NaN where untested."""
        detached = self._job.detached
        return self.data.column(self.response) if detached is None else detached.values.copy()

    @property
    def response_is_categorical(self) -> bool:
        """Whether the response holds the codes of three or more unordered levels."""
        detached = self._job.detached
        return bool(detached.categorical if detached else self.data.categorical[self.response])

    @property
    def predictors(self) -> Data:
        """The features and then the covariates, with the rows of `data`.

        What is put in its `cached` serves every response of a panel that has the same samples.
        The procedure must have `shares_predictors = True`.
        """
        if self._job.predictors is None:
            raise PluginError("To use engine.predictors, set shares_predictors = True.")
        return self._job.predictors

    def n_copies(self, feature: int) -> int:
        """How many exact copies the core left out, for which this feature stands too."""
        return self._job.copy_counts.get(feature, 0)

    def sample_name(self, row: int) -> Hashable:
        """The user's name of a row of `data`, or else its position in the user's table."""
        job = self._job
        return int(job.rows[row]) if job.sample_names is None else job.sample_names[job.rows[row]]

    def sample_input(self, name: str, features: Sequence[int] = ()) -> Floats | None:
        """One of the user's `sample_inputs`, in the row order of `data`.

        Args:
            name: Its key.
            features: The columns wanted, if it is a matrix.

        Returns:
            A vector, or a dense block of samples x `features`; None if it was not given.
        """
        job = self._job
        if name not in job.inputs.values:
            return None
        return job.inputs.read(name, job.rows, job.positions[list(features)])

    def question(self, x: int, y: int, given: Iterable[int]) -> Question:
        """Whether `x` and `y` are related, given the covariates and the others of `given`."""
        return Question(x, y, (*sorted(set(given) - {x, y}), *self.covariates))

    def screen(self, stage: str, regressions: Sequence[Regression]) -> list[Neighbors]:
        """Run the screener, and return its answer to each regression."""
        tasks = self._cut(regressions, _MOST_QUERIES_A_TASK)
        parts = self._stages.run(self._job, stage, screen_task, tasks)
        sets = [members for part in parts for members in unpack(**part)]
        return list(map(Neighbors, sets[::2], sets[1::2]))

    def candidates(self, neighbors: Sequence[Neighbors]) -> list[Candidate]:
        """Run the candidate rule on every feature's neighbours, and return each pair once."""
        plan = self._job.plan
        name = plan.settings.candidates.name if plan.settings.candidates else ""
        proposed = run_rule(cast(CandidateRule, plan.candidates), name, neighbors)
        return list({pair[:2]: pair for pair in proposed}.values())

    def test(self, stage: str, questions: Sequence[Question]) -> Answers:
        """Run the conditional independence test on each question."""
        return Answers(list(questions), *self._ask(stage, test_task, questions))

    def effects(self, questions: Sequence[Question]) -> tuple[Floats, Floats]:
        """The sign and the effect size of each relation, which do not depend on the test."""
        return self._ask("Effect sizes", effect_task, questions)

    def adjusted(self, log10_pvalues: Floats, n_hypotheses: int) -> Floats:
        """Run the correction, and return adjusted p-values, not as logarithms."""
        plan = self._job.plan
        name = plan.settings.correction.name
        return 10.0 ** run_correction(plan.correction, name, log10_pvalues, n_hypotheses)

    def significant(self, log10_pvalues: Floats, n_hypotheses: int) -> NDArray[np.bool_]:
        """Which of these p-values pass the correction."""
        return self.adjusted(log10_pvalues, n_hypotheses) <= self.alpha

    def map(
        self, stage: str, function: Callable[["Engine", Any], Arrays], tasks: Sequence[Any]
    ) -> list[Arrays]:
        """Run work of the procedure's own on the workers.

        Args:
            stage: Labels the progress bar.
            function: Called as `function(engine, task)` with an inline engine. It returns a dict
                of NumPy arrays, none of objects.
            tasks: Anything that can be pickled. They must not depend on the number of workers.

        Returns:
            What each call returned, in order.
        """
        return self._stages.run(self._job, stage, partial(_own_task, function), tasks)

    def inline(self) -> "Engine":
        """The same engine without workers or checkpoints, for many small steps."""
        return Engine(self._job)

    def derive(
        self,
        data: Data,
        *,
        covariates: Sequence[int],
        features: Sequence[int] | None = None,
        rows: Indices | None = None,
    ) -> "Engine":
        """An engine with the same strategies and workers, on a matrix of the procedure's making.

        Args:
            data: The same samples in another form, such as with hidden factors appended.
            covariates: Its columns that every question is to be conditioned on.
            features: For each of its features, the one of this engine that it stands for. By
                default they are the same.
            rows: The same for its rows.

        Returns:
            The new engine. If the outcome refers to its columns, pass it as `Outcome.engine`.
        """
        job = self._job
        sources = list(range(job.n_features) if features is None else features)
        kept = job.rows if rows is None else job.rows[rows]
        if data.n_samples != len(kept) or data.n_variables < len(sources):
            raise PluginError("A derived matrix must keep every sample, and hold its features.")
        derived = attrs.evolve(
            job,
            data=data,
            n_features=len(sources),
            covariates=tuple(covariates),
            positions=job.positions[sources],
            include=tuple(k for k, source in enumerate(sources) if source in job.include),
            rows=kept,
            predictors=None,
            detached=None,
            copy_counts={k: self.n_copies(source) for k, source in enumerate(sources)},
        )
        return Engine(derived, self._stages)

    def _ask(self, stage: str, task: Any, questions: Sequence[Question]) -> tuple[Floats, Floats]:
        tasks = self._cut(questions, _MOST_QUESTIONS_A_TASK)
        parts = self._stages.run(self._job, stage, task, tasks)
        first, second = np.vstack([np.zeros((0, 2)), *(part["rows"] for part in parts)]).T
        return first, second

    def _cut(self, items: Sequence[Any], most: int) -> list[Sequence[Any]]:
        most = min(most, _MOST_VALUES_A_TASK // self.data.n_samples)
        n_tasks = _TASKS_WANTED if self._stages.has_workers else 1
        size = max(1, min(most, math.ceil(len(items) / n_tasks)))
        return [items[start : start + size] for start in range(0, len(items), size)]


def _own_task(function: Callable[[Engine, Any], Arrays], job: Job, task: Any) -> Arrays:
    with blaming_procedure(job.plan.procedure_name):
        return function(Engine(job), task)
