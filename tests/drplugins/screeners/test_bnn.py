import itertools

import numpy as np
import pandas as pd
import pytest
from scipy.special import logsumexp

from drframework import Data, Query
from drplugins.screeners.bnn import BNN, _network


def everything_else(data):
    return Query(0, np.arange(1, data.n_variables), size=10)


def standardised(values):
    return (values - values.mean(axis=0)) / values.std(axis=0)


def enumerate_linear_models(y, x, inclusion):
    """Every subset's evidence from the n x n covariance, with quadrature over the noise."""
    subsets = np.array(list(itertools.product([False, True], repeat=x.shape[1])))
    noise = np.geomspace(1e-3, 1e2, 400)[:, None]
    centred = np.linalg.svd(np.ones((len(y), 1)))[0][:, 1:]
    evidence = []
    for on in subsets:
        design = centred.T @ x[:, on]
        spectrum, axes = np.linalg.eigh(5 * design @ design.T)
        variances = spectrum + noise
        likelihood = -(np.log(variances) + (y @ centred @ axes) ** 2 / variances).sum(axis=1) / 2
        noise_prior = (-0.01 * np.log(noise) - 0.01 / noise).ravel()
        prior = on.sum() * np.log(inclusion / (1 - inclusion))
        evidence.append(logsumexp(likelihood + noise_prior) + prior)
    return np.exp(evidence - logsumexp(evidence)) @ subsets


def weigh_draws_from_the_prior(y, x, n_units, inclusion, rng, n_draws=600_000):
    """The published model, with no weight integrated out, by importance sampling."""

    def draw(*shape):
        shape = (n_draws, *shape)
        return rng.normal(0, 5**0.5, shape) * (rng.random(shape) < inclusion)

    direct, inner, outer = draw(x.shape[1]), draw(n_units, x.shape[1]), draw(n_units)
    units = np.tanh(inner @ x.T + draw(n_units, 1))
    residuals = y - direct @ x.T - np.einsum("du,dun->dn", outer, units)
    weights = (len(y) * residuals.var(axis=1) / 2 + 0.01) ** -((len(y) - 1) / 2 + 0.01)
    reaches_output = (direct != 0) | (inner * outer[:, :, None] != 0).any(axis=1)
    return weights @ reaches_output / weights.sum()


def test_without_units_it_matches_exact_enumeration():
    rng = np.random.default_rng(0)
    x = rng.normal(size=(60, 6)) + rng.normal(size=(60, 1))
    values = standardised(np.c_[x @ [0.6, 0.4, 0.3, 0, 0, 0] + rng.normal(size=60), x])
    data = Data(values)
    exact = enumerate_linear_models(values[:, 0], values[:, 1:], 0.3)
    bnn = BNN(hidden_units=0, prior_inclusion=0.3, sweeps=3000)
    assert ((exact > 0.1) & (exact < 0.9)).any()
    assert bnn.inclusion_probabilities(data, everything_else(data)) == pytest.approx(
        exact, abs=0.03
    )


def test_with_units_it_matches_importance_sampling():
    rng = np.random.default_rng(0)
    x = rng.normal(size=(8, 3))
    values = standardised(np.c_[np.sign(x[:, 0]) + rng.normal(size=8), x])
    data = Data(values)
    expected = weigh_draws_from_the_prior(values[:, 0], values[:, 1:], 2, 0.4, rng)
    bnn = BNN(hidden_units=2, prior_inclusion=0.4, sweeps=10_000)
    assert bnn.inclusion_probabilities(data, everything_else(data)) == pytest.approx(
        expected, abs=0.025
    )


def test_the_prior_of_the_empty_network_counts_every_idle_state_within_the_cap():
    n_inputs, odds = 4, 0.3 / 0.7
    # One unit with its output off and any inputs, or with its output on and none.
    idle = (1 + odds) ** n_inputs + odds
    table = _network.log_prior(n_inputs, 2, 0.3)
    assert np.exp(table[0, 0]) == pytest.approx(idle**2)
    assert np.exp(table[1, 3]) == pytest.approx(2 * odds**3 * idle)
    assert np.exp(table[1, _network.MAX_WEIGHTS]) == pytest.approx(2 * odds**24)


def test_it_recovers_an_interaction_among_sixty_columns():
    rng = np.random.default_rng(0)
    x = rng.normal(size=(400, 60))
    data = Data(np.c_[x[:, 3] * x[:, 7] + x[:, 20] + 0.7 * rng.normal(size=400), x])
    (answer,) = BNN().bind(data)([everything_else(data)])
    assert sorted(answer.selected) == [4, 8, 21]


def test_topotecan_gives_slfn11_and_probabilities_that_agree_between_seeds(real_data):
    table = pd.read_csv(real_data / "drugs/topotecan_491x89.csv.gz", index_col=0)
    runs = [Data(table.to_numpy(), seed=seed) for seed in range(3)]
    found = pd.DataFrame(
        [BNN().inclusion_probabilities(data, everything_else(data)) for data in runs],
        columns=table.columns[1:],
    )
    # R's BNNsel gives 1 for its first two entries; the first appears to be the intercept.
    assert (found["V2"] > 0.99).all()
    assert (found - found.mean()).abs().to_numpy().max() < 0.15
