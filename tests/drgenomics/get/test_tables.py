import copy

import networkx as nx
import numpy as np
import pytest
from pandas.testing import assert_frame_equal

import drframework as drf
import drgenomics as dr


def test_the_graph_holds_the_analysed_genes_and_the_findings(lines, quick):
    lines.X[:, 11] = 0
    dr.tl.markov_network(lines, **quick)
    graph = dr.get.graph(lines)
    assert list(graph) == list(lines.var_names[:11])
    assert {gene: edge["sign"] for gene, edge in graph["G1"].items()} == {"G0": 1, "G2": -1}
    assert graph.number_of_edges() == 2


def test_the_graph_has_tuples_of_names_and_can_be_saved(lines, quick, tmp_path):
    dr.tl.markov_network(lines, **quick)
    graph = dr.get.graph(lines)
    source, target, given = dr.get.edges(lines).loc[0, ["source", "target", "conditioning_set"]]
    assert len(given) > 1
    for same in (graph, graph.subgraph([source, target]).copy(), copy.deepcopy(graph)):
        assert same[source][target]["conditioning_set"] == given
        nx.write_graphml(same, tmp_path / "out.graphml")
        saved = nx.read_graphml(tmp_path / "out.graphml")
        assert saved[source][target]["conditioning_set"] == ";".join(given)


def test_edges_follow_a_subset_of_genes_as_varp_does(lines, quick, caplog):
    dr.tl.markov_network(lines, **quick)
    whole = dr.get.edges(lines)
    subset = lines[:, ["G5", "G2", "G1"]]
    kept = whole[whole[["source", "target"]].isin(["G5", "G2", "G1"]).all(axis=1)]
    assert_frame_equal(dr.get.edges(subset), kept.reset_index(drop=True))
    assert "Only 3 of the network's 12 genes" in caplog.text
    assert dr.get.graph(subset).number_of_edges() * 2 == subset.varp["markov_connectivities"].nnz


def test_renamed_genes_are_an_error_and_not_an_empty_network(lines, quick):
    dr.tl.markov_network(lines, **quick)
    lines.var_names = lines.var_names.str.lower()
    with pytest.raises(drf.InputError, match="renamed"):
        dr.get.edges(lines)


def test_drug_findings_outlive_a_subset_of_genes(lines, quick):
    dr.tl.drug_genes(lines, **quick)
    subset = lines[:, :3]
    assert_frame_equal(dr.get.drug_genes(subset), dr.get.drug_genes(lines))
    with pytest.raises(drf.InputError, match="without G5"):
        dr.get.finding(subset, "Up", "G5")


def test_no_findings_give_an_empty_table_with_all_columns(lines, quick):
    dr.tl.drug_genes(lines, drugs="Noise", **quick)
    empty = dr.get.drug_genes(lines, findings_only=True)
    assert empty.empty
    assert list(empty) == list(dr.get.drug_genes(lines))


def test_a_finding_is_adjusted_for_its_conditioning_set(lines, quick):
    shift = 20.0 * (lines.obs["tissue"] == "blood").to_numpy()
    lines.X[:, 5] += shift
    lines.obsm["activity_area"]["Up"] -= shift
    dr.tl.drug_genes(lines, drugs="Up", covariates="tissue", targets="G5", **quick)
    table = dr.get.finding(lines, "Up", "G5", obs_keys="tissue")
    assert list(table.index) == list(lines.obs_names[20:])
    np.testing.assert_array_equal(table["response"], lines.obsm["activity_area"]["Up"][20:])
    assert table["expression"].corr(table["response"]) < -0.8
    assert table["expression_adjusted"].corr(table["response_adjusted"]) > 0.8
    means = table.groupby("tissue", observed=True)["response_adjusted"].mean()
    np.testing.assert_allclose(means, table["response"].mean())


def test_a_finding_that_was_not_tested_is_refused(lines, quick):
    dr.tl.drug_genes(lines, **quick)
    with pytest.raises(drf.InputError, match="Choices: G5"):
        dr.get.finding(lines, "Up", "TP53")
    with pytest.raises(drf.InputError, match="Choices: Up, Down, Noise"):
        dr.get.finding(lines, "Rare", "G5")
