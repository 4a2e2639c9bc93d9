"""The models behind pools: equating, the members' effects, and the agreement of screens."""

import numpy as np
import pytest
import statsmodels.api as sm
from scipy import stats

import drframework as drf


def fit(name, *arrays):
    return drf.get_strategy("model", name).fit(*arrays)


def test_a_complete_pool_is_the_mean_of_z_scores():
    responses = np.random.default_rng(0).gamma(2, size=(80, 3)) * [1, 100, 0.01]
    expected = stats.zscore(responses).mean(axis=1)
    np.testing.assert_allclose(fit("pooled-response", responses).values, expected, atol=1e-9)


def test_a_member_tested_on_one_sensitive_lineage_does_not_shift_it():
    rng = np.random.default_rng(1)
    blood = np.arange(900) < 300
    level = 3 * blood + rng.normal(size=900)
    responses = (level[:, None] + 0.5 * rng.normal(size=(900, 2))) * [1, 40] + [0, 7]
    responses[~blood, 1] = np.nan

    def lineage_effect(pool):
        return sm.OLS(pool, np.column_stack([blood, level, np.ones(900)])).fit().params[0]

    naive = np.nanmean(stats.zscore(responses, nan_policy="omit"), axis=1)
    assert abs(lineage_effect(naive)) > 0.5
    assert abs(lineage_effect(fit("pooled-response", responses).values)) < 0.06


def test_a_few_shared_lines_add_little_difference_of_their_own():
    rng, shifts = np.random.default_rng(2), []
    for _ in range(100):
        responses = rng.normal(size=(400, 2))
        responses[206:, 0] = responses[:194, 1] = np.nan
        pool = fit("pooled-response", responses).values
        shifts.append(pool[:194].mean() - pool[206:].mean())
    # Equating on the 12 shared lines in full would give sqrt(2 / 12) = 0.41.
    assert np.std(shifts) < 0.33
    assert np.median(np.abs(shifts)) < 0.05


def test_members_without_shared_lines_are_told_apart():
    responses = np.random.default_rng(3).normal(size=(100, 2))
    responses[50:, 0] = responses[:50, 1] = np.nan
    pool = fit("pooled-response", responses)
    assert pool.linked.tolist() == [0, 1]
    assert np.isfinite(pool.values).all()


def test_member_effects_are_least_squares_with_hc3_errors():
    rng = np.random.default_rng(4)
    x, terms = rng.normal(size=150), sm.add_constant(rng.normal(size=(150, 2)))
    members = 0.4 * x[:, None] + rng.normal(size=(150, 2)) * (1 + abs(x[:, None]))
    members[:40, 1] = np.nan
    effects = fit("member-effects", x, members, terms)
    for j, response in enumerate(members.T):
        oracle = sm.OLS(response, np.column_stack([x, terms]), missing="drop").fit(cov_type="HC3")
        assert effects.slopes[j] == pytest.approx(oracle.params[0])
        # Between the normal quantile and that of 20 degrees of freedom.
        assert 1.96 < (effects.high[j] - effects.slopes[j]) / oracle.bse[0] < 2.09


@pytest.mark.parametrize("n_carriers", [6, 100])
def test_equal_effects_on_correlated_members_keep_the_level(n_carriers):
    rng, x = np.random.default_rng(5), 1.0 * (np.arange(200) < n_carriers)
    pvalues = []
    for _ in range(400):
        members = (x + rng.normal(size=200))[:, None] + rng.gamma(2, size=(200, 3)) * [1, 0.5, 0.3]
        members[rng.random((200, 3)) < 0.1] = np.nan
        pvalues.append(fit("member-effects", x, members, np.ones((200, 1))).heterogeneity_pvalue)
    assert np.sum(np.array(pvalues) <= 0.05) <= stats.binom.ppf(0.99, 400, 0.05)


def test_members_disagree_only_if_one_lacks_most_of_the_effect():
    x, *noise = np.random.default_rng(6).normal(size=(3, 2000))

    def effects(second):
        members = np.column_stack([x + noise[0], second * x + noise[1]])
        return fit("member-effects", x, members, np.ones((2000, 1)))

    assert effects(0.7).heterogeneity_pvalue < 1e-6
    assert [effects(second).disagree for second in (1, 0.7, 0, -1)] == [False, False, True, True]
