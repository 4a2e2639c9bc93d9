"""Least squares on the variables that are held fixed."""

import numpy as np
import pandas as pd
import pytest
import statsmodels.api as sm
import statsmodels.formula.api as smf

from drplugins.models.adjustment import Adjustment, regress


def test_numbers_classes_and_gaps_are_adjusted_for_as_by_a_formula():
    y, x = np.random.default_rng(0).normal(size=(2, 60))
    x[:9], tissue = np.nan, pd.Categorical(["lung", "skin", None] * 20)
    table = {"y": y, "x": np.nan_to_num(x), "gap": np.isnan(x), "tissue": tissue.codes}
    expected = smf.ols("y ~ x + gap + C(tissue)", pd.DataFrame(table)).fit().resid
    np.testing.assert_allclose(Adjustment().fit([x, tissue], 60).residuals(y), expected)


@pytest.mark.parametrize(("n_samples", "n_terms"), [(19, 2), (20, 4)])
def test_a_spline_needs_five_samples_for_each_term(n_samples, n_terms):
    design = Adjustment(piecewise=True).fit([np.arange(n_samples, dtype=float)], n_samples)
    assert design.terms.shape == (n_samples, n_terms)


def test_the_partial_regression_agrees_with_the_whole_one():
    x, y, z = np.random.default_rng(0).normal(size=(3, 40))
    whole = sm.OLS(y, sm.add_constant(np.column_stack([x, z]))).fit()
    fit = regress(x, y, sm.add_constant(z))
    assert (fit.slope, fit.df) == pytest.approx((whole.params[1], whole.df_resid))
    np.testing.assert_allclose(fit.leverages, whole.get_influence().hat_matrix_diag)
    assert regress(2 * z + 1, y, sm.add_constant(z)) is None
