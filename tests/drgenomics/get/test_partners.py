"""The answer for one gene, and the graph with programmes."""

import anndata
import networkx as nx
import numpy as np
import pandas as pd
import pytest
from anndata import AnnData
from pandas.testing import assert_frame_equal
from scipy import sparse

import drgenomics as dr
from drframework import InputError

QUICK = {"screener": "pearson", "cit": "partial-correlation", "n_jobs": 1, "progress": False}


def answer(adata, gene, n=20):
    return dr.get.partners(adata, gene, n).set_index("partner")


@pytest.fixture(scope="module")
def cells():
    """Counts with the programme P0-P14 and the chain A - B - C. P0, C and RARE are masked."""
    rng = np.random.default_rng(0)
    names = [*(f"P{k}" for k in range(15)), *"ABC", *(f"G{k}" for k in range(100)), "RARE"]
    levels = rng.normal(0, 0.4, (800, len(names)))
    levels[:, :15] += rng.normal(0, 0.5, (800, 1))
    levels[:, 15:18] = levels[:, 15:18].cumsum(axis=1) + 3
    levels[:, -1] -= 6
    depth = rng.lognormal(0, 0.4, 800)
    counts = pd.DataFrame(1.0 * rng.poisson(3 * depth[:, None] * np.exp(levels)), columns=names)
    adata = AnnData(counts.rename(index=str))
    adata.X, adata.obs["total_counts"] = sparse.csr_matrix(adata.X), 5000 * depth
    mask = ~adata.var_names.isin(["P0", "C", "RARE"]) & (np.arange(len(names)) < 45)
    dr.tl.markov_network(adata, mask_var=mask, alpha=0.001, **QUICK)
    return adata


@pytest.mark.parametrize("options", [{}, {"preset": "no-background"}])
def test_the_middle_of_a_chain_explains_its_ends(lines, quick, options):
    dr.tl.markov_network(lines, **quick, **options)
    table = dr.get.partners(lines, "G0", 4)
    assert list(table) == [
        "partner",
        "correlation",
        "pval",
        "partial_correlation",
        "evidence",
        "explained_by",
    ]
    assert table["partner"].tolist()[:2] == ["G1", "G2"]
    assert table["evidence"].tolist() == ["direct", "explained", "chance", "chance"]
    assert table["explained_by"].tolist() == [(), ("G1",), (), ()]
    correlations = lines.to_df().corr()
    np.testing.assert_allclose(table["correlation"], correlations["G0"][table["partner"]], 1e-4)
    precision = np.linalg.inv(correlations.iloc[:3, :3])
    expected = -precision[0, 1:] / np.sqrt(precision[0, 0] * precision.diagonal()[1:])
    np.testing.assert_allclose(table["partial_correlation"][:2], expected, atol=1e-5)


def test_a_finding_is_listed_though_its_correlation_is_weak():
    a, b, c, *rest = np.random.default_rng(0).normal(size=(8, 1000))
    b = b + a
    genes = pd.DataFrame({"A": a, "B": b, "C": c + b - a, "D": rest[0] + b, "E": rest[1] + b})
    adata = AnnData(genes.rename(index=str))
    dr.tl.markov_network(adata, preset="no-background", candidates="all", alpha=1e-4, **QUICK)
    table = answer(adata, "A", 1)
    assert table["evidence"].to_dict() == {"B": "direct", "C": "direct"}
    assert abs(table.loc["C", "correlation"]) < 0.1 < -table.loc["C", "partial_correlation"]


@pytest.mark.parametrize("gene", ["P0", "P1"])
def test_a_programme_explains_its_members(cells, gene, caplog):
    (program,) = dr.get.program_genes(cells, key="markov").query("target == @gene")["source"]
    table = answer(cells, gene, 14)
    assert set(table.index) == {f"P{k}" for k in range(15)} - {gene}
    assert set(table["evidence"]) == {"explained"}
    assert {names[0] for names in table["explained_by"]} == {program}
    # A score that kept the pair's own part would leave a negative correlation.
    assert table["partial_correlation"].mean() > 0
    assert ("not among the genes chosen" in caplog.text) == (gene == "P0")


def test_a_pair_outside_the_network_is_untested(cells):
    table = answer(cells, "C", 2)
    assert table["evidence"].to_dict() == {"B": "untested", "A": "explained"}
    assert table.loc["A", "explained_by"] == ("B",)


