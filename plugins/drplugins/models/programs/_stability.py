"""Whether a programme is found again in other samples.

The components are fitted and rotated in two disjoint halves of the samples. Let r be the cosine
between the two halves' best matches to a programme, averaged over the splits. Loadings are compared
as signed squares, so that members count and the noise of all other genes does not. By Spearman and
Brown's formula, the programme of all samples then agrees with that of unlimited samples by

    stability = sqrt(2 r / (1 + r)).
"""

from collections.abc import Sequence
from concurrent.futures import ThreadPoolExecutor

import numpy as np
from scipy.linalg import orthogonal_procrustes

from drframework import Floats
from drplugins._numerics.rotation import varimax_rotated
from drplugins._numerics.rows import unit_rows
from drplugins.models.programs._components import Components

# A half starts near its optimum, and needs only to get close to it.
_ROTATION_STEPS, _TOLERANCE = 40, 0.005


def split_half_stability(
    components: Components, loadings: Floats, rngs: Sequence[np.random.Generator], n_threads: int
) -> Floats:
    """The stability of each column of `loadings`, over one split for each of the `rngs`."""
    loadings = loadings.astype(np.float32)
    whole, count = _profiles(loadings), loadings.shape[1]

    def best_matches(half: Floats) -> Floats:
        half = np.pad(half, [(0, 0), (0, count - half.shape[1])])  # It may have a lower rank.
        start = half @ orthogonal_procrustes(half, loadings)[0]
        own = _profiles(varimax_rotated(start, _ROTATION_STEPS, _TOLERANCE))
        agreement = whole @ own.T
        best = np.abs(agreement).argmax(axis=1)
        return own[best] * np.sign(agreement[np.arange(count), best])[:, None]

    def cosines(split: int) -> Floats:
        first, second = map(best_matches, components.halves(split, count, rngs[split]))
        return np.vecdot(first, second)

    with ThreadPoolExecutor(n_threads) as pool:
        r = np.clip(np.mean(list(pool.map(cosines, range(len(rngs)))), axis=0, dtype=float), 0, 1)
    return np.sqrt(2 * r / (1 + r))


def _profiles(loadings: Floats) -> Floats:
    return unit_rows((loadings * np.abs(loadings)).T)
