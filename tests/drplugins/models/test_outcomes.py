"""The regressions of outcomes, and the measures of a score, against statsmodels and by hand."""

from itertools import permutations

import numpy as np
import pytest
import statsmodels.api as sm
from scipy import stats
from sklearn.metrics import roc_auc_score, roc_curve
from statsmodels.miscmodels.ordinal_model import OrderedModel

from drplugins.models.mixed import LinearMixedModel
from drplugins.models.outcomes import Cases, Outcome, OutcomeModel, concordance
from drplugins.models.trends import TrendModel


def survival(rng, log_hazards, follow_up=1.0, arms=None):
    lives, limits = (
        rng.exponential(np.exp(-log_hazards)),
        rng.exponential(follow_up, len(log_hazards)),
    )
    return Outcome("survival", np.minimum(lives, limits), lives < limits, arms)


@pytest.fixture
def terms():
    rng = np.random.default_rng(0)
    return rng, rng.normal(size=(300, 2)), rng.gamma(2, 10, 300)


@pytest.mark.parametrize("steps", [4, 10**9])
def test_cox_agrees_with_statsmodels_with_and_without_ties(terms, steps):
    rng, x, age = terms
    exact = survival(rng, 0.7 * x[:, 0] + 0.02 * age)
    outcome = Outcome("survival", np.ceil(steps * exact.values), exact.events)
    oracle = sm.PHReg(outcome.values, np.c_[x, age], outcome.events, ties="efron").fit()
    effects = OutcomeModel(outcome, [age]).effects(x)
    np.testing.assert_allclose(
        np.transpose(effects), np.c_[oracle.params, oracle.conf_int()][:2], atol=1e-3
    )


def test_the_residuals_give_the_score_of_a_further_term(terms):
    rng, x, age = terms
    exact = survival(rng, 0.3 * x[:, 0] + 0.02 * age)
    outcome = Outcome("survival", np.ceil(9 * exact.values), exact.events)
    null = sm.PHReg(outcome.values, age[:, None], outcome.events, ties="efron").fit().params
    full = sm.PHReg(outcome.values, np.c_[x, age], outcome.events, ties="efron")
    scores = OutcomeModel(outcome, [age]).residuals() @ x
    np.testing.assert_allclose(scores, full.score(np.r_[0, 0, null])[:2], atol=0.01)


@pytest.mark.parametrize("limits", [[1], [-1, 0, 2]])
def test_odds_agree_with_statsmodels(terms, limits):
    rng, x, age = terms
    classes = np.digitize(rng.logistic(x[:, 0] + 0.03 * age - 0.5), limits)
    oracle = OrderedModel(classes, np.c_[x, age], distr="logit").fit(method="newton", disp=0)
    effects = OutcomeModel(Outcome("ordered classes", 1.0 * classes), [age]).effects(x)
    np.testing.assert_allclose(
        np.transpose(effects), np.c_[oracle.params, oracle.conf_int()][:2], atol=2e-3
    )


def test_a_slope_has_the_wider_of_two_intervals(terms):
    rng, x, age = terms
    y = x[:, 0] * (1 + rng.normal(size=300)) + 0.1 * age
    oracle = sm.OLS(y, sm.add_constant(np.c_[x, age])).fit()
    errors = np.maximum(oracle.bse, oracle.HC3_se)[1:3]
    effects = OutcomeModel(Outcome("number", y), [age]).effects(x)
    np.testing.assert_allclose(effects.estimates, oracle.params[1:3])
    np.testing.assert_allclose(effects.high - effects.estimates, stats.t.ppf(0.975, 296) * errors)


def test_a_gene_that_separates_the_classes_has_a_finite_effect(terms):
    _, x, _ = terms
    effects = OutcomeModel(Outcome("two classes", 1.0 * (x[:, 0] > 0))).effects(x)
    assert np.isfinite(effects).all()
    assert effects.low[0] > 1


def test_a_gene_that_only_shortens_follow_up_is_found_only_if_the_residuals_are_transformed():
    rng = np.random.default_rng(0)
    X = rng.normal(size=(2000, 30))
    residuals = OutcomeModel(survival(rng, np.zeros(2000), 0.15 * np.exp(-X[:, 0]))).residuals()
    assert LinearMixedModel().fit(X, residuals).findings == [0]
    assert LinearMixedModel(transform=False).fit(X, residuals).findings == []
    z = [TrendModel.fit(residuals, transform=t).separately(X[:, :1]).z[0] for t in (True, False)]
    assert abs(z[0]) > 5 > 3 > abs(z[1])


