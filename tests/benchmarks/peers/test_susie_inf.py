"""The short form of SuSiE-inf, against dense algebra and against susieR."""

import os
from pathlib import Path

import numpy as np
import pytest
from scipy import stats

from . import environments, susie_inf


def sample(seed, n_rows=150, n_columns=200, background=0.0, slopes=(0.8, 0.6)):
    rng = np.random.default_rng(seed)
    x = stats.zscore(rng.normal(size=(n_rows, n_columns)) + 0.6 * rng.normal(size=(n_rows, 1)))
    y = x[:, :2] @ slopes + rng.normal(size=n_rows)
    y += x @ rng.normal(size=n_columns) * np.sqrt(background / n_columns)
    return x, y - y.mean()


def test_bayes_factors_are_ratios_of_normal_densities():
    x, y = sample(0, 30, 5)
    covariance = np.eye(30) + 0.1 * x @ x.T
    weighted = np.linalg.solve(covariance, x)
    density = stats.multivariate_normal.logpdf
    expected = [density(y, cov=covariance + 0.3 * np.outer(own, own)) for own in x.T]
    found = susie_inf.log_bayes_factors(y @ weighted, np.sum(x * weighted, axis=0), 0.3)
    np.testing.assert_allclose(found, expected - density(y, cov=covariance))


@pytest.mark.parametrize("estimate", [susie_inf.by_moments, susie_inf.by_likelihood])
def test_exact_squares_give_back_their_variances(estimate):
    eigenvalues = np.geomspace(1, 500, 40)
    variances = 0.7 + 0.02 * eigenvalues
    np.testing.assert_allclose(estimate(eigenvalues, variances), variances, rtol=1e-4)


def test_a_background_is_no_finding_but_two_causes_are():
    def sets(seed, **options):
        x, y = sample(seed, background=1, **options)
        return susie_inf.credible_sets(x, y / y.std(), susie_inf.by_likelihood)

    assert sum(bool(sets(seed, slopes=(0, 0))) for seed in range(10)) <= 2
    assert sorted(sets(0, slopes=(1.2, 1))) == [[0], [1]]


@pytest.mark.skipif("DRGENOMICS_PEERS" not in os.environ, reason="names the peers' folder")
def test_without_a_background_the_sets_are_those_of_susier():
    with environments.Worker(environments.r_command, Path(os.environ["DRGENOMICS_PEERS"])) as r:
        for seed in range(5):
            x, y = sample(seed)
            x[:, 2:6] = stats.zscore(x[:, :1] + 0.15 * x[:, 2:6])
            _, expected = r.ask("susie", np.column_stack([x, y / y.std()]))
            found = susie_inf.credible_sets(x, y / y.std(), susie_inf.without_background)
            assert len(expected) == 2
            assert sorted(found) == sorted(expected)
