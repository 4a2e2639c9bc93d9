"""An outcome's regression on the covariates, as a response for tests and as a measure of effects.

With two arms, the response is r_i (a_i - c), the residual times the centred arm (Tian et al. 2014).
A gene that only changes the prognosis moves the residuals of both arms, and by more in the arm that
has more events. So c is the mean of the arms a_i weighted by each sample's information. That makes
this the efficient score for the product of gene and arm, in which such a gene cancels out.
"""

from collections.abc import Sequence
from typing import Literal, NamedTuple, Self

import attrs
import numpy as np
from numpy.typing import NDArray

from drframework import Floats, Indices
from drplugins._numerics.rows import span
from drplugins.models.adjustment import Adjustment, Column
from drplugins.models.outcomes._regressions import Fit, cox, least_squares, proportional_odds

Kind = Literal["number", "two classes", "ordered classes", "survival"]


@attrs.frozen(eq=False)
class Outcome:
    """One value for each sample.

    Attributes:
        kind: It decides the regression.
        values: Numbers, the positions of classes, or times; NaN for a sample that is not used.
        events: For times, whether each ended in the event and was not censored.
        arms: In a trial, 0 or 1.
    """

    kind: Kind
    values: Floats
    events: NDArray[np.bool_] | None = None
    arms: Floats | None = None

    @property
    def is_used(self) -> NDArray[np.bool_]:
        """For each sample."""
        return ~np.isnan(self.values)

    def among(self, samples: NDArray[np.bool_]) -> Self:
        """The same, with only these samples in use."""
        return attrs.evolve(self, values=np.where(samples, self.values, np.nan))


class Effects(NamedTuple):
    """Coefficients with their 95% intervals: slopes, or the logarithms of odds or hazard ratios."""

    estimates: Floats
    low: Floats
    high: Floats


@attrs.frozen(eq=False)
class OutcomeModel:
    """An outcome and what is held fixed.

    Attributes:
        outcome: Its arms, if any, are held fixed too.
        given: The covariates. A number gets a straight line.

    Examples:
        >>> rng = np.random.default_rng(0)
        >>> gene, follow_up = rng.normal(size=(2000, 1)), rng.exponential(size=2000)
        >>> lives = rng.exponential(2.0 ** -gene[:, 0])
        >>> outcome = Outcome("survival", np.minimum(lives, follow_up), lives < follow_up)
        >>> _, low, high = np.exp(OutcomeModel(outcome).effects(gene))
        >>> bool(low[0] < 2 < high[0])
        True
    """

    outcome: Outcome
    given: Sequence[Column] = ()

    def residuals(self) -> Floats:
        """The response in which to look for genes that act on the outcome. Do not transform it."""
        return self._for_all(self._fit().residuals)

    def benefit_residuals(self, prognostic: Floats | None = None) -> Floats:
        """The response in which to look for genes that change the difference between the arms.

        Args:
            prognostic: Samples x variables that are known to act on the outcome.
        """
        fit, arms = self._fit(prognostic), self._arms
        return self._for_all(fit.residuals * (arms - np.average(arms, weights=fit.information)))

    def effects(self, features: Floats) -> Effects:
        """The effect of one unit of each of samples x features, given the others."""
        fit, count = self._fit(features), features.shape[1]
        estimates, half_widths = fit.coefficients[:count], fit.half_widths[:count]
        return Effects(estimates, estimates - half_widths, estimates + half_widths)

    def benefit_effects(self, features: Floats, prognostic: Floats) -> Effects:
        """The coefficient of each feature's product with the arm: its effect in arm 1 less in 0."""
        products = features * np.asarray(self.outcome.arms)[:, None]
        effects = self.effects(np.c_[products, features, prognostic])
        return Effects(*(figures[: features.shape[1]] for figures in effects))

    @property
    def _rows(self) -> Indices:
        return np.flatnonzero(self.outcome.is_used)

    @property
    def _arms(self) -> Floats:
        return np.asarray(self.outcome.arms)[self._rows]

    def _for_all(self, values: Floats) -> Floats:
        spread = np.full(len(self.outcome.values), np.nan)
        spread[self._rows] = values
        return spread

    def _fit(self, features: Floats | None = None) -> Fit:
        outcome, rows = self.outcome, self._rows
        given = [column[rows] for column in self.given]
        given += [] if outcome.arms is None else [self._arms]
        held = Adjustment().fit(given, len(rows)).terms[:, 1:]
        terms = span((held - held.mean(axis=0)).T).T * len(rows) ** 0.5
        if features is not None:
            terms = np.c_[features[rows] - features[rows].mean(axis=0), terms]
        values = outcome.values[rows]
        if outcome.kind == "survival":
            return cox(terms, values, np.asarray(outcome.events)[rows])
        if outcome.kind == "number":
            return least_squares(terms, values)
        return proportional_odds(terms, np.unique(values, return_inverse=True)[1])
