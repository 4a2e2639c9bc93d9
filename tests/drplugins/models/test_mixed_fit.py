"""The mixed model on arrays, with no engine."""

import numpy as np
import pytest
from scipy import stats

import drframework as drf
from drplugins.models.mixed import LinearMixedModel

N, P = 240, 300
MODEL = LinearMixedModel()


@pytest.fixture
def rng():
    return np.random.default_rng(0)


@pytest.fixture
def X(rng):
    return rng.normal(size=(N, P))


def fits(X, Y, model=MODEL):
    design = model.design(X)
    return [model.fit(design, y) for y in Y.T]


def at_most_five_percent(happened):
    """A true rate of 5% passes 49 times in 50."""
    return sum(happened) <= stats.binom.isf(0.02, len(happened), 0.05)


def test_the_scan_is_uniform_under_the_null_with_a_state_and_gaps(X, rng):
    state = rng.normal(size=(N, 1))
    Y = np.where(rng.random((N, 30)) < 0.3, np.nan, state + rng.normal(size=(N, 30)))
    z = np.concatenate([fit.z for fit in fits(X + 0.7 * state, Y)])
    for level in 0.05, 0.01:
        assert np.mean(2 * stats.norm.sf(np.abs(z)) <= level) == pytest.approx(level, rel=0.35)


def test_a_search_that_is_cut_short_says_so(X, rng):
    y = X[:, 0] + X[:, 1] + rng.normal(size=N)
    assert MODEL.fit(X, y).converged
    with pytest.warns(RuntimeWarning, match="did not converge"):
        assert not LinearMixedModel(max_rounds=1).fit(X, y).converged


