"""The correction with a share of alpha for known targets, and the q-values of a panel.

Targets and the other features are two families, corrected at s alpha and (1 - s) alpha. The
q-values are Benjamini and Hochberg's, with the same weights (Genovese et al. 2006).
"""

from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from drframework import Engine, FeatureSelection, Floats, Indices
from drplugins.corrections.bh import BenjaminiHochberg
from drplugins.models.mixed import adjusted_in_families


class Families:
    """The features of one response, with those of `Engine.include` as its known targets."""

    def __init__(self, engine: Engine, target_share: float) -> None:
        self._engine, self._n_targets = engine, len(engine.include)
        # Targets never get less than they would as ordinary features.
        even_share = self._n_targets / engine.n_features
        self.share = max(target_share, even_share) if self._n_targets else 0.0
        self.of_all = self.weights(np.arange(engine.n_features))

    def is_target(self, features: Sequence[int] | Indices) -> NDArray[np.bool_]:
        """For each of these features."""
        return np.isin(features, self._engine.include)

    def weights(self, features: Sequence[int] | Indices) -> Floats:
        """Each one's share of alpha. Those of all features sum to 1."""
        n_others = self._engine.n_features - self._n_targets
        return np.where(
            self.is_target(features),
            self.share / max(self._n_targets, 1),
            (1 - self.share) / max(n_others, 1),
        )

    def adjusted(self, features: Sequence[int], log10_pvalues: Floats) -> Floats:
        """The user's correction within each family, which counts its untested features too."""
        return adjusted_in_families(self._engine.adjusted, self.of_all, features, log10_pvalues)


def qvalues(results: Sequence[FeatureSelection]) -> list[Floats]:
    """For each result's rows, the false discovery rate over all features and responses."""
    scaled = []
    for result in results:
        shares = result.features["alpha_share"].to_numpy()
        n_others = max(result.n_hypotheses - np.count_nonzero(shares), 1)
        weights = np.where(shares > 0, shares, (1 - shares.sum()) / n_others) * result.n_hypotheses
        scaled.append(result.features["log10_pval"].to_numpy() - np.log10(weights))
    n_hypotheses = sum(result.n_hypotheses for result in results)
    adjusted = BenjaminiHochberg().adjust(np.concatenate(scaled), n_hypotheses)
    return np.split(10.0**adjusted, np.cumsum([len(part) for part in scaled])[:-1])
