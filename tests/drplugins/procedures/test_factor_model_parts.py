"""The factor model's estimates, each against a plain calculation or another library."""

import numpy as np
import pytest
from scipy import stats
from sklearn.decomposition import FactorAnalysis

from drplugins.models.counting_noise import Edge, PoissonNoiseModel
from drplugins.models.counting_noise._levels import Squares, measure, shifted_log, transformed
from drplugins.models.counting_noise._moments import Moments
from drplugins.models.factors import Correlation, LatentFactorModel
from drplugins.models.factors._estimation import fit, program_components, varimax
from drplugins.models.network._depth import is_own_total


def test_factor_analysis_agrees_with_scikit_learn():
    rng = np.random.default_rng(0)
    X = stats.zscore(
        rng.normal(size=(500, 2)) @ rng.normal(size=(2, 20)) + rng.normal(size=(500, 20))
    )
    root = X.T / np.sqrt(500)
    start = program_components(Correlation(root, root, np.ones(20), np.zeros(20), 499), 2)[1]
    ours = varimax(fit(root, 2, 100, start))
    theirs = FactorAnalysis(2, tol=1e-8, svd_method="lapack").fit(X)
    np.testing.assert_allclose(ours.uniqueness, theirs.noise_variance_, atol=1e-3)
    common = theirs.components_.T @ theirs.components_
    np.testing.assert_allclose(ours.loadings @ ours.loadings.T, common, atol=1e-3)


def test_posterior_is_that_of_the_joint_normal_when_the_rest_is_a_chain():
    rng, n, lags = np.random.default_rng(0), 20_000, np.abs(np.subtract.outer(*[range(12)] * 2))
    loadings = rng.choice([-0.5, 0.5], (12, 1))
    covariance = loadings @ loadings.T + 0.75 * 0.7**lags
    root = np.linalg.cholesky(covariance)
    X = rng.normal(size=(n, 12)) @ root.T
    correlation = Correlation(X.T / np.sqrt(n), root, np.ones(12), np.zeros(12), n)
    fitted = LatentFactorModel().fit_given(correlation, loadings)
    np.testing.assert_allclose(fitted.means, X @ np.linalg.solve(covariance, loadings), atol=0.05)
    left = np.cov((X - fitted.means @ np.linalg.lstsq(fitted.means, X)[0]).T)
    restored = left + fitted.absorbed @ fitted.absorbed.T
    assert np.abs(restored - 0.75 * 0.7**lags).max() < 0.025 < np.abs(restored - left).min()


@pytest.mark.parametrize("rate", [0.05, 1, 7, 300, 6000])
def test_slope_and_noise_are_unbiased_for_poisson_counts(rate):
    counts = np.arange(8000.0)
    logged, chances = shifted_log(counts), stats.poisson.pmf(counts, rate)
    _, slope, noise = (chances @ one for one in transformed(counts.astype(np.float32)))
    assert slope == pytest.approx(chances @ (logged * (counts - rate)), rel=1e-4)
    assert noise == pytest.approx(chances @ (logged - chances @ logged) ** 2, rel=0.01)


@pytest.mark.parametrize(("n_analysed", "is_own"), [(100, True), (95, True), (50, False)])
def test_a_depth_is_the_genes_own_if_they_make_up_nearly_all_of_it(n_analysed, is_own):
    rng = np.random.default_rng(0)
    counts = rng.poisson(rng.lognormal(0, 0.4, 500) * rng.lognormal(2, 0.7, (100, 500)))
    halves = np.array([counts[half:n_analysed:2].sum(axis=0) for half in (0, 1)])
    assert is_own_total(np.log(counts.sum(axis=0)), halves) == is_own


def moments(counts, depth_variance=0.0, has_noise=True):
    counts, n = counts.astype(np.float32), counts.shape[1]
    basis = np.full((1, n), n**-0.5, np.float32)
    levels = measure(counts, basis)
    levels = levels._replace(noise=has_noise * levels.noise)
    return Moments(levels, Squares(counts, levels, basis), None, depth_variance)


def siblings(rng, n):
    levels = rng.normal(0, 0.5, (3, n))
    levels[1:] += levels[0]
    return levels, rng.poisson(2 * np.exp(levels))


