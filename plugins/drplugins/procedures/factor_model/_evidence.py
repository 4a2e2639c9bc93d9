"""From p-values to findings and their false discovery rate.

A false edge either joins genes that are not related, or has counting noise as its cause. Each kind
has its own test and its own q-value, by Benjamini and Hochberg's method: q1 over all pairs, and q2
over the pairs with q1 <= alpha, whose levels are tested again. A pair's q-value is

    q = max(q1, q2)

and without counts it is q1. A finding has q <= alpha, and has passed the correction too.
"""

import numpy as np

from drframework import Floats
from drplugins.corrections.bh import BenjaminiHochberg


def qvalues(log10_pvalues: Floats, n_hypotheses: int) -> Floats:
    """q1."""
    return 10.0 ** BenjaminiHochberg().adjust(log10_pvalues, n_hypotheses)


def with_noise_check(first: Floats, noise_pvalues: Floats) -> Floats:
    """q, from q1 and the second p-values. A pair without one, which has NaN, gets 1."""
    is_checked, combined = ~np.isnan(noise_pvalues), np.ones(len(first))
    logged = np.log10(noise_pvalues[is_checked].clip(np.finfo(float).tiny))
    combined[is_checked] = np.maximum(first[is_checked], qvalues(logged, len(logged)))
    return combined
