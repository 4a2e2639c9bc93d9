"""The correction with shares of alpha for known targets and a prior, and the q-values of a panel.

Targets, the prior's features and all others are three families, each corrected at its own share of
alpha. The q-values are Benjamini and Hochberg's, with the same weights (Genovese et al. 2006).
"""

from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from drframework import Engine, FeatureSelection, Floats
from drplugins.corrections.bh import BenjaminiHochberg
from drplugins.models.mixed import adjusted_in_families, shares_of_alpha


class Families:
    """The features of one response, with those of `Engine.include` as its known targets.

    Attributes:
        is_target: For each feature.
        in_prior: For each feature; None if there is no prior.
        of_all: Each feature's share of alpha. They sum to 1.
    """

    def __init__(self, engine: Engine, target_share: float, prior_share: float) -> None:
        self._engine, marked = engine, engine.feature_input("in_prior")
        self.is_target = np.isin(np.arange(engine.n_features), engine.include)
        self.in_prior: NDArray[np.bool_] | None = None if marked is None else marked > 0
        favoured = [(self.is_target, target_share)]
        self._without_prior = self.of_all = shares_of_alpha(favoured)
        if self.in_prior is not None:
            self.of_all = shares_of_alpha([*favoured, (self.in_prior, prior_share)])

    def adjusted(self, features: Sequence[int], log10_pvalues: Floats) -> Floats:
        """The user's correction within each family, which counts its untested features too."""
        return adjusted_in_families(self._engine.adjusted, self.of_all, features, log10_pvalues)

    def prior_columns(
        self, features: Sequence[int], log10_pvalues: Floats, is_finding: NDArray[np.bool_]
    ) -> dict[str, np.ndarray]:
        """What the prior did to these tests, if there is one."""
        if self.in_prior is None:
            return {}
        engine, rows = self._engine, list(features)
        without = adjusted_in_families(engine.adjusted, self._without_prior, rows, log10_pvalues)
        return {
            "in_prior": self.in_prior[rows],
            "weight": self.of_all[rows] * engine.n_features,
            "pval_adj_without_prior": without,
            "rests_on_prior": is_finding & (without > engine.alpha),
        }


def qvalues(results: Sequence[FeatureSelection]) -> list[Floats]:
    """For each result's rows, the false discovery rate over all features and responses."""
    scaled = []
    for result in results:
        shares = result.features["alpha_share"].to_numpy()
        n_others = max(result.n_hypotheses - np.count_nonzero(shares), 1)
        weights = np.where(shares > 0, shares, (1 - shares.sum()) / n_others) * result.n_hypotheses
        weights = np.asarray(result.features.get("weight", weights))
        scaled.append(result.features["log10_pval"].to_numpy() - np.log10(weights))
    n_hypotheses = sum(result.n_hypotheses for result in results)
    adjusted = BenjaminiHochberg().adjust(np.concatenate(scaled), n_hypotheses)
    return np.split(10.0**adjusted, np.cumsum([len(part) for part in scaled])[:-1])
