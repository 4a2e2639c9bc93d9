"""The default network, on data whose truth is known."""

import numpy as np
import pandas as pd
import pytest
from scipy import sparse, stats

import drframework as drf
from drframework import simulate
from drplugins.models.factors import LatentFactorModel


def pairs(table):
    return set(zip(table["source"], table["target"], strict=True))


def found(network):
    return pairs(network.edges.query("significant"))


def assert_false_discovery_rate(n_false, n_found):
    """An exact one-sided binomial test, of size 5%, that at most 5% of the edges are false."""
    assert n_false <= stats.binom.isf(0.05, n_found, 0.05)


def from_counts(counts, depth=None, **options):
    depth = counts.sum(axis=1) if depth is None else depth
    logged = np.log1p(counts * (np.median(depth) / np.maximum(depth, 1))[:, None])
    return drf.learn_network(logged, sample_inputs={"counts": counts, "depth": depth}, **options)


def test_hidden_factors_are_counted_and_keep_the_false_discovery_rate():
    n_false = n_found = 0
    for seed in range(3):
        chain = simulate.example2(400, 120, random_state=seed)
        truth = simulate.with_hidden_factors(chain, 3, random_state=seed)
        network = drf.learn_network(truth.data)
        assert network.facts["n_factors"] == 3
        assert len(found(network) & pairs(truth.edges)) > 0.6 * len(truth.edges)
        n_false += len(found(network) - pairs(truth.edges))
        n_found += len(found(network))
    assert_false_discovery_rate(n_false, n_found)


def modules(n_samples, n_genes, rng):
    """Levels in which every fourth gene regulates the next three, and those pairs."""
    levels = rng.normal(size=(n_samples, n_genes))
    edges = {(gene - gene % 4, gene) for gene in range(n_genes) if gene % 4}
    for regulator, target in edges:
        levels[:, target] = 0.8 * levels[:, regulator] + 0.6 * levels[:, target]
    return levels, edges


def test_a_depth_that_is_inferred_from_few_genes_does_not_crowd_out_their_regulators():
    n_false = n_found = 0
    for rng in map(np.random.default_rng, range(100, 106)):
        levels, edges = modules(1500, 20, rng)
        counts = rng.poisson(rng.lognormal(0.7, 0.5, (1500, 1)) * np.exp(0.6 * levels))
        network = found(from_counts(counts, candidates="screened"))
        n_false, n_found = n_false + len(network - edges), n_found + len(network)
    assert n_found > 6 * 15 / 2
    assert_false_discovery_rate(n_false, n_found)


@pytest.mark.parametrize("seed", range(100, 103))
def test_small_modules_beside_hidden_factors_are_not_counted_as_factors(seed):
    rng = np.random.default_rng(seed)
    levels, _ = modules(3000, 60, rng)
    levels += rng.normal(size=(3000, 3)) @ rng.normal(0, 0.5, (3, 60))
    assert LatentFactorModel().fit(levels).n_factors == 3


def test_hidden_factors_that_are_not_held_fixed_give_many_false_edges():
    truth = simulate.with_hidden_factors(simulate.example2(400, 120), 3)
    plain = drf.learn_network(
        truth.data, procedure="factor-model:n_factors=0", candidates="screened"
    )
    assert plain.facts["n_factors"] == 0
    assert len(found(plain) - pairs(truth.edges)) > 0.25 * len(found(plain))


def test_without_a_background_it_is_double_regression():
    X = simulate.example2(200, 40).data
    ours = drf.learn_network(X).edges
    plain = drf.learn_network(X, preset="no-background", correction="by").edges
    pd.testing.assert_frame_equal(ours.drop(columns=["evidence", "qval"]), plain)
    assert ours["significant"].equals(ours["evidence"] == "direct")


@pytest.mark.parametrize("is_measured", [True, False])
def test_a_hub_keeps_its_edges_only_if_it_is_measured(is_measured):
    values = np.random.default_rng(0).normal(size=(400, 120))
    values[:, 1:41] += 0.8 * values[:, :1]
    network = drf.learn_network(values if is_measured else values[:, 1:])
    if is_measured:
        assert len(found(network) & {(0, target) for target in range(1, 41)}) >= 36
        assert network.facts["n_factors"] == 0
    else:
        assert len(found(network)) <= 1
        assert np.corrcoef(network.by_sample["factor 1"], values[:, 0])[0, 1] > 0.95
        assert set(network.by_variable["factor 1"].nlargest(40).index) == set(range(40))


