"""A Poisson measurement-error model: counts are noisy measurements of expression levels.

    c ~ Poisson(exp(z))

The level z may have any distribution. Holding a count fixed does not hold its level fixed, so two
genes with one regulator stay related given its count.

1. Transform the counts, and estimate the slope and the noise of that in each cell (`_levels`).
2. Do the same for a bounded square, through which a curved link is seen (`_squares`).
3. Take the noise out of the covariances, and test a partial one by the delta method (`_moments`).
"""

from drplugins.models.counting_noise._levels import Levels, measure, shifted_log
from drplugins.models.counting_noise._model import Edge, NoiseFit, PoissonNoiseModel

__all__ = ["Edge", "Levels", "NoiseFit", "PoissonNoiseModel", "measure", "shifted_log"]
