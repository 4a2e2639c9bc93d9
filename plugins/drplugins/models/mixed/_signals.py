"""Which feature carries a signal: the single-effect posterior of SuSiE (Wang et al. 2020).

Each rival is tested in the finding's place, given the other findings, and z_j is the normal
deviate of its p-value. The signal is taken as real, and as large as it was found to be,
z = max_j z_j. With w_j, the feature's share of alpha, as the prior:

    P(j carries the signal) = w_j exp(z z_j) / sum_k w_k exp(z z_k).
"""

from collections.abc import Iterable, Sequence

import attrs
import numpy as np
from scipy.special import softmax

from drframework import Floats
from drplugins._numerics.tails import normal_deviates


@attrs.frozen(eq=False)
class Signal:
    """The features that could carry one effect.

    Attributes:
        features: The finding and its rivals, the likeliest first.
        probabilities: Theirs, which sum to 1.
        log10_pvalues: Theirs, each in the finding's place.
    """

    features: list[int]
    probabilities: Floats
    log10_pvalues: Floats

    @classmethod
    def among(cls, features: Sequence[int], log10_pvalues: Floats, priors: Floats) -> "Signal":
        """The posterior of these features. Of equals, the earlier leads."""
        deviates = normal_deviates(log10_pvalues)
        probabilities = softmax(deviates.max() * deviates + np.log(priors))
        order = np.argsort(-probabilities, kind="stable")
        return cls([features[k] for k in order], probabilities[order], log10_pvalues[order])

    def credible_set(self, coverage: float) -> list[int]:
        """The fewest features that hold the signal with this probability."""
        return self.features[: 1 + int(np.searchsorted(np.cumsum(self.probabilities), coverage))]


def inclusion_probabilities(signals: Iterable[Signal], features: Sequence[int]) -> Floats:
    """Each feature's probability of carrying at least one of the signals."""
    carries_none = np.ones(len(features))
    for signal in signals:
        own = dict(zip(signal.features, signal.probabilities, strict=True))
        carries_none *= [1 - own.get(feature, 0.0) for feature in features]
    return 1 - carries_none
