import numpy as np
import pandas as pd
import pytest
import scanpy as sc
from scipy import stats
from sklearn.metrics import average_precision_score
from statsmodels.stats.multitest import multipletests

import drframework as drf
from drframework import simulate

N = 300


def pairs(table):
    return [frozenset(pair) for pair in zip(table["source"], table["target"], strict=True)]


def found(network):
    return set(pairs(network.edges.query("significant")))


def precision(simulated, **options):
    edges = drf.learn_network(simulated.data, n_jobs=1, **options).edges
    is_true = np.isin(pairs(edges), pairs(simulated.edges))
    tested_share = is_true.sum() / len(simulated.edges)
    return average_precision_score(is_true, -edges["log10_pval"]) * tested_share


def fisher(x, y, z):
    design = np.column_stack([np.ones(len(x)), z])
    left = [v - design @ np.linalg.lstsq(design, v)[0] for v in (x, y)]
    return 2 * stats.norm.sf(
        abs(np.arctanh(np.corrcoef(left)[0, 1])) * (len(x) - z.shape[1]) ** 0.5
    )


@pytest.fixture(scope="module")
def collider():
    """a -> b -> d <- c, with b falling in a, and e alone."""
    a, b, c, d, e = np.random.default_rng(0).normal(size=(5, N))
    b -= a
    return pd.DataFrame({"a": a, "b": b, "c": c, "d": d + b + 1.5 * c, "e": e})


@pytest.mark.parametrize(("preset", "least"), [("default", 0.95), ("paper", 0.8)])
def test_example_1_is_recovered(preset, least):
    runs = [precision(simulate.example1(random_state=seed), preset=preset) for seed in range(6)]
    assert np.mean(runs) >= least


def test_a_chain_too_long_for_all_pairs_is_recovered_and_pays_for_them_all():
    chain = simulate.example2(400, 150)
    network = drf.learn_network(chain.data, n_jobs=1)
    true = set(pairs(chain.edges))
    assert len(network.edges) < network.n_hypotheses == 150 * 149 // 2
    assert len(found(network) & true) >= 0.7 * len(true)
    assert len(found(network) - true) <= 3


@pytest.mark.parametrize("kind", ["normal", "heavy-tailed", "mostly zeros"])
def test_independent_columns_seldom_give_an_edge(kind):
    rng = np.random.default_rng(0)
    X = rng.standard_t(2 if kind == "heavy-tailed" else 1e6, (60, 150, 12))
    X = np.ceil(np.exp(X)) * (rng.random(X.shape) < 0.2) if kind == "mostly zeros" else X
    n_wrong = sum(bool(found(drf.learn_network(table, n_jobs=1))) for table in X)
    assert n_wrong <= stats.binom.isf(0.02, len(X), 0.05)


def test_real_cells_shuffled_within_their_types_give_no_edge_among_rare_markers():
    adata, rng = sc.datasets.pbmc68k_reduced(), np.random.default_rng(0)
    genes = adata.raw.X.toarray()[:, adata.var["highly_variable"].to_numpy()]
    genes = genes[:, np.argsort((genes > 0).sum(axis=0), kind="stable")[:60]]
    for rows in adata.obs.groupby("bulk_labels", observed=True).indices.values():
        genes[rows] = rng.permuted(genes[rows], axis=0)
    assert found(drf.learn_network(genes, preset="no-background"))
    assert not found(drf.learn_network(genes, covariates=adata.obs["bulk_labels"].to_numpy()))


def test_spouses_are_linked_and_signs_are_those_of_the_partial_correlations(collider):
    edges = drf.learn_network(collider).edges.query("significant")
    signs = dict(zip(edges["source"] + edges["target"], edges["sign"], strict=True))
    assert signs == {"ab": -1, "bd": 1, "cd": 1, "bc": -1}


