import re
from itertools import combinations

import matplotlib.pyplot as plt
import networkx as nx
import numpy as np
import pandas as pd
import pytest
from anndata import AnnData
from matplotlib.colors import to_hex
from scipy.spatial.distance import pdist

import drgenomics as dr
from drframework import InputError
from drgenomics.pl import _layout, _network


def texts(artists):
    return [artist.get_text().replace(r"\$", "$") for artist in artists]


def legend(ax):
    return texts(ax.get_legend().get_texts())


def points(ax):
    return np.vstack([collection.get_offsets() for collection in ax.collections])


def test_network_shows_sign_and_strength(network):
    ax = dr.pl.markov_network(network, show=False)
    positive, negative, _ = ax.collections
    assert (len(positive.get_segments()), len(negative.get_segments())) == (8, 1)
    assert to_hex(positive.get_color()[0]) != to_hex(negative.get_color()[0])
    assert positive.get_linestyle() != negative.get_linestyle()
    sizes = dr.get.edges(network, findings_only=True).query("sign == 1")["effect_size"]
    assert np.corrcoef(sizes, positive.get_linewidths())[0, 1] == pytest.approx(1)
    assert legend(ax)[:2] == ["positive", "negative"]


def test_network_names_every_connected_gene_without_overlap(network, awkward_names):
    ax = dr.pl.markov_network(network, show=False)
    ax.figure.canvas.draw()
    assert set(texts(ax.texts)) == {"HUB", "FAR", *awkward_names}
    boxes = [label.get_window_extent() for label in ax.texts]
    assert not any(a.overlaps(b) for a, b in combinations(boxes, 2))
    assert all(ax.bbox.x0 <= box.x0 and box.x1 <= ax.bbox.x1 for box in boxes)


@pytest.mark.parametrize(
    ("gene", "depth", "drawn"),
    [("FAR", 1, {"FAR", "SEPT6"}), ("FAR", 2, {"FAR", "SEPT6", "HUB"}), ("ALONE", 1, {"ALONE"})],
)
def test_neighbourhood(network, gene, depth, drawn):
    ax = dr.pl.markov_network(network, gene=gene, depth=depth, n_partners=0, show=False)
    assert set(texts(ax.texts)) == drawn
    assert ("no significant edge" in ax.get_title()) == (len(drawn) == 1)


def test_too_large_a_network_is_cut_and_says_so(network, monkeypatch):
    monkeypatch.setattr(_network, "_MAX_GENES", 4)
    ax = dr.pl.markov_network(network, show=False)
    assert len(ax.texts) <= 4
    assert "most significant of 9 edges" in ax.get_title()


def test_n_edges_keeps_those_of_the_best_connected_gene(network):
    neighbours = set(dr.get.graph(network)["HUB"])
    ax = dr.pl.markov_network(network, n_edges=len(neighbours), show=False)
    assert set(texts(ax.texts)) == {"HUB", *neighbours}
    assert f"{len(neighbours)} of 9 edges" in ax.get_title()
    assert "genes, 9 edges" in dr.pl.markov_network(network, n_edges=None, show=False).get_title()
    with pytest.raises(InputError, match="n_edges must be at least 1"):
        dr.pl.markov_network(network, n_edges=0)


def test_a_gene_that_was_not_analysed_is_not_taken_for_a_misspelling(lines, quick):
    lines.X[:, 10] = 0
    dr.tl.markov_network(lines, mask_var=lines.var_names != "G11", **quick)
    for gene, message in ("G11", "not analysed.*chosen"), ("G10", "not analysed.*constant"):
        assert re.search(message, dr.pl.markov_network(lines, gene=gene, show=False).get_title())
    with pytest.raises(InputError, match="Did you mean 'G1'"):
        dr.pl.markov_network(lines, gene="g1", show=False)


def test_a_neighbourhood_that_is_cut_keeps_its_gene(network):
    ax = dr.pl.markov_network(network, gene="FAR", depth=3, n_edges=3, show=False)
    assert {"FAR", "SEPT6"} <= set(texts(ax.texts))
    assert "3 of 9 edges" in ax.get_title()


def test_layout_keeps_neighbours_close_and_all_nodes_apart():
    parts = [nx.grid_2d_graph(8, 8), nx.star_graph(9), nx.path_graph(30), *[nx.path_graph(2)] * 9]
    graph = nx.disjoint_union_all(parts)
    positions = _layout.whole_network(graph)
    assert max(np.linalg.norm(positions[a] - positions[b]) for a, b in graph.edges) < 1.5
    assert pdist(list(positions.values())).min() > 0.3


def test_drugs_against_genes_marks_each_finding(panel, awkward_names):
    ax = dr.pl.drug_genes(panel, n_genes=8, show=False)
    ax.figure.canvas.draw()
    genes, drugs = texts(ax.get_xticklabels()), texts(ax.get_yticklabels())
    sensitive, resistant = (
        {(drugs[int(y)], genes[int(x)]) for x, y in marks.get_offsets()} for marks in ax.collections
    )
    assert sensitive == {("Topotecan", "SLFN11"), *(("<i>drug", name) for name in awkward_names)}
    assert resistant == {("Topotecan", "ABCG2")}
    assert legend(ax)[:2] == ["more sensitive", "more resistant"]
    assert drugs == ["Topotecan", "<i>drug", "Placebo"]


