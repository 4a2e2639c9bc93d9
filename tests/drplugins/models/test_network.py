"""Each step of the network model, on data whose truth is known."""

import numpy as np
import pytest
from scipy import sparse, stats

import drframework as drf
from drplugins.models.communities import modules_of
from drplugins.models.factors import LatentFactorModel
from drplugins.models.network import NetworkModel, Relations, Samples


def n_edges(network):
    return int(network.edges["significant"].sum())


def residual_correlations(X, held):
    design = np.c_[np.ones(len(X)), held]
    left = X - design @ np.linalg.lstsq(design, X)[0]
    return np.corrcoef(left.T)[np.triu_indices(X.shape[1], 1)]


@pytest.fixture(scope="module")
def one_factor():
    rng = np.random.default_rng(0)
    return rng.normal(size=(8000, 16)) + rng.normal(size=(8000, 1))


def test_the_draw_leaves_genes_as_unrelated_as_the_true_factor_does(one_factor):
    model = NetworkModel(factors=LatentFactorModel(n_factors=1))
    background = model.fit_background(Samples(drf.Data(one_factor), 16))
    given_means = residual_correlations(one_factor, background.factors.means)
    # Given their own mean, m exchangeable variables have the correlation -1 / (m - 1).
    assert given_means.mean() == pytest.approx(-1 / 15, abs=0.005)
    assert abs(residual_correlations(one_factor, background.held["factor 1"]).mean()) < 0.005


def test_the_draw_serves_a_test_that_knows_nothing_of_it(one_factor):
    options = {"procedure": "factor-model:n_factors=1", "cit": "partial-correlation"}
    assert n_edges(drf.learn_network(one_factor, screener="pearson", **options)) <= 1


@pytest.mark.parametrize("are_counts", [False, True])
def test_other_variables_reveal_the_factors_of_a_small_panel(are_counts):
    rng = np.random.default_rng(0)
    X = rng.normal(size=(800, 400)) + rng.normal(size=(800, 6)) @ rng.normal(0, 0.5, (6, 400))
    X = rng.poisson(4 * np.exp(X / 2)) if are_counts else X
    panel, others = X[:, :20], sparse.csr_array(X[:, 20:])
    options = {"sample_inputs": {"counts": panel}} if are_counts else {}
    informed = drf.learn_network(panel, other_variables=others, **options)
    assert (informed.facts["n_factors"], len(informed.by_variable)) == (6, 20)
    assert n_edges(informed) <= 1 < n_edges(drf.learn_network(panel, **options))


@pytest.mark.parametrize("seed", range(4))
def test_genes_that_share_a_product_of_factors_get_no_edge(seed):
    rng = np.random.default_rng(seed)
    factors, own = rng.normal(size=(500, 2)), rng.normal(size=(500, 80))
    X = own + factors @ rng.normal(size=(2, 80))
    X[:, :2] += factors.prod(axis=1, keepdims=True)
    X[:, 3] += 0.7 * own[:, 2]
    edges = drf.learn_network(X).edges.query("significant")
    assert edges[["source", "target"]].to_numpy().tolist() == [[2, 3]]


def test_other_variables_need_the_same_samples():
    with pytest.raises(drf.InputError, match="other_variables"):
        drf.learn_network(np.eye(30)[:, :3], other_variables=np.ones((29, 4)))


def test_unrelated_counts_of_unequal_depth_leave_residuals_free_of_it():
    rng = np.random.default_rng(0)
    depth = rng.lognormal(0, 0.7, 4000)
    counts = rng.poisson(np.outer(depth, [0.1, 1, 10, 100])).astype(np.float32)
    samples = Samples(drf.Data(counts), 4, depth=depth, read_counts=lambda genes: counts.T[genes])
    model = NetworkModel()
    residuals = model.remove_background(samples, model.fit_background(samples)).residuals
    for tenth in np.array_split(np.argsort(depth), 10):
        assert np.all(stats.ttest_1samp(residuals[tenth], 0).pvalue > 0.01 / 40)


def test_the_noise_check_holds_its_level_among_the_pairs_that_chance_brought_to_it():
    """Each pair is only shared, and weakly so. The same chance drives both of its tests."""
    chance = np.random.default_rng(0).normal(size=20_000)
    first = 2 * stats.norm.sf(2 + chance).clip(max=0.5)
    qvalues = stats.false_discovery_control(np.r_[first, np.ones(10**6)])[:20_000]
    answers = drf.Answers([], chance, np.log10(first))
    relations = Relations(answers, 1_020_000, [], np.ones(20_000), qvalues <= 0.05, qvalues)
    plain = np.where(relations.passes, 2 * stats.norm.sf(np.abs(chance)), np.nan)
    adjusted = NetworkModel().given_selection(relations, plain)[relations.passes]
    assert np.mean(plain[relations.passes] <= 0.05) > 0.5
    assert 0 < np.sum(adjusted <= 0.05) <= stats.binom.isf(0.01, len(adjusted), 0.05)
    assert not NetworkModel().decide(relations, plain).is_direct.any()


@pytest.mark.parametrize("is_ambient", [True, False])
def test_an_edge_is_suspect_only_if_it_lies_in_cells_that_lack_its_genes(is_ambient):
    rng, types = np.random.default_rng(0), np.arange(3000) % 3
    shared, is_on = rng.gamma(2, 0.5, (3000, 1)), types[:, None] == 0
    markers = 40 * is_on + 3 * shared if is_ambient else 40 * is_on * shared + 0.1
    counts = rng.poisson(np.c_[markers * rng.gamma(10, 0.1, (3000, 2)), np.ones((3000, 3))])
    network = drf.learn_network(
        counts, covariates=np.array(list("abc"))[types], sample_inputs={"counts": counts}
    )
    assert network.edges.query("significant")[["source", "target"]].values.tolist() == [[0, 1]]
    assert any("Ambient RNA" in note for note in network.notes) == is_ambient


def test_modules_are_programmes_and_groups_of_at_least_three_joined_genes():
    edges = np.zeros((12, 12))
    edges[[0, 4, 4, 7], [4, 5, 6, 8]] = 5
    programs = np.array([0, 0, 0, 0, *[-1] * 7, 1])
    modules = modules_of(sparse.csr_array(edges + edges.T), programs)
    assert modules.tolist() == [0, 0, 0, 0, 1, 1, 1, -1, -1, -1, -1, -1]


def test_noise_is_in_no_module():
    network = drf.learn_network(np.random.default_rng(0).normal(size=(200, 150)))
    assert np.mean(network.modules >= 0) <= 0.05


def test_a_regulator_is_tested_with_all_genes_if_that_rule_is_chosen():
    network = drf.learn_network(drf.simulate.example1().data, regulators=["X6"], candidates="all")
    assert len(network.edges) == network.n_hypotheses == 29
    assert "X3" in set(network.edges.query("significant")["target"])