def test_moments_recover_the_covariance_of_the_levels():
    levels, counts = siblings(np.random.default_rng(0), 100_000)
    errors = moments(counts).covariance([0, 1, 2]) - np.cov(levels)
    with_noise = moments(counts, has_noise=False).covariance([0, 1, 2]) - np.cov(levels)
    assert np.abs(errors[np.triu_indices(3, 1)]).max() < 0.01
    # The curvature of the logarithm leaves a little of the noise in the variances.
    assert np.all(np.abs(np.diag(errors)) < 0.1 * np.diag(with_noise))


def test_siblings_pass_the_check_at_its_level_only_if_noise_is_allowed_for():
    rng = np.random.default_rng(0)
    runs = [siblings(rng, 3000)[1] for _ in range(200)]
    allowed = np.array([moments(one).z_score(1, 2, [0]) for one in runs])
    ignored = [moments(one, has_noise=False).z_score(1, 2, [0]) for one in runs]
    assert np.sum(np.abs(allowed) > stats.norm.isf(0.025)) <= stats.binom.isf(0.01, 200, 0.05)
    assert allowed.std() > 0.7
    assert np.min(ignored) > 4


def test_an_error_in_the_depth_is_no_edge_if_its_variance_is_known():
    rng, n = np.random.default_rng(0), 50_000
    counts = rng.poisson(4 * np.exp(rng.normal(0, 0.5, (2, n)) + rng.normal(0, 0.1, n)))
    assert moments(counts).z_score(0, 1, []) > 3
    assert moments(counts, depth_variance=0.1**2).z_score(0, 1, []) < 2


@pytest.mark.parametrize("rate", [0.3, 2, 30, 6000])
def test_the_noise_of_a_square_is_all_of_its_variance_when_the_level_is_constant(rate):
    n = 400_000
    counts = np.random.default_rng(0).poisson(rate, (1, n)).astype(np.float32)
    basis = np.full((1, n), n**-0.5, np.float32)
    levels = measure(counts, basis)
    squares = Squares(counts, levels, basis)
    square, (noise, shared) = squares.residuals, squares.noise(0)
    assert noise.mean() == pytest.approx(square.var(), rel=0.03)
    scale = float(square.std() * levels.residuals.std())
    assert shared.mean() == pytest.approx(np.mean(square * levels.residuals), abs=0.03 * scale)


def passes(rng, link, direct):
    """Whether two genes that follow a third along `link` pass the check; with its square or not."""
    n = 6000
    levels = rng.normal(0, 0.7, (3, n))
    levels[1:] += link(levels[0])
    levels[2] += direct * levels[1]
    counts = rng.poisson(2 * np.exp(levels - levels.mean(axis=1, keepdims=True)))
    fitted = PoissonNoiseModel().fit(counts)
    linear = 2 * stats.norm.sf(fitted.moments.z_score(1, 2, [0]))
    return fitted.pvalue(Edge(1, 2, 1), [0]) <= 0.01, linear <= 0.01


@pytest.mark.parametrize("link", [lambda z: 0.8 * np.abs(z), lambda z: 0.4 * np.minimum(z**2, 3)])
def test_a_curved_regulator_is_held_fixed_and_a_direct_link_beside_it_stays(link):
    rng = np.random.default_rng(0)
    ours, linear = np.sum([passes(rng, link, 0) for _ in range(40)], axis=0)
    # An exact binomial test, of size 1%, of the check's level of 1%.
    assert ours <= stats.binom.isf(0.01, 40, 0.01)
    assert linear > 0.9 * 40
    assert np.mean([passes(rng, link, 0.7)[0] for _ in range(20)]) >= 0.9


def test_standard_errors_from_the_leading_cells_are_those_from_all(monkeypatch):
    counts = siblings(np.random.default_rng(0), 200_000)[1]
    leading = moments(counts).z_score(0, 1, [])
    monkeypatch.setattr("drplugins.models.counting_noise._moments._CELLS_FOR_ERRORS", 10**6)
    assert leading == pytest.approx(moments(counts).z_score(0, 1, []), rel=0.02)
