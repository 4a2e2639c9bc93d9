"""Cut a procedure's requests into tasks, and run them on the job's workers."""

import math
from collections.abc import Callable, Hashable, Sequence
from functools import partial
from typing import Any, cast

import attrs
import numpy as np

from drframework._contract._data import Arrays, Data, Floats, Indices
from drframework._contract._engine import Answers, Engine, Regression
from drframework._contract._errors import PluginError
from drframework._contract._protocols import (
    Candidate,
    CandidateRule,
    Neighbors,
    Question,
)
from drframework._engine._calls import blaming_procedure, run_correction, run_rule
from drframework._engine._job import Job, effect_task, screen_task, test_task
from drframework._engine._packing import unpack
from drframework._engine._stages import Stages

# Enough tasks to keep a few workers busy, and none so large that a lost one costs much.
_TASKS_WANTED = 16
_MOST_QUERIES_A_TASK = 128
_MOST_QUESTIONS_A_TASK = 500
_MOST_VALUES_A_TASK = 5_000_000


class JobEngine(Engine):
    """The engine of one job. `Engine` documents each method."""

    def __init__(self, job: Job, stages: Stages | None = None) -> None:
        self.job, self._stages = job, stages or Stages()
        self.data = job.data
        self.n_features = job.n_features
        self.covariates = job.covariates
        self.include = job.include
        self.alpha = job.plan.settings.alpha
        self.n_neighbors = job.plan.settings.n_neighbors
        self.screener_style = job.plan.screener.style

    @property
    def response(self) -> int:
        return self.n_features if self.job.detached is None else -1

    @property
    def response_values(self) -> Floats:
        detached = self.job.detached
        return self.data.column(self.response) if detached is None else detached.values.copy()

    @property
    def response_is_categorical(self) -> bool:
        detached = self.job.detached
        return bool(detached.categorical if detached else self.data.categorical[self.response])

    @property
    def predictors(self) -> Data:
        if self.job.predictors is None:
            raise PluginError("To use engine.predictors, set shares_predictors = True.")
        return self.job.predictors

    def n_copies(self, feature: int) -> int:
        return self.job.copy_counts.get(feature, 0)

    def sample_name(self, row: int) -> Hashable:
        job = self.job
        return int(job.rows[row]) if job.sample_names is None else job.sample_names[job.rows[row]]

    def sample_input(self, name: str, features: Sequence[int] = ()) -> Floats | None:
        job = self.job
        return job.inputs.read(name, job.rows, job.positions[list(features)])

    def feature_input(self, name: str) -> Floats | None:
        return self.job.inputs.of_features(name, self.job.positions)

    def other_variables(self) -> Floats:
        return self.job.inputs.of_others(self.job.rows)

    def screen(self, stage: str, regressions: Sequence[Regression]) -> list[Neighbors]:
        tasks = self._cut(regressions, _MOST_QUERIES_A_TASK)
        parts = self._stages.run(self.job, stage, screen_task, tasks)
        sets = [members for part in parts for members in unpack(**part)]
        return list(map(Neighbors, sets[::2], sets[1::2]))

    def candidates(self, neighbors: Sequence[Neighbors]) -> list[Candidate]:
        plan = self.job.plan
        name = plan.settings.candidates.name if plan.settings.candidates else ""
        proposed = run_rule(cast(CandidateRule, plan.candidates), name, neighbors)
        return list({pair[:2]: pair for pair in proposed}.values())

    def test(self, stage: str, questions: Sequence[Question]) -> Answers:
        return Answers(list(questions), *self._ask(stage, test_task, questions))

    def effects(self, questions: Sequence[Question]) -> tuple[Floats, Floats]:
        return self._ask("Effect sizes", effect_task, questions)

    def adjusted(self, log10_pvalues: Floats, n_hypotheses: int) -> Floats:
        plan = self.job.plan
        name = plan.settings.correction.name
        return 10.0 ** run_correction(plan.correction, name, log10_pvalues, n_hypotheses)

    def map(
        self, stage: str, function: Callable[[Engine, Any], Arrays], tasks: Sequence[Any]
    ) -> list[Arrays]:
        return self._stages.run(self.job, stage, partial(_own_task, function), tasks)

    def inline(self) -> Engine:
        return JobEngine(self.job)

    def derive(
        self,
        data: Data,
        *,
        covariates: Sequence[int],
        features: Sequence[int] | None = None,
        rows: Indices | None = None,
    ) -> Engine:
        job = self.job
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
        return JobEngine(derived, self._stages)

    def _ask(self, stage: str, task: Any, questions: Sequence[Question]) -> tuple[Floats, Floats]:
        tasks = self._cut(questions, _MOST_QUESTIONS_A_TASK)
        parts = self._stages.run(self.job, stage, task, tasks)
        first, second = np.vstack([np.zeros((0, 2)), *(part["rows"] for part in parts)]).T
        return first, second

    def _cut(self, items: Sequence[Any], most: int) -> list[Sequence[Any]]:
        most = min(most, _MOST_VALUES_A_TASK // self.data.n_samples)
        n_tasks = _TASKS_WANTED if self._stages.has_workers else 1
        size = max(1, min(most, math.ceil(len(items) / n_tasks)))
        return [items[start : start + size] for start in range(0, len(items), size)]


def _own_task(function: Callable[[Engine, Any], Arrays], job: Job, task: Any) -> Arrays:
    with blaming_procedure(job.plan.procedure_name):
        return function(JobEngine(job), task)
