"""Which feature carries a signal: the single-effect posterior of SuSiE (Wang et al. 2020).

Each rival is tested in the finding's place, given the other findings, and z_j is the normal
deviate of its p-value. If the true z-score has the prior N(0, v), the Bayes factor is

    B_j = (1 + v)^(-1/2) exp(z_j^2 v / (2 + 2 v)),

and with w_j, the feature's share of alpha, as its prior probability,

    P(j carries the signal) = w_j B_j / sum_k w_k B_k.

The signal is taken as real, and v = max_j z_j^2 - 1 maximises the leader's Bayes factor.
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
        squares = normal_deviates(log10_pvalues) ** 2
        shrinkage = 1 - 1 / max(squares.max(), 1)
        probabilities = softmax(shrinkage * squares / 2 + np.log(priors))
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
