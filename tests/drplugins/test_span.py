"""The compiled linear algebra against NumPy's."""

from itertools import product

import numpy as np
import pytest

from drplugins._products import mixed, overlaps
from drplugins._span import DEPENDENT, best_above, orthonormal, residuals


def rows(count, seed, length=1100):
    return np.random.default_rng(seed).normal(size=(count, length)).astype(np.float32)


def test_products_of_every_shape_of_tile():
    for n_one, n_other in product([0, 1, 2, 3, 4, 5, 9, 30], repeat=2):
        one, other, weights = rows(n_one, 0), rows(n_other, 1), rows(n_one, 2, n_other)
        np.testing.assert_allclose(overlaps(one, other), one @ other.T, atol=1e-3)
        np.testing.assert_allclose(mixed(weights, other), weights @ other, atol=1e-4)


def test_residuals_are_those_of_least_squares_despite_dependent_rows():
    design, outcome = rows(6, 0) / 33, rows(1, 1)
    design[3] = design[0] - design[1]
    basis = orthonormal(design, DEPENDENT)
    fit = np.linalg.lstsq(np.delete(design, 3, axis=0).T, outcome[0])[0]
    assert len(basis) == 5
    expected = outcome - fit @ np.delete(design, 3, axis=0)
    np.testing.assert_allclose(residuals(outcome, basis), expected, atol=1e-4)


@pytest.mark.parametrize("count", [0, 1, 7, 100])
def test_best_above_is_a_stable_sort(count):
    scores = rows(1, 0)[0].round(1)
    expected = [k for k in np.argsort(-scores, kind="stable") if scores[k] > 0][:count]
    assert best_above(scores, 0.0, count).tolist() == expected