@pytest.mark.parametrize(("correction", "method"), [(None, "fdr_by"), ("holm", "holm")])
def test_a_pair_is_corrected_for_its_two_tests_and_for_all_pairs(collider, correction, method):
    network = drf.learn_network(collider, cit=fisher, correction=correction)
    blankets = {"a": "b", "b": "acd", "c": "bd", "d": "bc", "e": ""}
    for row, given in zip(network.edges.itertuples(), network.conditioning_sets, strict=True):
        ends = (row.source, row.target)
        tests = sorted(
            (fisher(*collider[list(ends)].T.to_numpy(), collider[rest].to_numpy()), rest)
            for end in ends
            for rest in [[k for k in blankets[end] if k not in ends]]
        )
        assert row.pval == pytest.approx(min(2 * tests[0][0], tests[1][0]), rel=1e-6, abs=0)
        assert sorted(given) == tests[0][1]
    expected = multipletests(network.edges["pval"], method=method)[1]
    np.testing.assert_allclose(network.edges["pval_adj"], expected)


class Fixed:
    """A screener that knows its answers by name."""

    def __init__(self, style, **neighbors):
        self.style, self.neighbors = style, neighbors

    def bind(self, data):
        def answer(query):
            named = [data.names.index(k) for k in self.neighbors.get(data.names[query.target], "")]
            ranked = [k for k in named if k in query.pool]
            return drf.Neighbors(tuple(ranked[: query.size]), tuple(ranked[query.size :]))

        return lambda queries: map(answer, queries)


def test_the_check_stops_an_edge_that_an_incomplete_blanket_lets_through(collider):
    network = drf.learn_network(collider, screener=Fixed("blanket", d="bc"))
    assert drf.ci_test(collider["a"], collider["d"]).pvalue < 1e-6
    assert frozenset("ad") not in found(network)


def test_a_hub_with_more_neighbours_than_the_limit_gets_no_edge_to_what_lies_beyond_them():
    hub, *noise = np.random.default_rng(0).normal(size=(3, 2000))
    X = pd.DataFrame({"h": hub, "m": (middle := hub + noise[0]), "y": middle + noise[1]})
    X["a"] = hub + np.random.default_rng(1).normal(size=len(hub))
    X["b"] = hub + np.random.default_rng(2).normal(size=len(hub))
    screener = Fixed("blanket", h="abm", m="hy", y="m", a="h", b="h")
    network = drf.learn_network(X, screener=screener, n_neighbors=2, cit=fisher)
    assert network.conditioning_set("h", "y") == ("m",)
    assert found(network) == set(map(frozenset, ["ha", "hb", "hm", "my"]))
    assert network.notes[0].startswith("For 1 edge, both variables reached the limit of 2 ")
    assert not drf.learn_network(X, screener=screener, n_neighbors=4, cit=fisher).notes


@pytest.mark.parametrize("style", ["marginal", "regression"])
def test_the_papers_conditioning_set_has_a_stand_in_for_the_withheld_variable(collider, style):
    screener = Fixed(style, a="bc", b="ac")
    network = drf.learn_network(collider, preset="paper", screener=screener, n_neighbors=1)
    assert network.conditioning_set("a", "b") == ("c",)
    assert set(network.conditioning_set("a", "e")) == {"b"}


@pytest.mark.parametrize("n_samples", [N, 10_000])
def test_an_edge_to_one_of_two_near_copies_is_reported_once_with_its_twin(n_samples):
    a, noise, b, c = np.random.default_rng(0).normal(size=(4, n_samples))
    X = pd.DataFrame({"a": a, "twin": a + 0.003 * noise, "b": b + a, "c": c})
    (edge,) = drf.learn_network(X).edges.query("significant and target == 'b'").itertuples()
    assert {edge.source, *edge.twins} == {"a", "twin"}


def test_a_categorical_variable_is_a_node_with_no_sign():
    rng = np.random.default_rng(0)
    group, (a, b, c) = rng.integers(3, size=N), rng.normal(size=(3, N))
    shift = np.array([0, 2, 0])[group]
    X = pd.DataFrame({"group": pd.Categorical(group), "a": a + shift, "b": b - shift, "c": c})
    network = drf.learn_network(X)
    assert found(network) == {frozenset(["group", "a"]), frozenset(["group", "b"])}
    assert not network.edges.query("significant")["sign"].any()
