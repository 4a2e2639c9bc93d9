"""Tell a hidden factor from a measured hub, whose targets have the same correlations."""

import numpy as np

from drframework import Floats
from drplugins.models.factors._factor_analysis import LEAST_UNIQUENESS, Factors

# A variable is a factor if at most this share of it is its own, and the next best has so many
# times more. A hub's share is 0 but for sampling error; a good marker's is 0.2 or more.
_HUB_UNIQUENESS, _HUB_LEAD = 0.1, 4
# Only the best measured variables are compared: what noise leaves of a faint one is mostly error.
_LEADERS = 12
_TINY = 1e-6


def measured_hubs(factors: Factors, noise: Floats) -> dict[int, int]:
    """For each factor that is one of the measured variables (a Heywood case), that variable."""
    own = np.maximum(factors.uniqueness - noise, 0)
    hubs = {}
    for factor, loadings in enumerate(factors.loadings.T):
        squares = loadings**2 + _TINY
        leaders = np.argsort(factors.uniqueness / squares)[:_LEADERS]
        shares = (own / (own + squares))[leaders]
        first, second = np.argsort(shares)[:2]
        hub, lead = int(leaders[first]), shares[second] / max(shares[first], LEAST_UNIQUENESS)
        # A hub may also load on a hidden factor, which is not to be dropped with it.
        is_own = np.argmax(np.abs(factors.loadings[hub])) == factor
        if is_own and shares[first] <= _HUB_UNIQUENESS and lead > _HUB_LEAD:
            hubs[factor] = hub
    return hubs
