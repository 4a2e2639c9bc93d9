"""Checks of whole methods: procedures and presets, run through the public functions."""

import warnings
from abc import abstractmethod
from typing import Any

import numpy as np
import pandas as pd

from drframework._api._network import learn_network
from drframework._api._selection import select_features
from drframework._contract._data import Floats
from drframework._contract._errors import SelectionWarning
from drframework._contract._methods import ENTRY_METHODS, Problem
from drframework._contract._protocols import BoundTest, CIResult
from drframework._registry._lookup import resolve
from drframework._results._objects import CORE_COLUMNS, FeatureSelection, Network
from drframework.testing._checks import Checks, require, require_level, require_power

_N_SAMPLES, _N_VARIABLES = 150, 12
# A whole analysis costs as much as many tests, so a level is checked on fewer trials.
_TRIALS_A_RUN = 4

Result = Network | FeatureSelection


class _NeverRejects:
    def bind(self, data: object) -> BoundTest:
        return lambda questions: [CIResult(0.0, 0.0) for _ in questions]


class _MethodChecks(Checks):
    """The last column is the response of a selection; column 0 is its only cause."""

    @abstractmethod
    def goals(self) -> list[str]:
        """Which of "network" and "select" the strategy can do."""

    @abstractmethod
    def choice(self) -> dict[str, Any]:
        """The keywords that choose the strategy."""

    def draw(self, trial: int, effect: float = 1.0) -> Floats:
        values = np.random.default_rng([self.seed, trial]).normal(size=(_N_SAMPLES, _N_VARIABLES))
        values[:, -1] += effect * values[:, 0]
        return values

    def example(self) -> tuple[Floats]:
        return (self.draw(0),)

    def results(self, values: Floats, **options: Any) -> list[Result]:
        options = {"n_jobs": 1, **self.choice(), **options}
        with warnings.catch_warnings():
            warnings.simplefilter("ignore", SelectionWarning)
            return [
                learn_network(values, **options)
                if goal == "network"
                else select_features(values[:, :-1], values[:, -1], **options)
                for goal in self.goals()
            ]

    def answers(self, values: Floats) -> list[list[float]]:
        return self.log10_pvalues(values)

    def log10_pvalues(self, values: Floats, **options: Any) -> list[list[float]]:
        # The core has refused any outcome of the wrong shape.
        return [_table(result)["log10_pval"].tolist() for result in self.results(values, **options)]

    def _require_same_answers(self, values: Floats, fault: str, **options: Any) -> None:
        for first, second in zip(
            self.answers(*self.example()), self.log10_pvalues(values, **options), strict=True
        ):
            require(len(first) == len(second) and np.allclose(first, second, atol=1e-3), fault)

    def check_workers(self) -> None:
        self._require_same_answers(self.draw(0), "Two workers answer differently.", n_jobs=2)

    def check_row_order(self) -> None:
        self._require_same_answers(self.draw(0)[::-1], "The order of the rows matters.")

    def check_level(self) -> None:
        trials = range(max(self.n_trials // _TRIALS_A_RUN, self.n_power_trials))
        runs = [self.results(self.draw(trial, effect=0.0)) for trial in trials]
        for results in zip(*runs, strict=True):
            require_level([_table(r)["significant"].any() for r in results], "data sets of noise")

    def check_power(self) -> None:
        runs = [self.results(self.draw(trial)) for trial in range(self.n_power_trials)]
        for results in zip(*runs, strict=True):
            found = [0 in _table(r).query("significant").iloc[:, 0].tolist() for r in results]
            require_power(found, "plain effects")

    def check_chosen_test(self) -> None:
        for result in self.results(self.draw(0), cit=_NeverRejects()):
            require(
                not _table(result)["significant"].any(),
                "Gave a finding under a test that never rejects. Test through engine.test.",
            )

    def check_covariates(self) -> None:
        values = self.draw(0)
        for result in self.results(values, covariates=pd.DataFrame({"age": np.sin(values[:, 1])})):
            require(
                all("age" in given for given in result.conditioning_sets),
                "A row was not conditioned on the covariate. Ask through engine.question.",
            )

    def check_described_columns(self) -> None:
        for result in self.results(self.draw(0)):
            unexplained = set(_table(result)).difference(CORE_COLUMNS, result.description.columns)
            require(not unexplained, f"Its Description does not explain {sorted(unexplained)}.")


class ProcedureChecks(_MethodChecks):
    """A procedure runs with the default preset's other strategies."""

    def goals(self) -> list[str]:
        return [goal for goal in ENTRY_METHODS.values() if hasattr(self.strategy, goal)]

    def choice(self) -> dict[str, Any]:
        return {"procedure": self.strategy}


class PresetChecks(_MethodChecks):
    """A preset must serve each goal that its procedure can."""

    def goals(self) -> list[str]:
        shape = _N_SAMPLES, _N_VARIABLES
        procedures = {
            method: resolve("procedure", self.strategy.defaults(Problem(goal, *shape)).procedure)
            for goal, method in ENTRY_METHODS.items()
        }
        return [method for method, procedure in procedures.items() if hasattr(procedure, method)]

    def choice(self) -> dict[str, Any]:
        return {"preset": self.strategy}


def _table(result: Result) -> pd.DataFrame:
    return result.edges if isinstance(result, Network) else result.features
