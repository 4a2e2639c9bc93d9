"""The weights, the q-values and the test of a difference, each against a plain calculation."""

from itertools import combinations

import numpy as np
import pytest
import statsmodels.api as sm
from scipy import sparse, stats

import drframework as drf
from drframework import simulate
from drplugins.models.counting_noise import Edge, PoissonNoiseModel
from drplugins.models.differences import DifferenceModel
from drplugins.models.differences._contrasts import Summary, clearest_difference
from drplugins.models.differences._residuals import _expected
from drplugins.models.factors import LatentFactorModel
from drplugins.models.pair_weights import pair_weights


def test_untested_weights_are_ridge_partial_correlations():
    X = stats.zscore(np.random.default_rng(0).normal(size=(40, 90)))
    precision = np.linalg.inv(np.corrcoef(X.T) + np.eye(90))
    partial = np.eye(90) - precision / np.sqrt(np.outer(*[np.diag(precision)] * 2))
    nothing = sparse.csr_array((90, 90))
    weights = pair_weights(X.T / np.sqrt(40), nothing, nothing, np.arange(90), 10).toarray()
    scale = np.median(np.abs(partial[np.triu_indices(90, 1)])) / stats.norm.ppf(0.75)
    np.testing.assert_allclose(weights[weights != 0], partial[weights != 0] / scale, rtol=1e-4)
    assert np.take_along_axis(weights, np.argsort(-np.abs(partial))[:, :10], axis=1).all()
    assert np.count_nonzero(weights) <= 2 * 10 * 90


def test_qvalues_count_untested_pairs_and_the_promise_is_their_rate():
    network = drf.learn_network(simulate.example2(200, 25).data, candidates="screened")
    edges = network.edges
    padded = np.r_[edges["pval"], np.ones(300 - len(edges))]
    np.testing.assert_allclose(edges["qval"], stats.false_discovery_control(padded)[: len(edges)])
    text = " ".join(network.description.paragraphs)
    assert "false discovery rate" in text
    assert "chance of" not in text


def test_a_relation_that_the_noise_check_cannot_see_does_not_pass():
    counts = np.random.default_rng(0).poisson(3, (2, 500))
    assert PoissonNoiseModel().fit(counts).pvalue(Edge(0, 1, 0), []) == 1


def test_the_seed_decides_no_edge_and_missing_factors_get_a_warning():
    X = simulate.with_hidden_factors(simulate.example2(400, 100), 2).data
    first, second = (drf.learn_network(X, random_state=k, candidates="screened") for k in (0, 1))
    assert first.facts["n_factors"] == 2
    np.testing.assert_allclose(first.edges["log10_pval"], second.edges["log10_pval"], atol=0.05)
    assert not LatentFactorModel().fit(X).is_incomplete
    assert LatentFactorModel(n_factors=1).fit(X).is_incomplete
    assert LatentFactorModel(max_factors=1).fit(X).is_incomplete


def test_a_sparse_network_has_no_factor_though_its_eigenvalues_are_large():
    X = simulate.example2(400, 300).data
    assert np.linalg.eigvalsh(X.corr())[-1] > 2 * (1 + np.sqrt(300 / 400)) ** 2
    assert LatentFactorModel().fit(X).n_factors == 0


def test_expected_counts_agree_with_statsmodels():
    rng = np.random.default_rng(0)
    terms = np.c_[np.ones(2000), rng.normal(size=(2000, 2))].astype(np.float32)
    counts = rng.poisson(np.exp(terms @ [0, 1, -0.5]) * rng.gamma(2, 0.5, 2000))
    theirs = sm.GLM(counts, terms, sm.families.NegativeBinomial(alpha=0.5)).fit().mu
    np.testing.assert_allclose(_expected(counts[None].astype("f"), terms)[0], theirs, rtol=0.01)


@pytest.mark.parametrize("is_paired", [True, False])
def test_donors_get_students_test(is_paired):
    a, b = np.random.default_rng(0).normal(size=(2, 6)) * [[1], [3]]
    first = Summary(a.mean(), 0, 100, 0, dict(enumerate(a)))
    second = Summary(b.mean(), 0, 100, 0, dict(enumerate(b, 0 if is_paired else 6)))
    theirs = stats.ttest_rel(b, a) if is_paired else stats.ttest_ind(b, a, equal_var=False)
    expected = theirs.statistic, np.log10(theirs.pvalue), abs(b.mean() - a.mean())
    assert clearest_difference([first, second])[:3] == pytest.approx(expected)


def test_of_many_groups_the_pair_with_the_smallest_p_value_counts():
    rng = np.random.default_rng(0)
    for _ in range(20):
        samples = [rng.normal(rng.normal(), rng.uniform(0.2, 2), n) for n in rng.integers(3, 30, 9)]
        groups = [Summary(x.mean(), stats.sem(x) ** 2, len(x) - 1, 0, {}) for x in samples]
        tests = [stats.ttest_ind(b, a, equal_var=False) for a, b in combinations(samples, 2)]
        best = min(tests, key=lambda test: test.pvalue)
        expected = best.statistic, np.log10(best.pvalue)
        assert clearest_difference(groups)[:2] == pytest.approx(expected)


def test_a_difference_is_standard_normal_when_only_means_and_depths_differ():
    rng, groups, scores = np.random.default_rng(0), np.arange(3000) % 2, []
    for _ in range(200):
        levels, depth = rng.normal(0, 0.5, (3, 3000)), rng.normal(-groups, 0.3)
        levels[1:] += 0.8 * levels[0]
        counts = rng.poisson(np.exp(levels + depth + np.outer([0.5, -0.5, 1], groups) + 1))
        fitted = DifferenceModel().fit(counts, groups, are_counts=True, background=depth[:, None])
        scores.append(fitted.test(0, 1, [2]).statistic)
    assert abs(np.mean(scores)) < 0.25
    assert 0.85 < np.std(scores) < 1.15
