"""The mutations and other features that are directly related to each programme.

A programme's score is the response of a `TrendModel` that holds the covariates and the other
programmes fixed. Those stand for the kind of cell, which decides the mutations that a line is
likely to have. Features enter by forward selection, with Bonferroni's correction for all of them,
and each must still pass given the others that entered.
"""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np
from scipy.special import ndtr, ndtri

from drframework import Floats, Indices, standardized
from drplugins.models.adjustment import Column
from drplugins.models.trends import TrendModel

# Only this many features, those most correlated with what is left of a score, get the full test.
_SHORTLIST = 300
# The squared correlation above which another feature is named beside a driver.
_TWIN = 0.8


class Driver(NamedTuple):
    """A programme and a feature by their columns, and the features that are nearly the same."""

    program: int
    feature: int
    z: float
    pvalue: float
    adjusted_pvalue: float
    correlation: float
    twins: list[int]


def drivers(
    scores: Floats,
    features: Floats,
    given: Sequence[Column] = (),
    units: Indices | None = None,
    alpha: float = 0.05,
) -> Iterator[Driver]:
    """Each programme's drivers, the clearest first.

    Args:
        scores: Samples x programmes, with NaN for a sample that is not to be used.
        features: Samples x features, without gaps.
        given: The covariates.
        units: A label for each sample, which related samples share.
        alpha: The family-wise error rate for each programme.
    """
    n_features, features = features.shape[1], standardized(features).astype(np.float32)
    threshold = -ndtri(alpha / 2 / n_features)
    for program, score in enumerate(scores.T):
        model = TrendModel.fit(score, given, units).holding(np.delete(scores, program, axis=1))
        closeness = np.abs(model.residuals.astype(np.float32) @ features)
        listed = np.argsort(-closeness, kind="stable")[:_SHORTLIST]
        found: list[int] = []
        while True:
            trends = model.holding(features[:, found]).separately(features[:, listed])
            if not (sizes := np.abs(np.nan_to_num(trends.z))).max() >= threshold:
                break
            found.append(int(listed[sizes.argmax()]))
        while found:
            trends = model.jointly(features[:, found])
            if (sizes := np.abs(np.nan_to_num(trends.z))).min() >= threshold:
                break
            del found[sizes.argmin()]
        for place in np.argsort(-sizes) if found else ():
            feature, pvalue = found[place], float(2 * ndtr(-sizes[place]))
            shared = (features[:, feature] @ features / len(features)) ** 2
            twins = [int(k) for k in np.argsort(-shared)[: np.sum(shared > _TWIN)] if k != feature]
            z, correlation = float(trends.z[place]), float(trends.correlation[place])
            yield Driver(program, feature, z, pvalue, pvalue * n_features, correlation, twins)
