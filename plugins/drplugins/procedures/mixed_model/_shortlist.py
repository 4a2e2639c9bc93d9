"""The few features that matter to one response, whitened, as the screener and the test see them."""

import math
from collections.abc import Collection, Iterable, Sequence

import numpy as np

from drframework import Answers, Bases, Data, Engine, Floats, Regression
from drplugins.procedures.mixed_model._sketch import N_FUNCTIONS
from drplugins.procedures.mixed_model._whitening import Whitening

_RUNNERS_UP = 8


class Shortlist:
    """Asks the user's screener and test. It takes and returns the columns of the whole matrix.

    A response of several classes is one outcome for each, with Bonferroni's correction.
    """

    def __init__(
        self, engine: Engine, whitening: Whitening, outcomes: Floats, features: Iterable[int]
    ) -> None:
        self.whitening, self.features = whitening, sorted(set(features))
        self._whole, self._places = engine, {k: place for place, k in enumerate(self.features)}
        whole, count = engine.data, len(self.features)
        columns = [*self.features, *[engine.response] * len(outcomes), *engine.covariates]
        values = whole.values[:, columns].astype(np.float64)
        categorical, end = whole.categorical[columns], count + len(outcomes)
        values[:, count:end], categorical[count:end] = outcomes.T, False
        before = Data(values[:, :end].copy(order="F"), categorical=categorical[:end])
        numeric = np.flatnonzero(~categorical[:end])
        values[:, numeric] = whitening(values.T[numeric]).T
        data = Data(values, tuple(whole.names[k] for k in columns), categorical, whole.seed)
        Bases.map_onto(data, Bases(before, N_FUNCTIONS), whitening)
        self._outcomes = range(count, end)
        self._engine = engine.derive(
            data, covariates=range(end, len(columns)), features=self.features
        )
        self._answers: dict[tuple[int, frozenset[int]], tuple[float, float]] = {}

    def remember(self, other: "Shortlist") -> None:
        """Take over the answers of a shortlist that has the same whitening."""
        self._answers |= other._answers

    def screen(self) -> tuple[list[int], list[int]]:
        """The features that the screener selects, and its runners-up."""
        keep = self._engine.include
        regressions = [Regression(y, keep=keep, n_spare=_RUNNERS_UP) for y in self._outcomes]
        found = self._engine.screen("Screening", regressions)
        selected = dict.fromkeys(self.features[k] for one in found for k in one.selected)
        runners_up = dict.fromkeys(self.features[k] for one in found for k in one.runners_up)
        return list(selected), [k for k in runners_up if k not in selected]

    def neighbors(self, feature: int) -> list[int]:
        """The features that the screener selects to explain this one."""
        (found,) = self._engine.screen("Second regressions", [Regression(self._places[feature])])
        return [self.features[k] for k in found.selected]

    def test(self, features: Sequence[int], given: Collection[int]) -> Answers:
        """Test each feature given the others of `given`."""
        keys = [(k, frozenset(given).difference([k])) for k in features]
        new = [key for key in keys if key not in self._answers]
        questions = [
            self._engine.question(self._places[k], y, [self._places[other] for other in others])
            for k, others in new
            for y in self._outcomes
        ]
        answers, width = self._engine.test("Testing", questions), len(self._outcomes)
        for key, start in zip(new, range(0, len(questions), width), strict=True):
            best = start + int(np.argmin(answers.log10_pvalues[start : start + width]))
            log10_pvalue = min(answers.log10_pvalues[best] + math.log10(width), 0.0)
            self._answers[key] = answers.statistics[best], log10_pvalue
        statistics, log10_pvalues = np.array([self._answers[k] for k in keys]).reshape(-1, 2).T
        asked = [self._whole.question(k, self._whole.response, given) for k in features]
        return Answers(asked, statistics, log10_pvalues)

    def effects(self, features: Sequence[int], given: Collection[int]) -> tuple[Floats, Floats]:
        """Signs and effect sizes; for several classes, no sign and the largest size."""
        others = [self._places[k] for k in given]
        questions = [
            self._engine.question(self._places[k], y, others)
            for k in features
            for y in self._outcomes
        ]
        shape = len(features), len(self._outcomes)
        signs, sizes = (part.reshape(shape) for part in self._engine.effects(questions))
        return signs[:, 0] * (shape[1] == 1), sizes.max(axis=1)
