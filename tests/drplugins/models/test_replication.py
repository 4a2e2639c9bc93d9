"""The replication test, on arrays."""

import numpy as np
import pandas as pd
import pytest
import statsmodels.api as sm
from scipy import stats

import drframework as drf
from drplugins.models.replication import Replication, trend


@pytest.mark.parametrize("spread", [0, 1])
def test_the_statistic_is_least_squares_with_the_larger_of_two_errors(spread):
    rng = np.random.default_rng(0)
    x, z, noise = rng.normal(size=(3, 80))
    y = 0.3 * x + z + noise * (np.abs(x) if spread else 1 / (1 + x**2))
    fit = sm.OLS(y, sm.add_constant(np.column_stack([x, z]))).fit()
    assert (fit.HC2_se[1] > fit.bse[1]) == bool(spread)
    expected = stats.t.sf(fit.params[1] / max(fit.bse[1], fit.HC2_se[1]), fit.df_resid)
    assert trend(x, y, sm.add_constant(z)).rising == pytest.approx(expected)


def test_the_statistic_holds_its_level_where_a_small_group_varies_more():
    rng = np.random.default_rng(0)
    x, intercept = 1.0 * (np.arange(100) < 20), np.ones((100, 1))
    pvalues = [trend(x, rng.normal(size=100) * (1 + 2 * x), intercept).rising for _ in range(2000)]
    assert 0.03 < np.mean(np.less(pvalues, 0.05)) < 0.07  # Least squares alone gives 0.18.


def test_without_the_first_screens_values_the_curve_is_a_straight_line():
    x, noise = np.random.default_rng(0).normal(size=(2, 60))
    y, nothing = noise - x, np.zeros(0)
    _, correlation = Replication().fit(nothing, nothing, [], -1).test(x, y, [], 1)
    assert correlation == pytest.approx(-np.corrcoef(*map(drf.normal_scores, (x, y)))[0, 1])


def test_unordered_classes_have_no_direction():
    x, noise = np.random.default_rng(0).normal(size=(2, 90))
    classes = pd.cut(x, 3, labels=list("bac"), ordered=False)
    expected = Replication().fit(x, x + noise, [], 1)
    assert expected.has_direction(x)
    assert not expected.has_direction(classes)
    assert not Replication().fit(x, classes, [], 0).has_direction(x)


@pytest.mark.parametrize(
    ("feature", "response", "reason"),
    [
        (np.arange(19.0), np.arange(19.0), "only 19 lines"),
        (1.0 * (np.arange(40) < 2), np.arange(40.0), "fewer than 3 lines differ"),
        (np.arange(40.0), np.ones(40), "constant"),
    ],
)
def test_data_that_cannot_test_a_finding_give_the_reason(feature, response, reason):
    expected = Replication().fit(np.arange(40.0), np.arange(40.0), [], 1)
    with pytest.raises(drf.InputError, match=reason):
        expected.test(feature, response, [], 1)
