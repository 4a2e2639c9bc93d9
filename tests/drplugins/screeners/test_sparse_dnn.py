import numpy as np
import pytest
from scipy.optimize import approx_fprime
from scipy.stats import norm

from drframework import Data, Query
from drplugins.screeners._neural import regressions
from drplugins.screeners.sparse_dnn import Networks, Prior, SparseDNN


def test_the_gradient_matches_finite_differences_of_a_network_written_out():
    rng = np.random.default_rng(0)
    data = Data(rng.normal(size=(30, 4)))
    (problem,) = regressions(data, Query(0, np.array([1, 2]), 2, given=(3,)))
    design = np.c_[np.ones(30), data.values[:, 3]]

    def half_rss(p):
        first = np.tanh(problem.inputs @ p[:12].reshape(3, 4) + p[12:16])
        second = np.tanh(first @ p[16:24].reshape(4, 2) + p[24:26])
        errors = second @ p[26:28] + p[28] - problem.target
        return np.linalg.lstsq(design, errors)[1][0] / 2

    parameters = rng.normal(size=(2, 29))
    expected = [approx_fprime(one, half_rss) for one in parameters]
    np.testing.assert_allclose(Networks(problem, (4, 2)).gradient(parameters), expected, atol=1e-4)


def test_the_prior_matches_the_mixture_density():
    prior = Prior(inclusion=0.01, spike=0.05, slab=2.0)

    def parts(weights):
        return 0.01 * norm.pdf(weights, scale=2.0), 0.99 * norm.pdf(weights, scale=0.05)

    weights = np.linspace(-0.5, 0.5, 41)
    expected = approx_fprime(weights, lambda w: -np.log(sum(parts(w))).sum())
    np.testing.assert_allclose(prior.gradient(weights), expected, atol=1e-3)
    slab, spike = parts(prior.threshold)
    assert slab == pytest.approx(spike)


@pytest.mark.parametrize("layers", [1, 2])
def test_it_recovers_linear_saturating_and_v_shaped_effects(layers):
    rng = np.random.default_rng(0)
    x = rng.normal(size=(300, 40))
    y = x[:, 4] + 1.5 * np.tanh(2 * x[:, 9]) + 1.7 * np.abs(x[:, 19]) + rng.normal(size=300)
    query = Query(0, np.arange(1, 41), 10)
    (answer,) = SparseDNN(layers=layers).bind(Data(np.c_[y, x]))([query])
    assert sorted(answer.selected) == [5, 10, 20]
