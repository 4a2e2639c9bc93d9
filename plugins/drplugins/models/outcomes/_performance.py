"""How well a score tells samples apart. A higher score stands for class 1, or an earlier event."""

from typing import NamedTuple, Self

import attrs
import numpy as np
from scipy import stats
from scipy.special import expit, logit, ndtri

from drframework import Floats, Indices
from drplugins.models.outcomes._model import Outcome

_ROWS_AT_ONCE = 512


class Concordance(NamedTuple):
    """The share of comparable pairs that a score puts in the right order, and its 95% interval."""

    estimate: float
    low: float
    high: float


def concordance(outcome: Outcome, scores: Floats, groups: Indices | None = None) -> Concordance:
    """The AUC for two classes, and Harrell's C for times. A tied score counts half.

    The variance is the infinitesimal jackknife's, which for the AUC is DeLong's but for a factor
    near 1. The interval is made on the logit scale, and takes the score as fixed in advance.

    Args:
        outcome: Two classes or survival.
        scores: One for each sample.
        groups: If given, only samples with the same label are compared.
    """
    used = outcome.is_used
    values, scores = outcome.values[used], scores[used]
    labels = np.zeros(len(values)) if groups is None else groups[used]
    if outcome.events is None:
        order, is_case = -values, values > 0
    else:  # A sample that is censored at the time of an event has outlived it.
        is_case = outcome.events[used]
        order = stats.rankdata(values, "dense") + ~is_case / 2
    right, pairs = np.zeros((2, len(values)))
    cases = np.flatnonzero(is_case)
    for rows in np.array_split(cases, len(cases) // _ROWS_AT_ONCE + 1):
        is_pair = (order[rows, None] < order) & (labels[rows, None] == labels)
        credit = is_pair * (1 + np.sign(scores[rows, None] - scores)) / 2
        for total, counted in (pairs, is_pair), (right, credit):
            total += counted.sum(axis=0)
            total[rows] += counted.sum(axis=1)
    if not pairs.any():
        return Concordance(np.nan, np.nan, np.nan)
    share = float(right.sum() / pairs.sum())
    if share in (0, 1):
        return Concordance(share, np.nan, np.nan)
    error = np.linalg.norm(right - share * pairs) / (pairs.sum() / 2) / (share * (1 - share))
    low, high = expit(logit(share) + ndtri([0.025, 0.975]) * error)
    return Concordance(share, float(low), float(high))


@attrs.frozen(eq=False)
class Cases:
    """Each sample's weight as a case and as a control, of which one at most is above 0.

    For times, a case has its event by a horizon, and a control is followed beyond it. A case also
    stands for those that were censored before, so its weight is one over the chance of still being
    followed (Uno et al. 2007).
    """

    cases: Floats
    controls: Floats

    @classmethod
    def of(cls, outcome: Outcome, horizon: float | None = None) -> Self:
        """`horizon` is needed for times."""
        values, used = outcome.values, outcome.is_used
        if outcome.events is None or horizon is None:
            return cls(1.0 * (values == 1), 1.0 * (values == 0))
        lost = stats.CensoredData.right_censored(values[used], outcome.events[used])
        is_case, weights = outcome.events & (values <= horizon), np.zeros(len(values))
        weights[is_case] = 1 / stats.ecdf(lost).sf.evaluate(np.nextafter(values[is_case], -np.inf))
        return cls(weights, 1.0 * (values > horizon))

    def best_cutoff(self, scores: Floats) -> float:
        """Where sensitivity plus specificity is highest (Youden), midway between two scores."""
        counts = self.cases + self.controls > 0
        levels, places = np.unique(scores[counts], return_inverse=True)
        if len(levels) < 2 or not (self.cases.any() and self.controls.any()):
            return np.inf
        gains = self.controls / self.controls.sum() - self.cases / self.cases.sum()
        best = int(np.cumsum(np.bincount(places, gains[counts]))[:-1].argmax())
        return float(levels[best : best + 2].mean())

    def sensitivity_and_specificity(self, is_positive: np.ndarray) -> tuple[float, float]:
        """Each is NaN if there are no such samples."""
        sensitivity, specificity = (
            float(weights @ is_right / weights.sum()) if weights.any() else np.nan
            for weights, is_right in ((self.cases, is_positive), (self.controls, ~is_positive))
        )
        return sensitivity, specificity
