"""A gene's correlations, their p-values, and their explanation."""

import numpy as np
import pandas as pd
import pytest
from scipy import sparse, stats

from drplugins.models.partners import PartnerModel, beyond_chance, partial_correlation


def all_residuals(model):
    return model.residuals(model.standardized(np.arange(model.X.shape[1])))


def from_precision(*columns):
    """The partial correlation of the first two, given the rest."""
    precision = np.linalg.inv(np.corrcoef(columns))
    return -precision[0, 1] / np.sqrt(precision[0, 0] * precision[1, 1])


def test_correlations_are_those_given_the_covariates():
    rng = np.random.default_rng(0)
    batch = rng.integers(2, size=300)
    X = rng.normal(size=(300, 4)).cumsum(axis=1) + 3 * batch[:, None]
    model = PartnerModel.fit(np.c_[X, batch, np.ones(300)], covariates=[pd.Categorical(batch)])
    rows = all_residuals(model)
    expected = [from_precision(X[:, 0], other, batch) for other in X.T[1:]]
    np.testing.assert_allclose(model.correlations(rows[0])[1:], [*expected, np.nan, np.nan], 1e-4)
    np.testing.assert_allclose(rows[1:] @ rows[0], [*expected, 0, 0], 1e-4)
    given = partial_correlation(rows[0], rows[1], rows[2:])
    assert given == pytest.approx(from_precision(*X.T, batch), 1e-4)


def test_pvalues_of_normal_values_are_near_pearsons():
    X = np.random.default_rng(0).normal(size=(2000, 100))
    rows = all_residuals(model := PartnerModel.fit(X))
    expected = stats.pearsonr(X[:, :1], X[:, 1:]).pvalue
    np.testing.assert_allclose(np.log(model.pvalues(rows[0], rows[1:])), np.log(expected), 0.1)


@pytest.mark.parametrize("means", [(0.003, 0.05), (0.05, 5), (1, 5)])
def test_pvalues_hold_for_counts_whose_noise_follows_depth_and_type(means):
    rng = np.random.default_rng(0)
    depth, kind = rng.lognormal(0, 0.9, 1500), 1 * (rng.random(1500) < 0.2)
    levels = np.geomspace(*means, 300) * rng.lognormal(0, 0.5, (2, 300))[kind]
    counts = sparse.csr_array(
        1.0 * rng.poisson(depth[:, None] * levels * rng.gamma(4, 0.25, levels.shape))
    )
    model = PartnerModel.fit(counts, depth=depth, counts=True, covariates=[pd.Categorical(kind)])
    rows = all_residuals(model)
    pvalues = np.concatenate([model.pvalues(rows[k], rows[:k]) for k in range(1, 300)])
    for level in 0.05, 1e-3, 1e-4:
        assert np.sum(pvalues <= level) <= stats.binom.ppf(0.999, len(pvalues), level)


def test_the_larger_of_two_causes_comes_first_and_bystanders_are_not_named():
    rng = np.random.default_rng(0)
    small, bystander, large, x, y = rng.normal(size=(5, 3000))
    x, y = x + 0.7 * small + large, y + 0.7 * small + large
    model = PartnerModel.fit(np.c_[x, y, small, bystander, large, x])
    first, second, *others = all_residuals(model)
    whole = model.explain(first, second, np.array(others), 1e-4)
    assert (whole.chosen, whole.is_complete) == ([2, 0], True)
    assert whole.partial_correlation == pytest.approx(from_precision(x, y, small, large), abs=1e-5)
    part = model.explain(first, second, np.array(others[1:]), 1e-4)
    assert (part.chosen, part.is_complete) == ([1], False)


def test_discoveries_are_those_of_scipy():
    pvalues = np.random.default_rng(0).random(50) ** 6
    expected = stats.false_discovery_control(np.r_[pvalues, np.ones(150)])[:50] <= 0.05
    np.testing.assert_array_equal(beyond_chance(pvalues, 200, 0.05), expected)