def test_a_prognostic_gene_cancels_where_the_arms_have_unequal_events():
    """With the plain mean of the arms in place of the weighted one, its z is far from 0."""
    rng, weighted, plain = np.random.default_rng(0), [], []
    for _ in range(60):
        x, arms = rng.normal(size=600), 1.0 * (rng.random(600) < 0.5)
        model = OutcomeModel(survival(rng, 0.5 * x - 2 * arms, 0.5, arms))
        weighted.append(np.corrcoef(x, model.benefit_residuals())[0, 1] * 600**0.5)
        plain.append(np.corrcoef(x, model.residuals() * (arms - arms.mean()))[0, 1] * 600**0.5)
    assert abs(np.mean(weighted)) < 0.6
    assert abs(np.mean(plain)) > 2


def test_known_prognostic_genes_are_taken_out_first():
    rng = np.random.default_rng(0)
    x, arms = rng.normal(size=(2000, 1)), 1.0 * (rng.random(2000) < 0.5)
    model = OutcomeModel(Outcome("number", 3 * x[:, 0] + rng.normal(size=2000), arms=arms))
    assert model.benefit_residuals(x).std() == pytest.approx(0.5, rel=0.1)
    assert model.benefit_residuals().std() > 1.4


def test_the_effect_on_the_benefit_is_that_of_the_product(terms):
    rng, x, _ = terms
    arms = 1.0 * (rng.random(300) < 0.5)
    outcome = survival(rng, x[:, 0] * arms + x[:, 1], arms=arms)
    design = np.c_[x[:, 0] * arms, x, arms]
    oracle = sm.PHReg(outcome.values, design, outcome.events).fit()
    effects = OutcomeModel(outcome).benefit_effects(x[:, :1], x[:, 1:])
    np.testing.assert_allclose(
        np.ravel(effects), [oracle.params[0], *oracle.conf_int()[0]], atol=3e-3
    )


def test_the_auc_and_its_cut_off_agree_with_scikit_learn(terms):
    rng, x, _ = terms
    scores, y = x[:, 0].round(1), 1.0 * (rng.logistic(x[:, 0]) > 1)
    outcome = Outcome("two classes", y)
    assert concordance(outcome, scores).estimate == pytest.approx(roc_auc_score(y, scores))
    cases, (false, true, _) = Cases.of(outcome), roc_curve(y, scores)
    figures = cases.sensitivity_and_specificity(scores > cases.best_cutoff(scores))
    assert sum(figures) - 1 == pytest.approx(np.max(true - false))


def test_harrells_c_counts_the_comparable_pairs_of_each_group(terms):
    rng, x, _ = terms
    exact, scores, groups = survival(rng, x[:60, 0]), x[:60, 0].round(), np.arange(60) % 2
    times, events = np.ceil(5 * exact.values), exact.events
    credits = [
        (1 + np.sign(scores[i] - scores[j])) / 2
        for i, j in permutations(range(60), 2)
        if groups[i] == groups[j] and events[i]
        if times[i] < times[j] or (times[i] == times[j] and not events[j])
    ]
    found = concordance(Outcome("survival", times, events), scores, groups)
    assert found.estimate == pytest.approx(np.mean(credits))


def test_the_interval_of_c_covers():
    rng = np.random.default_rng(0)
    x = rng.normal(size=4000)
    truth = concordance(survival(rng, x), x).estimate
    figures = [concordance(survival(rng, own), own) for own in rng.normal(size=(400, 150))]
    assert 0.92 <= np.mean([one.low <= truth <= one.high for one in figures]) <= 0.98


def test_sensitivity_allows_for_censoring():
    """The cases that are seen are the early ones, which have the higher scores."""
    rng = np.random.default_rng(0)
    x = rng.normal(size=40_000)
    lives, limits = rng.exponential(np.exp(-1.5 * x)), rng.exponential(0.7, len(x))
    outcome = Outcome("survival", np.minimum(lives, limits), lives < limits)
    figures = Cases.of(outcome, 1.0).sensitivity_and_specificity(x > 0)
    truth = np.mean(x[lives <= 1] > 0), np.mean(x[lives > 1] <= 0)
    np.testing.assert_allclose(figures, truth, atol=0.015)
    assert np.mean(x[outcome.events & (lives <= 1)] > 0) > truth[0] + 0.04
