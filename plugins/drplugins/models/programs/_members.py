"""Test which genes belong to a programme.

Let r be a gene's correlation with the score, less the part that the gene put into the score itself.
It must stand out from two null distributions, and its p-value is the larger of the two.

- Chance. Over n samples, z = |r| sqrt(n) has a long tail if a few samples carry both the gene and
  the score. With their kurtoses k and k', let g^2 = (k k' - 9) / n. The tail is taken to be that of
  a Poisson variable of skewness g, as in Bennett's inequality. With u = g z, its normal deviate is
  sqrt(2 (1 + u) log(1 + u) - 2 u) / g.
- The typical gene. In real tissue nearly every gene follows every programme a little. As in Efron's
  (2004) empirical null, r is compared with a normal distribution that has the median size of all r.

Benjamini and Hochberg's correction is made over the genes of each programme.
"""

import numpy as np
from scipy.special import ndtr, ndtri

from drframework import Floats

# The typical gene is held to at most this share of the largest r, so that a programme which moves
# most genes still has members.
_TYPICAL_SHARE = 1 / 8
_LEAST_SKEWNESS = 1e-3


def membership_qvalues(
    correlations: Floats, gene_kurtosis: Floats, score_kurtosis: Floats, n_samples: int
) -> Floats:
    """Genes x programmes of false discovery rates, from the r of the same shape."""
    from scipy.stats import false_discovery_control  # Slow to load.

    sizes = np.abs(correlations, dtype=float)
    excess = (np.outer(gene_kurtosis, score_kurtosis) - 9) / n_samples
    skewness = np.sqrt(np.maximum(excess, _LEAST_SKEWNESS**2))
    tilts = skewness * sizes * np.sqrt(n_samples)
    beyond_chance = np.sqrt(2 * np.maximum((1 + tilts) * np.log1p(tilts) - tilts, 0)) / skewness
    typical = np.minimum(np.median(sizes, axis=0) / ndtri(0.75), _TYPICAL_SHARE * sizes.max(axis=0))
    deviates = np.minimum(beyond_chance, sizes / np.maximum(typical, np.finfo(float).eps))
    return false_discovery_control(2 * ndtr(-deviates), axis=0)
