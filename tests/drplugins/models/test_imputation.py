"""Filling the gaps in a table of features."""

import numpy as np
import pytest
import statsmodels.api as sm
from scipy import sparse

from drplugins.models.imputation import Imputation

SAMPLES = [f"line{number}" for number in range(120)]


@pytest.fixture
def events():
    return 1.0 * (np.random.default_rng(1).random((120, 12)) < 0.3)


def impute(measured, samples=SAMPLES, **options):
    return Imputation().fit(measured, samples, list("abcdefghijkl"), **options)


def test_unmeasured_samples_leave_the_slope_of_the_measured_ones(events):
    response = 3 * events[:, 0] + np.random.default_rng(0).normal(size=120)
    events[80:] = np.nan
    filled = impute(events)
    terms = sm.add_constant(np.column_stack([filled.values[:, 0], *filled.indicators]))
    measured = sm.OLS(response[:80], sm.add_constant(events[:80, 0])).fit()
    assert sm.OLS(response, terms).fit().params[1] == pytest.approx(measured.params[1])


def test_rare_patterns_get_draws_that_ignore_the_order_of_the_samples(events):
    for column in range(12):
        events[10 * column : 10 * column + 5, column] = np.nan
    filled = impute(events)
    assert (len(filled.indicators), filled.n_drawn) == (5, 7)
    np.testing.assert_allclose(impute(events[::-1], SAMPLES[::-1]).values[::-1], filled.values)


@pytest.mark.parametrize("form", [np.asarray, sparse.csr_matrix])
def test_a_clear_proxy_predicts_the_gaps(events, form):
    truth, genes = events[:, 0].copy(), np.random.default_rng(0).normal(size=(120, 600))
    genes[:, 550] -= 8 * truth
    events[80:, 0] = np.nan
    filled = impute(events, proxies=form(genes))
    assert filled.n_predicted == 1
    np.testing.assert_array_equal(filled.values[:, 0].round(), truth)
