from itertools import combinations, permutations

import numpy as np
import pytest
from scipy import stats
from scipy.spatial.distance import pdist

from drframework import Data, Question
from drplugins.cits._kernels import gaussian_kernel
from drplugins.cits.kcipt import KCIPT, _nearest_derangement, _squared_mmd


def distance_moved(z, order):
    return np.linalg.norm(z - z[list(order)], axis=1).sum()


def cheapest_derangements(z):
    rows = np.arange(len(z))
    moved = {order: distance_moved(z, order) for order in permutations(rows) if all(order != rows)}
    return [list(order) for order in moved if moved[order] < min(moved.values()) + 1e-9]


def squared_mmd(first, second):
    def mean_kernel(a, b):
        return np.exp(-np.sum((a[:, None] - b) ** 2, axis=2) / 2).mean()

    return mean_kernel(first, first) + mean_kernel(second, second) - 2 * mean_kernel(first, second)


def test_the_permutation_is_the_cheapest_without_a_fixed_point():
    for z in np.random.default_rng(0).normal(size=(10, 6, 2)):
        assert _nearest_derangement(z).tolist() in cheapest_derangements(z)


def test_each_labelling_gives_the_textbook_discrepancy():
    rng = np.random.default_rng(0)
    points = rng.normal(size=(10, 3))
    labellings = rng.permuted(np.tile([1.0, -1.0], (4, 5)), axis=1)
    expected = [squared_mmd(points[labels > 0], points[labels < 0]) for labels in labellings]
    assert _squared_mmd(gaussian_kernel(points, 1.0), labellings) == pytest.approx(expected)


def test_the_statistic_tends_to_the_mean_discrepancy_over_all_splits():
    """Eight rows have 70 splits, so the expectation needs none of the test's random draws."""
    values = np.random.default_rng(0).normal(size=(8, 4))
    values[:, 1] += 3 * values[:, 0]
    blocks = np.split(stats.zscore(values), [1, 2], axis=1)
    scaled = np.hstack([block / np.median(pdist(block)) for block in blocks])
    discrepancies = []
    for kept in map(list, combinations(range(8), 4)):
        rest = np.delete(scaled, kept, axis=0)
        rest[:, 1] = rest[cheapest_derangements(rest[:, 2:])[0], 1]
        discrepancies.append(squared_mmd(scaled[kept], rest))
    (result,) = KCIPT(n_splits=2000, n_draws=99).bind(Data(values))([Question(0, 1, (2, 3))])
    # The test takes its medians from a sample of pairs, so its bandwidths differ a little.
    assert result.statistic == pytest.approx(np.mean(discrepancies), rel=0.05)


def test_the_permutation_keeps_what_y_owes_to_the_conditioning_set():
    x, z, noise = np.random.default_rng(0).normal(size=(3, 200))
    data = Data(np.column_stack([x, z + noise / 4, z]))
    given_z, given_x = KCIPT().bind(data)([Question(0, 1, (2,)), Question(2, 1, (0,))])
    assert given_x.pvalue < 0.001 < given_z.pvalue
