"""The default test for counts, and the tests given a background that is fitted once."""

import numpy as np
import pytest
import statsmodels.api as sm
from scipy import stats

from drframework import Bases, Data, Query, Question
from drplugins._numerics.adjusted import Adjusted
from drplugins.cits.calibrated import Calibrated
from drplugins.cits.residual_covariance import ResidualCovariance
from drplugins.screeners.residual_forward import ResidualForward


@pytest.mark.parametrize("n_idle", [0, 200], ids=["from a kept Gram matrix", "from the samples"])
def test_the_statistic_is_that_of_one_regression_on_everything(n_idle):
    values = np.random.default_rng(0).normal(size=(500, 4 + n_idle))
    values[:, :2] += values[:, 2:3] ** 2 / 4 + values[:, 3:4]
    values[:, 1] += 0.4 * values[:, 0]
    data = Data(values, background=(3,), residuals=values)
    assert (Adjusted.of_residuals(data).products is None) == bool(n_idle)
    (result,) = ResidualCovariance().bind(data)([Question(0, 1, (2, 3))])

    bases = Bases(Data(values), ranks=False)
    design = sm.add_constant(np.vstack([bases.design([2], 3), bases.design([3], 4)]).T)
    x, y = (sm.OLS(values[:, k], design).fit().resid for k in (0, 1))
    expected = (x @ y) ** 2 / np.sum((x * y) ** 2) * (500 - 8) / 500
    assert result.statistic == pytest.approx(expected, rel=0.01)
    assert result.pvalue == pytest.approx(stats.chi2.sf(result.statistic, 1) / 0.6, rel=1e-3)


def test_the_far_tail_holds_for_sparse_markers_of_one_rare_cell_type():
    rng, is_rare = np.random.default_rng(0), np.arange(600) < 60
    rates = np.outer(np.where(is_rare, 10, 1), rng.lognormal(-2, 1, 200))
    logged = np.log1p(rng.poisson(rates * rng.gamma(1, 1, rates.shape)) / 2)
    logged = logged[:, logged.any(axis=0)]
    count = logged.shape[1]
    data = Data(np.c_[logged, is_rare], background=(count,), residuals=logged)
    pairs = zip(*np.triu_indices(count, 1), strict=True)
    results = ResidualCovariance().bind(data)([Question(x, y, (count,)) for x, y in pairs])
    pvalues = np.array([one.pvalue for one in results])
    for level in (0.01, 1e-3, 1e-4):
        assert np.sum(pvalues <= level) <= stats.binom.isf(0.01, len(pvalues), level)


def test_a_background_that_sets_both_variances_is_no_relation_for_the_calibrated_test():
    rng = np.random.default_rng(0)
    factor = rng.normal(size=(400, 1))
    values = np.c_[factor + np.exp(factor / 2) * rng.normal(size=(400, 400)), factor]
    questions = [Question(k, 200 + k, (400,)) for k in range(200)]
    results = Calibrated().bind(Data(values, background=(400,)))(questions)
    assert sum(one.pvalue <= 0.05 for one in results) <= stats.binom.isf(0.01, 200, 0.05)


@pytest.mark.parametrize("n_variables", [20, 300])
def test_the_screener_finds_a_blanket_behind_the_background(n_variables):
    values = np.random.default_rng(0).normal(size=(600, n_variables))
    values[:, 1] += values[:, 0] - values[:, 2]  # 2 is a spouse of 0.
    values[:, 3] += 1.5 * np.abs(values[:, 0])
    values[:, :-1] += 2 * values[:, -1:]
    last = n_variables - 1
    residuals = values - values[:, -1:] * np.linalg.lstsq(values[:, -1:], values)[0]
    data = Data(values, background=(last,), residuals=residuals[:, :-1])
    (found,) = ResidualForward().bind(data)([Query(0, np.arange(1, last), 10, (last,))])
    assert set(found.selected) == {1, 2, 3}
