"""Tests of scores, gene sets and drivers, against statsmodels and under the null."""

import numpy as np
import pandas as pd
import pytest
import statsmodels.api as sm
from scipy import sparse, stats

from drplugins.models.gene_sets import ExpressionSets, any_mutated, overlap_log10_pvalues
from drplugins.models.programs import drivers
from drplugins.models.trends import TrendModel


@pytest.fixture
def rng():
    return np.random.default_rng(0)


def rejected(z, level):
    return np.mean(2 * stats.norm.sf(np.abs(z)) <= level)


@pytest.mark.parametrize("together", [True, False])
def test_it_is_the_larger_of_two_p_values_of_least_squares(rng, together):
    groups = pd.Categorical(rng.choice(list("abc"), 150))
    scores = rng.exponential(size=(150, 4)) + rng.normal(size=(150, 1))
    y = scores[:, 0] - 0.3 * scores[:, 1] + rng.normal(size=150) * (1 + scores[:, 2] ** 2 / 4)
    model = TrendModel.fit(y, [groups])
    trends = model.jointly(scores) if together else model.separately(scores)

    ranks = stats.norm.ppf((stats.rankdata(y) - 0.5) / 150)
    for k in range(4):
        others = np.c_[
            pd.get_dummies(groups).to_numpy(float), np.delete(scores, k, 1)[:, : 3 * together]
        ]
        fit = sm.OLS(ranks, np.c_[scores[:, k], others]).fit()
        x = sm.OLS(scores[:, k], others).fit().resid
        robust = 2 * stats.t.sf(abs(fit.params[0]) / fit.HC2_se[0], (x @ x) ** 2 / np.sum(x**4))
        expected = np.sign(fit.params[0]) * stats.norm.isf(max(fit.pvalues[0], robust) / 2)
        assert trends.z[k] == pytest.approx(expected, rel=1e-5)
        assert trends.correlation[k] == pytest.approx(
            stats.pearsonr(x, sm.OLS(ranks, others).fit().resid).statistic, rel=1e-5
        )
        assert trends.variance_share[k] == pytest.approx(
            fit.params[0] ** 2 * (x @ x) / fit.centered_tss, rel=1e-5
        )


@pytest.mark.parametrize("null", ["few responders", "a noisy lineage"])
def test_the_tails_hold_for_scores_that_few_samples_carry(rng, null):
    lineage = np.arange(400) < 40
    scores = (
        rng.normal(0, 0.05, (400, 500)) + lineage[:, None] * rng.exponential(size=(400, 500)) ** 2
    )
    z = []
    for _ in range(60):
        noisy = rng.normal(size=400) * np.where(lineage, 4, 1)
        y = 1.0 * (rng.random(400) < 0.1) if null == "few responders" else noisy
        z.append(TrendModel.fit(y, [pd.Categorical(lineage)]).separately(scores).z)
    assert rejected(z, 0.05) <= 0.06
    assert rejected(z, 0.001) <= 0.002


def test_copied_samples_count_once(rng):
    scores, y = rng.normal(size=(100, 5)), rng.normal(size=100)
    rows = np.r_[0:100, 0:60]
    copied = TrendModel.fit(y[rows], units=rows).jointly(scores[rows])
    assert copied.z == pytest.approx(TrendModel.fit(y).jointly(scores).z)


def test_what_cannot_be_tested_is_nan(rng):
    scores, y = rng.normal(size=(40, 3)), rng.normal(size=40)
    scores[:, 0] = scores[:, 0] > 0
    assert np.isnan(TrendModel.fit(y, [scores[:, 0]]).jointly(scores).z).tolist() == [1, 0, 0]
    for response in np.ones(40), np.full(40, np.nan), np.where(np.arange(40) < 13, y, np.nan):
        assert np.isnan(TrendModel.fit(response).jointly(scores).z).all()


def test_overlaps_are_fishers_exact_test(rng):
    is_member, sets = rng.random((200, 3)) < 0.2, rng.random((4, 200)) < 0.1
    sets[0] |= is_member[:, 1]
    found = overlap_log10_pvalues(is_member, sparse.csr_array(sets))
    for k, j in np.ndindex(3, 4):
        table = pd.crosstab(is_member[:, k], sets[j])
        expected = stats.fisher_exact(table, alternative="greater").pvalue
        assert found[k, j] == pytest.approx(np.log10(expected), abs=1e-6)


def test_a_random_set_is_no_finding_where_most_genes_follow_the_response(rng):
    state = rng.normal(size=(300, 1))
    loadings = np.r_[np.full(20, 2.0), rng.normal(0, 0.5, 980)]
    values = stats.zscore(state * loadings + rng.normal(size=(300, 1000)))
    weights = 1.0 * (rng.random((500, 1000)) < 0.02)
    weights[0] = loadings == 2
    sets = ExpressionSets(values, sparse.csr_array(weights))
    model = TrendModel.fit(state[:, 0] + rng.normal(size=300))
    assert rejected(model.separately(sets.scores).z[1:], 0.01) > 0.4
    assert rejected(sets.test(model).z[1:], 0.01) <= 0.02
    assert sets.test(model).z[0] > 6


def test_any_mutated_never_takes_a_gap_for_wild_type():
    calls = np.array([[0, 0, 1], [0, 1, np.nan], [0, np.nan, 0]])
    found = any_mutated(calls, sparse.csr_array([[1, -1, 0], [1, 0, 1]]))
    np.testing.assert_array_equal(found, [[0, 1], [1, np.nan], [np.nan, 0]])


def test_a_driver_is_told_from_what_goes_with_it_or_with_the_lineage(rng):
    lineage = 1.0 * (rng.random(600) < 0.3)
    calls = 1.0 * (rng.random((600, 40)) < 0.15)
    calls[:, 1] = np.where(rng.random(600) < 0.6, calls[:, 0], calls[:, 1])
    calls[:, 2] = rng.random(600) < 0.05 + 0.5 * lineage
    calls[:, 3] = calls[:, 0]
    scores = np.c_[-1.5 * calls[:, 0] + 2 * lineage, 20 * lineage] + rng.normal(size=(600, 2))
    (found,) = (one for one in drivers(scores, calls) if one.program == 0)
    assert (found.feature, found.twins, found.z < 0) == (0, [3], True)
    assert found.adjusted_pvalue == pytest.approx(40 * 2 * stats.norm.sf(-found.z), rel=1e-6, abs=0)


def test_unrelated_features_are_seldom_drivers(rng):
    found = [
        {
            one.program
            for one in drivers(rng.exponential(size=(200, 10)), rng.random((200, 50)) < 0.1)
        }
        for _ in range(20)
    ]
    assert sum(map(len, found)) <= 0.07 * 200
