"""Correct each test for holding estimates of the factors fixed, and not the factors themselves.

An estimate of a factor is a common child of the genes, so given it they seem to oppose each other.
The model knows by how much (`FactorFit.absorbed`). With t the Fisher z-score of a pair's partial
correlation as it is, and u the same with the absorbed part put back, the test's normal deviate z
becomes

    z - k (|t| - |u|)  if |u| < |t|,    and else  sqrt(z^2 + k^2 (u^2 - t^2))

The second form adds only the trend that the test could not see. The ratio k is z / |t|, and at most
1: where the test made less of a trend than Fisher's z does, as for heavy tails, so does this.
"""

import math
from typing import NamedTuple

import numpy as np
from scipy.special import log_ndtr

from drframework import Answers, Engine, Floats
from drplugins.procedures.factor_model._background import Background
from drplugins.procedures.factor_model._weights import normal_deviates

# Above the rounding error of a float32 correlation matrix.
_RIDGE = 1e-4
# In standard errors: a trend or a change that is clear.
_CLEAR = 2.0


class Corrected(NamedTuple):
    """The answers given the true factors.

    Attributes:
        log10_pvalues: For each answer.
        trends: The partial correlation where it is clear and was clearly changed, and else NaN.
    """

    log10_pvalues: Floats
    trends: Floats


def corrected(engine: Engine, answers: Answers, background: Background) -> Corrected:
    """Put back into each answer what the estimates absorbed."""
    n_rows = len(answers.questions)
    if not background.absorbed.size:
        return Corrected(answers.log10_pvalues, np.full(n_rows, np.nan))
    correlations = np.zeros((2, n_rows))
    for row, (x, y, given) in enumerate(answers.questions):
        members = [x, y, *(k for k in given if k < engine.n_features)]
        root, explained = background.root[members], background.explained[members]
        tested = root @ root.T - explained @ explained.T + _RIDGE * np.eye(len(members))
        absorbed = background.absorbed[members]
        correlations[:, row] = _partial(tested), _partial(tested + absorbed @ absorbed.T)
    scores = math.sqrt(engine.data.n_samples) * np.arctanh(correlations)
    (t, u), z = np.abs(scores), normal_deviates(answers.log10_pvalues)
    # One is added to both, so that the ratio of two scores near 0 is 1.
    k = np.minimum(np.hypot(z, 1) / np.hypot(t, 1), 1)
    deviates = np.where(u < t, z - k * (t - u), np.sqrt(z**2 + k**2 * np.abs(u**2 - t**2)))
    log10_pvalues = np.minimum((log_ndtr(-deviates) + math.log(2)) / math.log(10), 0)
    is_changed = (np.abs(scores[1] - scores[0]) > _CLEAR) & (u > _CLEAR)
    return Corrected(log10_pvalues, np.where(is_changed, correlations[1], np.nan))


def _partial(covariance: Floats) -> float:
    """The partial correlation of the first two variables."""
    precision = np.linalg.inv(covariance)
    value = -precision[0, 1] / math.sqrt(abs(precision[0, 0] * precision[1, 1]))
    return float(min(max(value, _RIDGE - 1), 1 - _RIDGE))
