import numpy as np
import pytest
import statsmodels.api as sm
from scipy import stats

import drframework as drf
from drplugins._numerics.additive import Additive

N = 10_000
NULLS = {
    "curved": lambda z, rng, size: np.abs(z[0]) + np.sin(2 * z[1]) + rng.normal(size=size),
    "skewed": lambda z, rng, size: np.exp(0.7 * z[0] + rng.normal(size=size)),
    "growing noise": lambda z, rng, size: rng.normal(0, np.exp(z[0] / 2), size),
    "rare counts": lambda z, rng, size: rng.poisson(np.exp(0.7 * z.sum(axis=0) - 4), size),
}


@pytest.mark.parametrize("null", NULLS)
def test_level_holds_in_the_tail(null):
    rng = np.random.default_rng(0)
    z = rng.normal(size=(2, N))
    data = drf.Data(np.vstack([z, NULLS[null](z, rng, (40, N))]).T)
    questions = [drf.Question(x, y, (0, 1)) for x in range(2, 42) for y in range(2, x)]
    pvalues = np.array(
        [one.pvalue for one in drf.get_strategy("cit", "stratified").bind(data)(questions)]
    )
    for level in 0.05, 1e-3:
        assert np.sum(pvalues <= level) <= stats.binom.isf(0.001, len(pvalues), level)
    assert np.mean(pvalues <= 0.05) > 0.01


def test_on_normal_data_the_trend_is_the_least_squares_t_test():
    x, z, noise = np.random.default_rng(0).normal(size=(3, N))
    x, y = x + z, 0.1 * x + z + noise
    t = sm.OLS(y, sm.add_constant(np.c_[x, z])).fit().tvalues[1]
    assert drf.ci_test(x, y, z, method="stratified").statistic == pytest.approx(t**2, rel=0.15)


def test_gram_matrix_is_that_of_orthonormal_functions_of_each_column():
    rng = np.random.default_rng(0)
    values = np.c_[rng.normal(size=3000), rng.poisson(0.3, 3000), rng.integers(6, size=3000)]
    model = Additive(drf.Data(values, categorical=np.array([False, False, True])))
    # In single precision, the oracle's own sums would be off by more than the tolerance.
    tables = [table.astype(float) for table in model.tables]
    rows = [table[:, codes] for table, codes in zip(tables, model.codes, strict=True)]
    np.testing.assert_allclose(model.gram, np.vstack(rows) @ np.vstack(rows).T, atol=1e-5)
    np.testing.assert_allclose(rows[0] @ rows[0].T, np.eye(4), atol=1e-5)
    assert np.corrcoef(rows[0][0], values[:, 0])[0, 1] > 0.99
    assert np.linalg.matrix_rank(rows[2]) == 5


def test_with_the_additive_screener_it_finds_a_chain_with_its_signs():
    values = np.random.default_rng(0).normal(size=(N, 12))
    values[:, 1] -= 0.5 * values[:, 0]
    values[:, 2] += 0.5 * np.abs(values[:, 1])
    edges = drf.learn_network(values, screener="additive", cit="stratified", alpha=1e-3).edges
    edges = edges.query("significant").set_index(["source", "target"])
    assert edges["sign"].to_dict() == {(0, 1): -1, (1, 2): 0}
    assert 0.4 < edges.loc[(0, 1), "effect_size"] < 0.48  # The correlation is 0.447.