@pytest.mark.parametrize(
    ("options", "title"),
    [({"n_genes": 1}, "2 of 10 findings"), ({"drugs": "Placebo"}, "No finding")],
)
def test_drugs_against_genes_says_what_is_missing(panel, options, title):
    assert title in dr.pl.drug_genes(panel, **options, show=False).get_title()


def test_drugs_with_no_finding_come_last_unless_an_order_is_given(lines, quick):
    dr.tl.drug_genes(lines, drugs=["Noise", "Up", "Down"], **quick)
    for given, drawn in [(None, ["Up", "Down", "Noise"]), (["Noise", "Up"], ["Noise", "Up"])]:
        assert texts(dr.pl.drug_genes(lines, drugs=given, show=False).get_yticklabels()) == drawn


def test_a_long_group_name_is_broken_between_its_words(panel):
    adata = panel.copy()
    adata.obs["site"] = "haematopoietic_and_lymphoid_tissue"
    _, adjusted = dr.pl.finding(adata, "Topotecan", "SLFN11", color="site", show=False)
    assert legend(adjusted)[0] == "haematopoietic_and_\nlymphoid_tissue"


def test_finding_draws_the_tested_lines_raw_and_adjusted(panel):
    raw, adjusted = dr.pl.finding(panel, "Topotecan", "ABCG2", show=False)
    raw.figure.canvas.draw()
    tested = panel[20:]
    expected = zip(tested.to_df()["ABCG2"], tested.obsm["activity_area"]["Topotecan"], strict=True)
    np.testing.assert_allclose(sorted(points(raw).tolist()), sorted(expected), rtol=1e-6)
    # The true correlations are -0.41, and -0.71 given SLFN11.
    assert np.corrcoef(points(adjusted).T)[0, 1] < -0.6 < np.corrcoef(points(raw).T)[0, 1]
    sizes = [len(marks.get_offsets()) for marks in reversed(raw.collections)]
    assert dict(zip(legend(adjusted), sizes, strict=False)) == dict(
        tested.obs["tissue"].value_counts()
    )


def test_small_and_missing_groups_are_pooled(panel):
    adata = panel.copy()
    adata.obs["site"] = [None, *(f"site {number % 12}" for number in range(299))]
    raw, adjusted = dr.pl.finding(adata, "<i>drug", "SEPT6", color="site", show=False)
    assert legend(adjusted)[7:] == ["all others", "binned mean"]
    assert len(points(raw)) == 300


def test_best_candidate_is_called_not_significant(panel):
    gene = dr.get.drug_genes(panel).query("drug == 'Placebo'")["gene"].iloc[0]
    raw, _ = dr.pl.finding(panel, "Placebo", gene, color=None, show=False)
    assert "not significant" in raw.get_title()


@pytest.mark.parametrize("classes", [["a", "b"], ["a", "b", "c"]])
def test_response_of_classes(quick, classes):
    genes = np.random.default_rng(0).normal(size=(90, 4))
    adata = AnnData(genes)
    adata.obs["outcome"] = pd.qcut(genes[:, 0], len(classes), labels=classes)
    dr.tl.drug_genes(adata, response="outcome", **quick)
    raw, adjusted = dr.pl.finding(adata, "outcome", "0", show=False)
    assert texts(raw.get_yticklabels()) == classes
    assert np.isfinite(points(adjusted)).all()


def test_ax_and_show_are_as_in_scanpy(panel, network, monkeypatch):
    shown = []
    monkeypatch.setattr(plt, "show", lambda: shown.append(True))
    figure, axes = plt.subplots(5)
    assert dr.pl.markov_network(network, ax=axes[0], show=False) is axes[0]
    assert dr.pl.drug_genes(panel, ax=axes[1], show=False) is axes[1]
    assert dr.pl.finding(panel, "Topotecan", "SLFN11", ax=axes[2:4], show=False) == tuple(axes[2:4])
    assert not shown
    assert dr.pl.finding(panel, "Topotecan", "SLFN11", ax=axes[4]) is None
    assert shown == [True]
    assert plt.get_fignums() == [figure.number]


def test_mistakes_get_a_message_and_leave_no_figure(panel, network):
    with pytest.raises(InputError, match="Did you mean 'HUB'"):
        dr.pl.markov_network(network, gene="hub")
    with pytest.raises(InputError, match="Did you mean 'Topotecan'"):
        dr.pl.drug_genes(panel, drugs=["Topotekan"])
    with pytest.raises(InputError, match="Did you mean 'tissue'"):
        dr.pl.finding(panel, "Topotecan", "SLFN11", color="tisue")
    with pytest.raises(InputError, match=r"Run dr\.tl\.drug_genes first"):
        dr.pl.drug_genes(network)
    assert not plt.get_fignums()
