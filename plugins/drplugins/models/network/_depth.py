"""The log depth: as it was measured, or inferred if it is only the total of the genes at hand.

Holding their own total fixed would relate the genes, as one of them rises only if others fall.
"""

import math

import numpy as np

from drframework import Floats, InputError
from drplugins._numerics.neighborhoods import LEAST_VARIANCE
from drplugins.models.counting_noise import shifted_log
from drplugins.models.factors import LatentFactorModel
from drplugins.models.network._samples import Samples

# Depths whose logarithms differ by less than this are equal but for rounding.
_ROUNDING = 1e-4
# If the genes make up this share of the depth, conditioning on it correlates them.
_OWN_SHARE = 0.8
# The variance of the depth is estimated from the pairs among this many best measured genes.
_GENES_FOR_VARIANCE = 200


def log_depth(depth: Floats | None) -> Floats | None:
    """Return the log of the depth over its median, or None if it is absent or constant."""
    if depth is None:
        return None
    if depth.ndim != 1 or not np.all(np.isfinite(depth) & (depth >= 0)):
        raise InputError(
            "The depth must be one number of at least 0 for each sample, such as its total count, "
            "with none missing. If yours is a logarithm, give it as a covariate."
        )
    if not depth.any():
        return None
    logged = np.log(np.maximum(depth, depth[depth > 0].min()), dtype=np.float64)
    return logged - np.median(logged) if np.ptp(logged) > _ROUNDING else None


def count_totals(samples: Samples) -> tuple[Floats, Floats]:
    """Check the counts, and total each sample's over two halves of the genes.

    Second comes an estimate of the log depth from the sum of the logged counts, which no abundant
    gene dominates.
    """
    halves, logged = np.zeros((2, samples.data.n_samples)), np.zeros(samples.data.n_samples)
    for block, counts in samples.measured():
        if counts.ndim != 2 or not np.all((counts == np.abs(np.rint(counts))) & (counts < np.inf)):
            raise InputError(
                "The counts must be whole numbers of at least 0, one for each value of the data. "
                "Give them as they were before normalising, or leave them out."
            )
        for half, total in enumerate(halves):
            total += counts[(half + block.start) % 2 :: 2].sum(axis=0, dtype=np.float64)
        logged += shifted_log(counts).sum(axis=0, dtype=np.float64)
    return halves, np.log1p(logged) - np.median(np.log1p(logged))


def is_own_total(depth: Floats, halves: Floats) -> bool:
    """Tell whether the log depth is mostly that of the total of these two halves.

    Given an independently measured depth, the log total would have the variance that its two halves
    imply, and at least Poisson variance. If it is a share s of the depth, it has 1 - s of that.
    """
    totals = np.maximum(halves.sum(axis=0), 1)
    implied = np.var(np.log1p(halves[0]) - np.log1p(halves[1])) / 4
    least = max(np.mean(1 / totals) / 2, (1 - _OWN_SHARE) * implied)
    return bool(np.var(np.log(totals) - depth) < least)


def posterior_log_depth(samples: Samples) -> tuple[Floats | None, float]:
    """Estimate log depth as a factor with known loadings, since it adds the same to every level.

    Its variance is the median covariance of two levels, as most pairs are unrelated. Returns the
    posterior means, or None if the genes share no depth, and the variance of their error.
    """
    correlation, gains = samples.correlation(None)
    best = np.argsort(-gains, kind="stable")[: min(_GENES_FOR_VARIANCE, np.count_nonzero(gains))]
    if len(best) < 2:
        return None, 0.0
    root = correlation.root
    scaled = root[best] / gains[best, None]
    variance = float(np.median((scaled @ scaled.T)[np.triu_indices(len(best), 1)]))
    if variance <= 0:
        return None, 0.0
    # No gene can follow the depth more closely than it follows their sum, of which it is a part.
    total = gains.astype(np.float32) @ root
    most = np.clip(root @ total / np.linalg.norm(total), 0, 1 - LEAST_VARIANCE)
    loadings = np.minimum(gains * math.sqrt(variance), most)
    fitted = LatentFactorModel().fit_given(correlation, loadings[:, None])
    error = np.sum(fitted.absorbed**2) / (loadings @ loadings)
    return math.sqrt(variance) * fitted.means[:, 0], variance * float(error)
