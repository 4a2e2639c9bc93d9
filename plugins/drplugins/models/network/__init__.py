"""Double regression in a Poisson factor model: the default for networks.

For sample i and gene g, with depth s, hidden factors f and expression level z:

    c_ig ~ Poisson(s_i exp(z_ig)),    z_i = L f_i + e_i

The network is that of e. This is the Poisson log-normal network (Chiquet et al. 2019) with latent
factors, though e need not be normal. Without counts, the data are z itself. `NetworkModel` has the
steps, and docs/networks.md the equation of each.
"""

from drplugins.models.network._background import Background
from drplugins.models.network._model import (
    Decisions,
    NetworkFit,
    NetworkModel,
    Relations,
    Strategies,
)
from drplugins.models.network._noise import Group
from drplugins.models.network._samples import Samples

__all__ = [
    "Background",
    "Decisions",
    "Group",
    "NetworkFit",
    "NetworkModel",
    "Relations",
    "Samples",
    "Strategies",
]
