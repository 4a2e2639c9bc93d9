from itertools import permutations

import numpy as np
import pytest
from scipy import stats

from drframework import Data, Question
from drplugins.cits._kernels import at_median_scale, sample_pairs
from drplugins.cits.kcipt import KCIPT


def cheapest_derangement(z):
    rows = np.arange(len(z))
    derangements = (np.array(p) for p in permutations(rows) if all(p != rows))
    return min(derangements, key=lambda p: np.linalg.norm(z - z[p], axis=1).sum())


def test_statistic_agrees_with_the_textbook():
    # Halves of four: the best derangement is two swaps, so it has no equally good inverse.
    data = Data(stats.zscore(np.random.default_rng(0).normal(size=(9, 4))))
    blocks = np.split(data.values, [1, 2], axis=1)
    x, y, z = (at_median_scale(block, sample_pairs(data)) for block in blocks)

    def mean_kernel(first, second):
        gaps = (u[:, None] - v for u, v in zip(first, second, strict=True))
        return np.prod([np.exp(-np.sum(gap**2, axis=2) / 2) for gap in gaps], axis=0).mean()

    rng = data.rng("kcipt", 0, 1)
    rng.permuted(np.zeros((99, 8)), axis=1)  # The relabellings are drawn before the splits.
    discrepancies = []
    for _ in range(3):
        kept, rest = rng.permutation(9)[:8].reshape(2, 4)
        a, b = (
            (x[kept], y[kept], z[kept]),
            (x[rest], y[rest[cheapest_derangement(z[rest])]], z[rest]),
        )
        discrepancies.append(mean_kernel(a, a) + mean_kernel(b, b) - 2 * mean_kernel(a, b))
    (result,) = KCIPT(n_splits=3, n_draws=99).bind(data)([Question(0, 1, (2, 3))])
    assert result.statistic == pytest.approx(np.mean(discrepancies))
