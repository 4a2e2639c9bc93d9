"""Checks of multiple-testing corrections."""

import math

import numpy as np
from scipy.stats import norm

from drframework._contract._data import Floats
from drframework.testing._checks import ALPHA, Checks, require, require_level, require_power, same

_FAMILY = 50
_ROUNDING = 1e-9


class CorrectionChecks(Checks):
    def example(self) -> tuple[Floats, int]:
        return np.log10([0.04, 1e-8, 1.0, 0.002, 0.5, 0.002, 0.0021, 1e-4]), 20

    def answers(self, log10_pvalues: Floats, n_hypotheses: int) -> Floats:
        raw = log10_pvalues.copy()
        adjusted = np.asarray(self.strategy.adjust(log10_pvalues, n_hypotheses))
        require(adjusted.shape == raw.shape, f"Gave shape {adjusted.shape} for {raw.shape}.")
        require(
            np.all((raw - _ROUNDING <= adjusted) & (adjusted <= 0)),
            f"Gave {adjusted} for {raw}. Each must lie between the unadjusted logarithm and 0.",
        )
        return adjusted

    def check_order(self) -> None:
        raw, n_hypotheses = self.example()
        adjusted = self.answers(raw.copy(), n_hypotheses)
        require(
            np.all(np.diff(adjusted[np.argsort(raw)]) >= -_ROUNDING),
            "A smaller p-value was adjusted to more than a larger one.",
        )
        require(
            same(adjusted[::-1], self.answers(raw[::-1].copy(), n_hypotheses)),
            "The answers depend on the order of the p-values.",
        )

    def check_untested_hypotheses(self) -> None:
        raw, n_hypotheses = self.example()
        padded = np.pad(raw, (0, n_hypotheses - len(raw)))
        require(
            same(self.answers(raw, n_hypotheses), self.answers(padded, n_hypotheses)[: len(raw)]),
            "Hypotheses that were not tested must count as p = 1.",
        )

    def check_empty(self) -> None:
        self.answers(np.empty(0), _FAMILY)

    def check_far_tail(self) -> None:
        smaller, larger = self.answers(np.array([-900.0, -400.0]), _FAMILY)
        require(smaller < larger, "1e-900 and 1e-400 became equal. Work on the logarithms.")

    def check_level(self) -> None:
        families = self._null_families(self.n_trials)
        require_level([any(self._found(family)) for family in families], "all-null families")

    def check_power(self) -> None:
        families = self._null_families(self.n_power_trials)
        families[:, 0] = -6
        require_power(
            [self._found(family)[0] for family in families], f"p-values of 1e-6 among {_FAMILY}"
        )

    def _null_families(self, count: int) -> Floats:
        return np.log10(norm.sf(self.normal(count, _FAMILY)))

    def _found(self, family: Floats) -> np.ndarray:
        return self.answers(family, _FAMILY) <= math.log10(ALPHA)
