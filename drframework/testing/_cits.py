"""Checks of conditional independence tests."""

import math
from collections.abc import Callable

import numpy as np

from drframework._contract._data import Data, Floats
from drframework._contract._protocols import CIResult, Question
from drframework.testing._checks import ALPHA, BoundChecks, require, require_level, require_power

_TRIAL_ROWS = 200
_EXAMPLE_ROWS = 100
_SURELY_DEPENDENT = 1e-6


class CITestChecks(BoundChecks):
    advisory = frozenset({"interacting_level"})

    def example(self) -> tuple[Data, list[Question]]:
        questions = [Question(0, 1), Question(0, 2, (3,)), Question(1, 2, (3, 4))]
        return self.data(self._confounded()), questions

    def answers(self, data: Data, questions: list[Question]) -> list[CIResult]:
        n_asked = len(questions)
        results = list(self.strategy.bind(data)(questions))
        require(len(results) == n_asked, f"Gave {len(results)} answers to {n_asked} questions.")
        floor = getattr(self.strategy, "smallest_pvalue", 0.0)
        for result in results:
            require(isinstance(result, CIResult), f"Gave {result!r}, which is not a CIResult.")
            require(
                math.isfinite(result.statistic) and -math.inf < result.log10_pvalue <= 0,
                f"Gave {result}. Both must be finite, and the logarithm at most 0.",
            )
            require(
                result.pvalue >= floor or math.isclose(result.pvalue, floor),
                f"Gave p = {result.pvalue:.3g}, below its smallest_pvalue of {floor:.3g}.",
            )
        return results

    def check_far_tail(self) -> None:
        values = self.normal(_TRIAL_ROWS, 3)
        values[:, 1] = values[:, 0] + 1e-6 * values[:, 1]
        for result in self.answers(self.data(values), [Question(0, 1), Question(0, 1, (2,))]):
            require(result.pvalue <= ALPHA, f"Gave p = {result.pvalue:.3g} for two near-copies.")

    def check_level(self) -> None:
        rejected = self._rejections(self.n_trials, lambda x, y, z: (z + x, z + y))
        require_level(rejected, "true nulls with one linear confounder")

    def check_nonlinear_level(self) -> None:
        rejected = self._rejections(self.n_trials, lambda x, y, z: (abs(z) + x, 2 * abs(z) + y))
        require_level(rejected, "true nulls with one V-shaped confounder")

    def check_interacting_level(self) -> None:
        x, y, one, other = self.normal(4, _TRIAL_ROWS, count := self.n_trials)
        data = self.data(np.hstack([one * other + x, one * other + y, one, other]))
        questions = [Question(k, count + k, (2 * count + k, 3 * count + k)) for k in range(count)]
        rejected = [result.pvalue <= ALPHA for result in self.answers(data, questions)]
        require_level(rejected, "true nulls with two interacting confounders")

    def check_power(self) -> None:
        found = self._rejections(self.n_power_trials, lambda x, y, z: (z + x, z + x + y))
        require_power(found, "linear effects of unit size")

    def check_nonlinear_power(self) -> None:
        found = self._rejections(self.n_power_trials, lambda x, y, z: (x, z + x**2 + y))
        require_power(found, "U-shaped effects")

    def check_empty_conditioning(self) -> None:
        rejected = self._rejections(self.n_trials, lambda x, y, z: (x, y), conditional=False)
        require_level(rejected, "independent pairs")
        found = self._rejections(self.n_power_trials, lambda x, y, z: (x, x + y), conditional=False)
        require_power(found, "linear effects of unit size")

    def check_constant_conditioning(self) -> None:
        # The core drops a column that is wholly constant, so this is the worst that arrives.
        values = self._confounded()
        values[:, 4] = np.arange(_EXAMPLE_ROWS) == 0
        self._require_sense(self.data(values), given=(3, 4))
        self.answers(self.data(values), [Question(0, 1, (4,))])

    def check_collinear_conditioning(self) -> None:
        values = self._confounded()
        z, other = values[:, 3], values[:, 4]
        data = self.data(np.column_stack([values, z, z + other]))
        self._require_sense(data, given=(3, 4, 5, 6))
        self.answers(data, [Question(6, 1, (3, 4))])

    def check_ties(self) -> None:
        values = self._confounded()
        values[:, :2] = np.where(values[:, :2] > np.quantile(values[:, :2], 0.8), values[:, :2], 0)
        values[:, 2] = values[:, 2] > 0
        values[:, 4] = values[:, 4] > 1
        self._require_sense(self.data(values), given=(3, 4))

    def check_categorical(self) -> None:
        values = self._confounded()
        # The middle level has the highest code, so that codes cannot pass for numbers.
        values[:, 4] = np.array([0, 2, 1])[np.digitize(values[:, 4], [-0.5, 0.5])]
        values[:, 0] = np.array([0, 2, 1])[np.digitize(values[:, 0], [-0.7, 0.7])]
        self._require_sense(self.data(values, categorical=(0, 4)), given=(3, 4))

    def _confounded(self) -> Floats:
        """Column 1 follows 0 closely; 2 is tied to them through 3 alone; 4 is noise."""
        x, y, unrelated, z, noise = self.normal(5, _EXAMPLE_ROWS)
        x = x + z / 2
        return np.column_stack([x, x + y / 4, unrelated + z / 2, z, noise])

    def _require_sense(self, data: Data, given: tuple[int, ...]) -> None:
        effect, null = self.answers(data, [Question(0, 1, given), Question(2, 0, given)])
        require(effect.pvalue <= ALPHA, f"Gave p = {effect.pvalue:.3g} for a strong effect.")
        require(null.pvalue > _SURELY_DEPENDENT, f"Gave p = {null.pvalue:.3g} for a true null.")

    def _rejections(
        self,
        n_trials: int,
        model: Callable[[Floats, Floats, Floats], tuple[Floats, Floats]],
        conditional: bool = True,
    ) -> list[bool]:
        """Test each of many pairs `model(noise, noise, z)`."""
        x, y, z = self.normal(3, _TRIAL_ROWS, n_trials)
        data = self.data(np.hstack([*model(x, y, z), z]))
        questions = [
            Question(trial, n_trials + trial, (2 * n_trials + trial,) if conditional else ())
            for trial in range(n_trials)
        ]
        return [result.pvalue <= ALPHA for result in self.answers(data, questions)]
