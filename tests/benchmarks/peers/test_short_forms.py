"""The short forms of the peers, against oracles that share no code with them."""

import os
from itertools import combinations
from pathlib import Path

import numpy as np
import pytest
import statsmodels.api as sm
from scipy import stats
from sklearn.linear_model import Lasso, Ridge

from . import environments, lasso, short_forms


def sample(n_rows, n_columns, noise=1.0):
    """Correlated columns, of which the first two act on the response."""
    rng = np.random.default_rng(0)
    x = stats.zscore(rng.normal(size=(n_rows, n_columns)) + 0.6 * rng.normal(size=(n_rows, 1)))
    y = x[:, 0] + 0.8 * x[:, 1] + noise * rng.normal(size=n_rows)
    return x, y - y.mean()


def least_squares(y, *columns):
    return sm.OLS(y, sm.add_constant(np.column_stack(columns), prepend=False)).fit()


def whole_lasso(x, y, penalty):
    return Lasso(penalty, tol=1e-10, max_iter=100_000).fit(x, y).coef_


def test_growing_set_solves_the_whole_lasso():
    x, y = sample(60, 400)
    for penalty, slopes in zip((5, 0.5, 0.1), lasso.path(x, y, (5, 0.5, 0.1)), strict=True):
        np.testing.assert_allclose(slopes, whole_lasso(x, y, penalty), atol=5e-3)


def test_scaled_lasso_is_a_fixed_point():
    x, y = sample(80, 200)
    slopes, noise = lasso.scaled_lasso(x, y)
    expected = whole_lasso(x, y, noise * np.sqrt(2 * np.log(200) / 80))
    np.testing.assert_allclose(slopes, expected, atol=5e-3)
    assert noise == pytest.approx(np.std(y - x @ expected), rel=5e-3)


def test_nodewise_regresses_each_column_on_the_others():
    x, _ = sample(40, 60)
    residuals = lasso.nodewise(x, 0.1)
    slopes = np.insert(whole_lasso(np.delete(x, 7, axis=1), x[:, 7], 0.1), 7, 0)
    np.testing.assert_allclose(residuals[:, 7], x[:, 7] - x @ slopes, atol=1e-2)


def test_one_at_a_time_is_least_squares_with_groups():
    x, y = sample(50, 4)
    groups = np.arange(50) % 3
    expected = [least_squares(y, own, groups == 1, groups == 2).pvalues[0] for own in x.T]
    np.testing.assert_allclose(short_forms.one_at_a_time(x, y, groups), expected)


def test_projections_are_least_squares_in_low_dimensions():
    x, y = sample(400, 5, noise=6)
    fit, (start, _) = least_squares(y, x), lasso.scaled_lasso(x, y)
    scores = lasso.nodewise(x, 1e-7)
    for pvalues in (
        short_forms.desparsified_lasso(x, y, scores, start, fit.scale**0.5),
        short_forms.RidgeProjection(x).pvalues(y, start, fit.scale**0.5),
    ):
        np.testing.assert_allclose(stats.norm.isf(pvalues / 2), abs(fit.tvalues[:-1]), atol=0.02)


def test_ridge_projection_in_high_dimensions():
    x, y = sample(60, 90, noise=0.3)
    slopes, noise = lasso.scaled_lasso(x, y)
    ridge = Ridge(1, fit_intercept=False).fit(x, np.eye(60)).coef_.T
    others = np.linalg.pinv(x, 1e-8) @ x * (1 - np.eye(90))
    slack = np.abs(others).max(axis=1) * (np.log(90) / 60) ** 0.45
    z = (np.abs(ridge @ y - others @ slopes) - slack) / (noise * np.sqrt(np.diag(ridge @ ridge.T)))
    pvalues = short_forms.RidgeProjection(x).pvalues(y, slopes, noise)
    np.testing.assert_allclose(pvalues, np.minimum(2 * stats.norm.sf(z), 1), rtol=1e-6)
    assert np.flatnonzero(pvalues < 0.05 / 90).tolist() == [0, 1]


def test_desparsified_lasso_agrees_with_hidimstat():
    hidimstat = pytest.importorskip("hidimstat")
    x, y = sample(60, 90, noise=2)
    peer = hidimstat.DesparsifiedLasso(model_x=Lasso(0.1), random_state=0)
    peer.fit_importance(x, y)
    scores = lasso.nodewise(x, 0.1)
    ours = short_forms.desparsified_lasso(x, y, scores, peer.estimator_.coef_, peer.sigma_hat_)
    np.testing.assert_allclose(ours, peer.pvalues_, rtol=0.02)


def test_splits_are_aggregated_by_their_best_quantile():
    # Of 40 splits, the best one alone is below the least quantile, and the best ten decide.
    pvalues = np.array([1e-9, *[1e-3] * 9, *[1] * 30])[:, None]
    assert short_forms.aggregated(pvalues) == pytest.approx(1e-3 / 0.25 * (1 + np.log(20)))


def test_multi_split_finds_the_causes_and_nothing_in_noise():
    x, y = sample(160, 200)
    assert np.flatnonzero(short_forms.multi_split(x, y, 10) < 0.05).tolist() == [0, 1]
    assert short_forms.multi_split(x, y[::-1], 10).min() > 0.05


def test_pc_simple_agrees_with_a_regression_for_each_subset():
    x, _ = sample(200, 12)
    y = x[:, :4].sum(axis=1) + np.random.default_rng(1).normal(size=200)

    def is_related(column, given):
        fit = least_squares(y, x[:, [column, *given]])
        partial = fit.tvalues[0] / np.hypot(fit.tvalues[0], fit.df_resid**0.5)
        return abs(np.arctanh(partial)) * np.sqrt(200 - len(given) - 3) > stats.norm.isf(0.025)

    active, size = set(range(12)), 0
    while size < len(active):
        subsets = {j: combinations(active - {j}, size) for j in active}
        active = {j for j in active if all(is_related(j, given) for given in subsets[j])}
        size += 1
    assert size > 3
    assert set(short_forms.pc_simple(x, y - y.mean())) == active


def test_markov_neighbourhood_is_least_squares_on_a_subset():
    x, y = sample(100, 8)
    assert set(short_forms.screened_lasso(x, y)) >= {0, 1}
    # With 100 rows a column has two neighbours, which are made to be the last two.
    x[:, 6:] = stats.zscore(x[:, 6:] + 2 * x[:, :1])
    expected = least_squares(y, x[:, [0, 1, 6, 7]]).pvalues[0]
    np.testing.assert_allclose(short_forms.markov_neighbourhood(x, y, [0, 1])[0], expected)


@pytest.mark.skipif("DRGENOMICS_PEERS" not in os.environ, reason="names the peers' folder")
def test_scad_leaves_strong_edges_unshrunk():
    """SCAD's oracle property: in separate pairs, each partial correlation is the pair's own."""
    values = np.random.default_rng(0).normal(size=(2000, 6))
    values[:, 1::2] += values[:, ::2]
    with environments.Worker(environments.r_command, Path(os.environ["DRGENOMICS_PEERS"])) as r:
        _, partial = r.ask("scad", values)
    expected = np.corrcoef(values.T) * np.kron(np.eye(3), np.ones((2, 2))) - 2 * np.eye(6)
    np.testing.assert_allclose(partial, expected, atol=1e-3)