@pytest.mark.parametrize("n_types", [1, 3])
def test_depth_and_cell_types_alone_give_next_to_no_edge(n_types):
    rng = np.random.default_rng(0)
    means = rng.lognormal(0.5, 1, 60) * np.where(rng.random((n_types, 60)) < 0.3, 4, 1)
    rates = rng.lognormal(0, 0.5, (1000, 1)) * means[rng.integers(n_types, size=1000)]
    counts = rng.poisson(rates * rng.gamma(4, 0.25, rates.shape))
    network = from_counts(counts, candidates="screened")
    logged = np.log1p(counts / counts.mean(axis=1, keepdims=True))
    assert (network.facts["n_factors"] > 0) == (n_types > 1)
    # With no true edge, 0.05 false ones are expected, and two have a Poisson chance of 0.1%.
    assert len(found(network)) <= 1
    assert len(found(drf.learn_network(logged, preset="no-background", candidates="screened"))) > 10


def test_two_genes_with_one_noisy_regulator_share_an_edge():
    rng = np.random.default_rng(0)
    levels, depth = rng.normal(0, 0.5, (6000, 3)), rng.lognormal(0, 0.3, 6000)
    levels[:, 1:] += 1.2 * levels[:, :1]
    edges = from_counts(rng.poisson(2 * depth[:, None] * np.exp(levels)), depth).edges
    evidence = edges.set_index(["source", "target"])["evidence"]
    assert evidence.to_dict() == {(0, 1): "direct", (0, 2): "direct", (1, 2): "shared"}
    assert edges["significant"].sum() == 2
    assert (edges["pval_adj"] < 1e-6).all()


def test_the_check_keeps_an_edge_that_is_not_monotone():
    rng = np.random.default_rng(0)
    level = rng.normal(size=2000)
    counts = rng.poisson(8 * np.exp([0.7 * level, np.abs(level) - 1, 0 * level])).T
    assert found(from_counts(counts, np.ones(2000))) == {(0, 1)}


@pytest.fixture(scope="module")
def ten_genes():
    """The edges found with no depth but the genes' own total, and the true ones."""
    cells = simulate.noisy_counts(2000, 10, random_state=5)
    truth = {tuple(cells.data.columns.get_indexer(pair)) for pair in cells.edges.to_numpy()}
    return found(from_counts(cells.data.to_numpy())), truth


def test_a_few_genes_are_not_joined_by_their_own_total(ten_genes):
    edges, truth = ten_genes
    assert edges & truth
    assert_false_discovery_rate(len(edges - truth), len(edges))


@pytest.mark.xfail(
    strict=True,
    raises=AssertionError,
    reason="Ten genes fix the depth so poorly that most edges count as shared.",
)
def test_a_few_genes_keep_as_many_of_their_edges_as_a_hundred_do(ten_genes):
    edges, truth = ten_genes
    assert len(edges & truth) >= 0.4 * len(truth)


@pytest.mark.parametrize("strategies", [{}, {"screener": "additive", "cit": "stratified"}])
def test_row_order_sparsity_and_threads_change_nothing(strategies):
    rng = np.random.default_rng(0)
    counts = simulate.noisy_counts(500, 30).data.to_numpy()
    logged, depth, order = np.log1p(counts), counts.sum(axis=1), rng.permutation(500)
    options = {"procedure": "factor-model:n_factors=2", "candidates": "screened", **strategies}
    first = drf.learn_network(
        logged, sample_inputs={"counts": counts, "depth": depth}, n_jobs=1, **options
    )
    inputs = {"counts": sparse.csr_array(counts[order]), "depth": depth[order]}
    second = drf.learn_network(
        sparse.csr_array(logged[order]), sample_inputs=inputs, n_jobs=2, **options
    )
    assert first.edges["significant"].any()
    pd.testing.assert_frame_equal(first.edges, second.edges, check_exact=True)
    np.testing.assert_array_equal(first.by_sample.to_numpy()[order], second.by_sample)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"procedure": "factor-model:n_factors=-1"}, "whole number from 0"),
        ({"procedure": "factor-model:n_factors=4"}, "allow at most 3"),
        ({"sample_inputs": {"depth": -np.ones(50)}}, "at least 0 for each sample"),
        ({"sample_inputs": {"counts": np.full((50, 6), 0.5)}}, "must be whole numbers"),
    ],
)
def test_bad_input_is_refused(options, message):
    with pytest.raises(drf.InputError, match=message):
        drf.learn_network(np.random.default_rng(0).normal(size=(50, 6)), **options)
