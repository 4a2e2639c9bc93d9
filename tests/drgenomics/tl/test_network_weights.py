"""Weights, modules and regulators, from the call to the files."""

import anndata
import networkx as nx
import numpy as np
import pandas as pd
import pytest
from click.testing import CliRunner
from sklearn.metrics import adjusted_rand_score

import drframework as drf
import drgenomics as dr
from drgenomics.cli import main


@pytest.fixture(scope="module")
def stars():
    """G0, G6, G12 and G18 each drive the next five genes, the last of them downwards."""
    values = np.random.default_rng(0).normal(size=(300, 4, 6))
    values[:, :, 1:] += values[:, :, :1] * [1, 1, 1, 1, -1]
    adata = anndata.AnnData(pd.DataFrame(values.reshape(300, 24)).add_prefix("G").rename(index=str))
    dr.tl.markov_network(adata, mask_var=np.arange(24) != 1, candidates="screened")
    return adata


def test_weights_are_signed_and_cover_untested_pairs(stars):
    weights = stars.varp["markov_weights"].toarray()
    np.testing.assert_array_equal(weights, weights.T)
    assert np.count_nonzero(weights) == 23 * 22 > stars.varp["markov_scores"].nnz
    assert np.sign(weights[6, 7:12]).tolist() == [1, 1, 1, 1, -1]
    assert set(dr.get.weights(stars, n_partners=5).query("source == 'G6'")["target"]) == {
        f"G{k}" for k in range(7, 12)
    }


def test_modules_are_the_stars_with_their_centres_first(stars):
    modules = stars.var["markov_module"]
    assert modules.isna().tolist() == [k == 1 for k in range(24)]
    assert adjusted_rand_score(np.delete(np.arange(24) // 6, 1), modules.dropna()) == 1
    assert set(dr.get.modules(stars).drop_duplicates("module")["gene"]) == {
        "G0",
        "G6",
        "G12",
        "G18",
    }


def test_a_weight_is_no_finding_in_a_graph(stars):
    found, weighted = dr.get.graph(stars), dr.get.graph(stars, weighted=True)
    assert weighted.number_of_edges() == 23 * 22 / 2
    marked = {frozenset(pair) for *pair, is_found in weighted.edges(data="significant") if is_found}
    assert marked == set(map(frozenset, found.edges))
    assert weighted["G6"]["G11"]["weight"] == stars.varp["markov_weights"][6, 11]


def test_a_run_without_weights_drops_the_old_ones(stars):
    adata = dr.tl.markov_network(stars, preset="no-background", candidates="screened", copy=True)
    assert "markov_module" not in adata.var
    with pytest.raises(drf.InputError, match="has no weights"):
        dr.get.weights(adata)


def test_the_command_tests_regulators_and_writes_their_weights(stars, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    stars.write_h5ad("in.h5ad")
    command = (
        "network in.h5ad --regulators g6,G99 -o e.csv -o e.html --weights w.csv --weights w.graphml"
    )
    result = CliRunner().invoke(main, command.split())
    assert result.exit_code == 0, result.output
    edges, weights = pd.read_csv("e.csv"), pd.read_csv("w.csv")
    assert set(edges["source"]) == set(weights["source"]) == {"G6"}
    assert set(edges.query("significant")["target"]) == {f"G{k}" for k in range(7, 12)}
    graph = nx.read_graphml("w.graphml")
    assert graph["G6"]["G11"]["weight"] == pytest.approx(
        weights.set_index("target")["weight"]["G11"]
    )
    assert graph.nodes["G6"]["module"] == graph.nodes["G11"]["module"]


def test_a_regulator_finds_more_targets_than_it_has_neighbours():
    values = np.random.default_rng(0).normal(size=(400, 80))
    values[:, :20] += values[:, 79:]
    values[:, 20] += 2 * np.abs(values[:, 79])
    values[:, 21] += values[:, 0]
    network = drf.learn_network(values, regulators=[79])
    assert network.n_hypotheses == 79
    assert len(network.edges) < 35
    assert set(network.edges.query("significant")["target"]) == set(range(21))


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"regulators": ["G1x"]}, "No regulator is among"),
        ({"regulators": []}, "is empty"),
        ({"regulators": "G0", "preset": "paper"}, "cannot test regulators"),
    ],
)
def test_bad_regulators_are_refused(stars, options, message):
    with pytest.raises(drf.InputError, match=message):
        dr.tl.markov_network(stars, copy=True, **options)
