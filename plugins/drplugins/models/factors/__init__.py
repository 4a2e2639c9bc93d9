"""A latent-variable Gaussian graphical model (Chandrasekaran, Parrilo and Willsky 2012).

    x = L f + e,    f ~ N(0, I),    e ~ N(0, P^-1)

The loadings L are dense and the precision P is sparse. A sparse network has large eigenvalues too,
so those alone cannot tell how many factors f there are.

1. Find candidates by deterministic parallel analysis (Dobriban and Owen 2019), fit them by maximum
   likelihood and rotate them by varimax (`_factor_analysis`).
2. Keep as many as reach down to the last whose strength no sparse network explains (`_strength`).
3. Fit that number beside a sparse P (`_precision`), and set aside any factor that is a measured
   variable (`_hubs`).
4. Give each sample the posterior mean of f (`_fit`).
"""

from drplugins.models.factors._correlation import Correlation
from drplugins.models.factors._fit import FactorFit
from drplugins.models.factors._model import LatentFactorModel

__all__ = ["Correlation", "FactorFit", "LatentFactorModel"]
