"""The compiled linear algebra against NumPy's."""

from itertools import product

import numpy as np
import pytest

from drplugins._numerics.compiled_rows import (
    DEPENDENT,
    best_above,
    extended,
    new_parts,
    orthonormal,
    residuals,
)
from drplugins._numerics.products import gram, mixed, overlaps, product_overlaps


def rows(count, seed, length=1100):
    return np.random.default_rng(seed).normal(size=(count, length)).astype(np.float32)


def test_products_of_every_shape_of_tile():
    for n_one, n_other in product([0, 1, 2, 3, 4, 5, 9, 30], repeat=2):
        one, other, weights = rows(n_one, 0), rows(n_other, 1), rows(n_one, 2, n_other)
        np.testing.assert_allclose(overlaps(one, other), one @ other.T, atol=1e-3)
        np.testing.assert_allclose(mixed(weights, other), weights @ other, atol=1e-4)
        np.testing.assert_allclose(gram(one), one @ one.T, rtol=1e-5, atol=1e-3)


def test_weights_that_are_mostly_zero():
    weights, other = rows(7, 2, 21) * (rows(7, 3, 21) > 1.5), rows(21, 1)
    np.testing.assert_allclose(mixed(weights, other), weights @ other, atol=1e-4)


def test_overlaps_of_products_that_are_never_stored():
    for n_rows, n_factors in product([1, 3, 4, 6], [1, 2, 5, 8]):
        outcomes, factors = rows(n_rows, 0), rows(n_factors, 1)
        first, second = np.triu_indices(n_factors, 1)
        stored = factors[first] * factors[second]
        matches, lengths = product_overlaps(outcomes, factors)
        np.testing.assert_allclose(matches[first, second], stored @ outcomes.T, atol=1e-3)
        np.testing.assert_allclose(lengths[first, second], np.sum(stored**2, axis=1), rtol=1e-5)


def test_extending_a_basis_is_gram_schmidt_on_all_the_rows():
    design = rows(12, 0) / 33
    design[7] = design[0] - design[6]
    design[9] = design[1] + 0.05 * design[9]
    basis = orthonormal(design[:5], DEPENDENT)
    q, r = np.linalg.qr(np.delete(design, 7, axis=0).T.astype(np.float64))
    new, known = design[5:], design[5:] @ basis.T
    found = extended(basis, new, known, new_parts(new, known, DEPENDENT))
    np.testing.assert_allclose(found, (q * np.sign(np.diag(r))).T, atol=1e-4)


def test_a_basis_stays_orthonormal_however_alike_the_rows_that_extend_it():
    x = rows(1, 0, 10_000)[0]
    curves = np.tanh(np.subtract.outer(np.linspace(-2, 2, 24, dtype=np.float32), x))
    curves /= np.linalg.norm(curves, axis=1, keepdims=True)
    basis = orthonormal(curves[:8], DEPENDENT)
    for new in (curves[8:16], curves[16:], curves**3 / np.linalg.norm(curves**3, axis=1)[:, None]):
        known = new @ basis.T
        basis = extended(basis, new, known, new_parts(new, known, DEPENDENT))
        np.testing.assert_allclose(basis @ basis.T, np.eye(len(basis)), atol=1e-3)
        assert np.sum(residuals(new, basis) ** 2, axis=1).max() < 10 * DEPENDENT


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
