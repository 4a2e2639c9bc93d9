"""The mutations and other features that are directly related to each programme.

A programme's score is the response of a `TrendModel` that holds the covariates and the other
programmes fixed. Those stand for the kind of cell, which decides the mutations that a line is
likely to have. Features enter by stepwise selection, with Bonferroni's correction for all of them,
and each must still pass given the others that entered.
"""

from collections.abc import Iterator, Sequence
from functools import partial
from typing import NamedTuple

import numpy as np
from scipy.special import ndtr, ndtri

from drframework import Floats, Indices, standardized
from drplugins._numerics.selection import settled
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
        found = settled(listed.tolist(), (), partial(_tests, model, features, listed, threshold))
        if not found:
            continue
        sizes = np.abs((trends := model.jointly(features[:, found])).z)
        for place in np.argsort(-sizes):
            feature, pvalue = found[place], float(2 * ndtr(-sizes[place]))
            shared = (features[:, feature] @ features / len(features)) ** 2
            twins = [int(k) for k in np.argsort(-shared)[: np.sum(shared > _TWIN)] if k != feature]
            z, correlation = float(trends.z[place]), float(trends.correlation[place])
            yield Driver(program, feature, z, pvalue, pvalue * n_features, correlation, twins)


def _tests(
    model: TrendModel, features: Floats, listed: Indices, threshold: float, held: set[int]
) -> tuple[Floats, np.ndarray]:
    is_held = np.isin(listed, list(held))
    z = model.holding(given := features[:, listed[is_held]]).separately(features[:, listed]).z
    z[is_held] = model.jointly(given).z if held else ()
    return -(sizes := np.abs(np.nan_to_num(z))), sizes >= threshold