@pytest.mark.parametrize("gene", ["G3", "G90", "RARE"])
def test_depth_makes_no_partner(cells, gene):
    assert set(answer(cells, gene)["evidence"]) == {"chance"}


def test_covariates_are_held_fixed(lines, quick, caplog):
    lines.X[:, 5:7] += 5 * (lines.obs[["tissue"]] == "skin").to_numpy()
    dr.tl.markov_network(lines, covariates=["tissue", "G1"], alpha=0.001, **quick)
    assert (
        set(answer(lines, "G5")["evidence"]) == set(answer(lines, "G0")["evidence"]) == {"chance"}
    )
    assert "G1" not in answer(lines, "G0").index
    assert answer(lines, "G1").empty
    assert "used as a covariate" in caplog.text


@pytest.mark.parametrize("form", [sparse.csr_matrix, sparse.csc_matrix, sparse.csr_matrix.toarray])
def test_a_saved_and_backed_result_gives_the_same_answer(cells, form, tmp_path):
    saved = cells.copy()
    saved.X = form(saved.X)
    saved.write_h5ad(tmp_path / "cells.h5ad")
    backed = anndata.read_h5ad(tmp_path / "cells.h5ad", backed="r")
    assert_frame_equal(answer(backed, "P1"), answer(cells, "P1"), atol=1e-5, rtol=1e-3)
    backed.file.close()


def test_normalising_after_the_run_changes_nothing(cells):
    later, depth = cells.copy(), cells.obs[["total_counts"]].to_numpy()
    later.X = np.log1p(cells.X.toarray() * np.median(depth) / depth)
    assert_frame_equal(answer(later, "P1"), answer(cells, "P1"), atol=1e-5, rtol=1e-3)


@pytest.mark.parametrize("where", [{"layer": "kept"}, {"use_raw": True}])
def test_the_runs_matrix_is_read_and_its_loss_is_told(lines, quick, where):
    expected = np.corrcoef(lines.X.T)[0, 1]
    lines.layers["kept"], lines.raw = lines.X.copy(), lines.copy()
    lines.X = np.random.default_rng(1).normal(size=lines.shape)
    dr.tl.markov_network(lines, **where, **quick)
    assert answer(lines, "G0").loc["G1", "correlation"] == pytest.approx(expected, 1e-5)
    del lines.layers["kept"], lines.raw
    with pytest.raises(InputError, match="need the expression"):
        dr.get.partners(lines, "G0")


def test_mistakes_are_told(cells):
    with pytest.raises(InputError, match="Did you mean 'RARE'"):
        dr.get.partners(cells, "rare")
    with pytest.raises(InputError, match="n must be a whole number"):
        dr.get.partners(cells, "A", 0)


def test_programmes_are_nodes_only_on_request(cells):
    members = dr.get.program_genes(cells, key="markov")
    graph, plain = dr.get.graph(cells, programs=True), dr.get.graph(cells)
    programs = {node for node, kind in graph.nodes(data="kind") if kind != "gene"}
    assert programs == set(members["source"]) != set()
    assert not programs & set(plain)
    assert graph.number_of_edges() == plain.number_of_edges() + len(members)
    for program, gene, weight, _ in members.itertuples(index=False):
        assert graph[program][gene]["size"] * graph[program][gene]["sign"] == weight
    assert "P0" not in dr.get.graph(cells[:, 1:], programs=True)


@pytest.mark.parametrize("weighted", [False, True])
@pytest.mark.parametrize("programs", [False, True])
def test_every_graph_can_be_ranked_and_saved(cells, weighted, programs, tmp_path):
    graph = dr.get.graph(cells, weighted=weighted, programs=programs)
    for weight in ["size"] if weighted else ["size", "weight"]:
        assert min(nx.pagerank(graph, weight=weight).values()) > 0
    if weighted:
        for source, target, weight in dr.get.weights(cells).itertuples(index=False):
            edge = graph[source][target]
            assert (edge["weight"], edge["size"]) == (weight, abs(weight))
            assert edge["significant"] or edge["sign"] * weight >= 0
    for write, read in (nx.write_gexf, nx.read_gexf), (nx.write_graphml, nx.read_graphml):
        write(graph, tmp_path / "graph")
        saved = read(tmp_path / "graph")
        assert saved.number_of_edges() == graph.number_of_edges()
        assert saved["A"]["B"]["conditioning_set"] == ";".join(graph["A"]["B"]["conditioning_set"])
