"""Whether a programme is found again in other samples.

The components are fitted and rotated in two disjoint halves of the samples. Let r be the cosine
between the two halves' best matches to a programme, averaged over the splits. Loadings are compared
as signed squares, so that members count and the noise of all other genes does not. By Spearman and
Brown's formula, the programme of all samples then agrees with that of unlimited samples by

    stability = sqrt(2 r / (1 + r)).
"""

from collections.abc import Iterable

import numpy as np
from scipy.linalg import orthogonal_procrustes

from drframework import Floats
from drplugins._numerics.rotation import varimax_rotated
from drplugins._numerics.rows import unit_rows

# A half starts near its optimum, and needs only to get close to it.
_ROTATION_STEPS, _TOLERANCE = 40, 0.005


def split_half_stability(loadings: Floats, splits: Iterable[Iterable[Floats]]) -> Floats:
    """The stability of each column of `loadings`. A split has each half's unrotated loadings."""
    whole, cosines = _profiles(loadings), []
    for halves in splits:
        matches = []
        for half in halves:
            start = half @ orthogonal_procrustes(half, loadings)[0]
            own = _profiles(varimax_rotated(start, _ROTATION_STEPS, _TOLERANCE))
            agreement = whole @ own.T
            best = np.abs(agreement).argmax(axis=1)
            matches.append(own[best] * np.sign(agreement[np.arange(len(best)), best])[:, None])
        cosines.append(np.vecdot(*matches))
    r = np.clip(np.mean(cosines, axis=0, dtype=float), 0, 1)
    return np.sqrt(2 * r / (1 + r))


def _profiles(loadings: Floats) -> Floats:
    return unit_rows((loadings * np.abs(loadings)).T)