@pytest.mark.parametrize("is_event", [True, False], ids=["0/1", "continuous"])
def test_the_change_in_the_responses_units_is_covered(X, rng, is_event):
    if is_event:
        X[:, 0] = np.arange(N) < 30
    ends = np.sort(X[:, 0])
    slope, span = (-12 if is_event else -5), ends[-N // 10 :].mean() - ends[: N // 10].mean()
    results = fits(X, 100 + slope * X[:, :1] + 8 * rng.normal(size=(N, 60)))
    effects = [fit.effects[fit.features.index(0)] for fit in results]
    assert np.mean([e.change for e in effects]) == pytest.approx(slope * span, rel=0.06)
    assert at_most_five_percent([not e.change_low < slope * span < e.change_high for e in effects])
    assert all(e.sign == -1 and e.change_high < 0 < e.size_low for e in effects)
    assert effects[0].n_carriers == 30 if is_event else np.isnan(effects[0].n_carriers)


@pytest.mark.parametrize(
    ("curve", "sign"),
    [
        (lambda x: 2.5 * np.maximum(x - 0.5, 0), 1),
        (lambda x: -2.0 * (x > 0), -1),
        (lambda x: 2 * np.abs(x), 0),
    ],
    ids=["flat and then rising", "step", "V"],
)
def test_a_curve_has_a_direction_unless_it_turns(X, rng, curve, sign):
    for fit in fits(X, curve(X[:, :1]) + rng.normal(size=(N, 10))):
        assert fit.effects[fit.features.index(0)].sign == sign
        assert 0 in fit.findings


def test_an_effect_on_the_spread_alone_is_seldom_a_finding(X, rng):
    Y = np.exp(0.8 * X[:, :1]) * rng.normal(size=(N, 60))
    assert at_most_five_percent([0 in fit.findings for fit in fits(X, Y)])


def test_a_wild_response_hides_no_finding(X, rng):
    y = 0.6 * X[:, 0] + rng.normal(size=N)
    y[:2] = -9999, 1e9
    assert MODEL.fit(X, y).findings == [0]


def test_concentrations_that_were_not_logged_lose_no_finding(X, rng):
    logged = 0.45 * X[:, :1] + rng.normal(size=(N, 10))
    assert [fit.findings for fit in fits(X, np.exp(3 * logged))] == [
        f.findings for f in fits(X, logged)
    ]


def test_an_amplified_gene_is_not_erased_by_its_neighbours(X, rng):
    X[:, :6] = 0.8 * X[:, :6] + 5 * (np.arange(N) < 20)[:, None]
    for fit in fits(X, 0.5 * X[:, :1] + rng.normal(size=(N, 10))):
        assert any(0 in members and len(members) <= 6 for members in fit.credible_sets.values())


def test_a_gene_sets_score_is_not_erased_by_its_members(X, rng):
    X[:, 0] = drf.standardized(X[:, 1:9].sum(axis=1))
    results = fits(X, 0.6 * X[:, :1] + rng.normal(size=(N, 10)))
    assert all(0 in fit.findings for fit in results)
    assert all(set(fit.explained_by[0]) <= set(range(1, 9)) for fit in results)
    assert any(fit.explained_by[0] for fit in results)


def test_near_copies_of_samples_are_grouped_and_keep_the_error_rate(X, rng):
    Y, copies = rng.normal(size=(N, 60)), N // 3
    X[:copies] = X[copies : 2 * copies] + 0.3 * X[:copies]
    Y[:copies] = Y[copies : 2 * copies] + 0.1 * Y[:copies]
    results = fits(X, Y)
    assert [group.tolist() for group in results[0].relatives] == [
        [k, k + copies] for k in range(copies)
    ]
    assert at_most_five_percent([bool(fit.findings) for fit in results])


@pytest.mark.parametrize("n_factors", [1, 3, 10, P])
def test_samples_that_are_close_by_chance_are_no_relatives(rng, n_factors):
    X = rng.normal(size=(N, n_factors)) @ rng.normal(size=(n_factors, P))
    assert not MODEL.design(X + 0.01 * rng.normal(size=(N, P))).relatives


def test_bad_arrays_are_refused_with_the_cause(X):
    with pytest.raises(drf.InputError, match="finite"):
        MODEL.design(np.where(X > 3, np.nan, X))
    with pytest.raises(drf.InputError, match="240 values"):
        MODEL.fit(X, X[:9, 0])
    with pytest.raises(drf.InputError, match="two different values"):
        MODEL.fit(X, np.ones(N))


def test_the_change_is_covered_where_carriers_vary_more_than_wild_types(X, rng):
    X[:, 0] = is_carrier = np.arange(N) < 25
    at_ceiling, sensitive = 1 - rng.exponential(0.02, (N, 80)), rng.beta(1, 0.7, (N, 80))
    Y = np.where(is_carrier[:, None], sensitive, at_ceiling)
    results, truth = fits(X, Y), 1 / 1.7 - 0.98
    effects = [fit.effects[fit.features.index(0)] for fit in results]
    assert at_most_five_percent([not e.change_low < truth < e.change_high for e in effects])
    welch = stats.ttest_ind(Y[is_carrier], Y[~is_carrier], equal_var=False).confidence_interval()
    ends = np.array([(e.change_low, e.change_high) for e in effects])
    np.testing.assert_allclose(np.median(ends - np.transpose(welch), axis=0), 0, atol=0.005)
    size = np.mean([e.size for e in effects])
    assert at_most_five_percent([not e.size_low < size < e.size_high for e in effects])


@pytest.mark.parametrize("shift", [0, 3])
def test_noisy_carriers_make_no_other_feature_seem_to_interact(X, rng, shift):
    X[:, 0] = np.arange(N) < 24
    Y = shift * X[:, :1] + (1 + 2.5 * X[:, :1]) * rng.normal(size=(N, 60))
    assert at_most_five_percent([bool(set(fit.findings) - {0}) for fit in fits(X, Y)])


def test_a_shift_in_half_of_a_few_carriers_is_a_finding(X, rng):
    X[:, 0] = np.arange(N) < 6
    results = fits(X, 6.0 * (np.arange(N) < 3)[:, None] + rng.normal(size=(N, 40)))
    significant = [fit for fit in results if 0 in fit.held]
    assert any(fit.effects[fit.features.index(0)].robust_pvalue > 0.01 for fit in significant)
    assert all(0 in fit.findings for fit in significant)


def test_the_model_alone_is_the_default_method(X, rng):
    for y in (0.5 * X[:, :1] + np.abs(X[:, 1:2]) + rng.normal(size=(N, 3))).T:
        fit, table = MODEL.fit(X, y), drf.select_features(X, y).features.set_index("feature")
        assert sorted(table.index[table["significant"]]) == fit.findings
        np.testing.assert_allclose(table["log10_pval"][fit.features], fit.log10_pvalues, atol=1e-3)


def test_the_marginal_p_value_holds_no_finding_fixed(X, rng):
    X[:, 1] = X[:, 0] + 0.7 * X[:, 1]
    y = X[:, 0] + rng.normal(size=N)
    fit = MODEL.fit(X, y, targets=[1])
    assert (fit.findings, fit.markers) == ([0], [])
    alone = np.log10(stats.pearsonr(X[:, 1], y).pvalue)
    assert fit.marginal_log10_pvalues[fit.features.index(1)] == pytest.approx(alone, rel=0.15)
