import numpy as np
import pytest
import statsmodels.api as sm

import drframework as drf
from drplugins._numerics.compiled_rows import unit
from drplugins.screeners.forward import Forward
from drplugins.screeners.forward._stepwise import fit_mean_and_scale

N = 400
SIGNALS = {
    "a V and a wave": lambda a, b, noise: 1.5 * np.abs(a) + np.sin(2 * b) + noise,
    "a pure product": lambda a, b, noise: a * b + noise,
    "a trend and a change of spread": lambda a, b, noise: a + np.exp(0.7 * b) * noise,
    "labels": lambda a, b, noise: np.select([a + noise / 3 > 0.5, b > 0], ["p", "q"], "r"),
}


def blanket(X, y):
    return set(drf.screen(X, y, method="forward").tolist())


@pytest.mark.parametrize("signal", SIGNALS)
def test_it_selects_the_causes_and_little_else(signal):
    rng = np.random.default_rng(0)
    X = rng.normal(size=(N, 90))
    found = blanket(X, SIGNALS[signal](X[:, 0], X[:, 1], rng.normal(size=N)))
    assert {0, 1} <= found
    assert len(found) <= 3


def test_it_finds_a_spouse_and_passes_over_a_grandparent():
    rng = np.random.default_rng(0)
    X, y = rng.normal(size=(N, 500)), rng.normal(size=N)
    grandparent, parent, spouse, child = range(4)
    X[:, parent] += X[:, grandparent]
    y += X[:, parent]
    X[:, child] += y + 2 * X[:, spouse]
    assert blanket(X, y) == {parent, spouse, child}


@pytest.mark.parametrize("false_picks", [0.05, 0.25, 1])
def test_noise_gets_about_as_many_picks_as_the_option_says(false_picks):
    values = np.random.default_rng(0).normal(size=(200, 400))
    queries = [drf.Query(k, np.delete(np.arange(400), k), 10) for k in range(400)]
    answers = Forward(false_picks=false_picks).bind(drf.Data(values))(queries)
    picks = np.mean([len(found.selected) for found in answers])
    assert false_picks / 2 <= picks <= 2 * false_picks


def test_the_sweeps_agree_with_the_f_tests_of_statsmodels():
    rng, width = np.random.default_rng(0), 3
    rows = unit((rng.normal(size=(15, N)) + rng.normal(size=N)).astype(np.float32))
    outcome = rows[[0, 7, 8]].sum(axis=0) + 0.15 * rng.normal(size=N)
    outcome = unit(outcome[None].astype(np.float32))
    chosen, margins, left = fit_mean_and_scale(
        rows, rows @ rows.T, outcome, rows[:0], np.full(5, 8.0), 5
    )
    assert chosen.tolist() == [True, False, True, False, False]

    design = sm.add_constant(rows[[0, 1, 2, 6, 7, 8]].T.astype(float))
    fit = sm.OLS(outcome[0].astype(float), design).fit()
    np.testing.assert_allclose(left[0], fit.resid / np.linalg.norm(fit.resid), atol=1e-4)
    curve = fit.f_test(np.eye(7)[1 + width :]).pvalue
    assert margins[2] + 8 == pytest.approx(-np.log(curve), rel=0.02)


def test_columns_of_mostly_zeros_get_no_more_chance_picks():
    rng = np.random.default_rng(0)
    values = rng.lognormal(size=(400, 200)) * (rng.random((400, 200)) < 0.05)
    queries = [drf.Query(k, np.delete(np.arange(200), k), 10) for k in range(200)]
    answers = drf.get_strategy("screener", "forward").bind(drf.Data(values))(queries)
    assert sum(len(found.selected) for found in answers) <= 2 * 0.05 * 200


def test_a_cause_that_the_thinned_start_cannot_see_is_found():
    rng = np.random.default_rng(0)
    X = rng.normal(size=(8000, 90))
    X[::2, 1] = 0
    assert blanket(X, np.abs(X[:, 0]) + X[:, 1] + rng.normal(size=8000)) >= {0, 1}
