"""Programmes and gene sets in a drug result."""

import anndata
import numpy as np
import pandas as pd
import pytest
from scipy import stats
from statsmodels.stats.multitest import multipletests

import drgenomics as dr
from drframework import InputError

SETS = {"As": [f"A{i}" for i in range(10)], "pair": ["M0", "M1"], "Gs": ["G1", "G2", "G3"]}


def findings(adata):
    table = dr.get.drug_programs(adata, findings_only=True)
    return table.set_index([table["drug"], table["program"].str[0]])


def test_each_drug_has_its_programme_and_says_if_it_holds_within_tissues(states, quick):
    dr.tl.drug_genes(states, **quick)
    assert findings(states)["within_tissue"].to_dict() == {("Mek", "A"): True, ("Skin", "S"): False}
    assert set(findings(states)["effect"]) == {"more sensitive"}
    assert (findings(states)["z"] < -5).all()
    table = dr.get.drug_programs(states)
    assert table["pval"].to_numpy() == pytest.approx(2 * stats.norm.sf(table["z"].abs()))
    assert table["qval"].to_numpy() == pytest.approx(
        multipletests(table["pval"], method="fdr_bh")[1], rel=1e-3
    )
    for _, own in table.groupby("drug"):
        expected = multipletests(own["pval"], method="holm")[1]
        assert own["pval_adj"].to_numpy() == pytest.approx(expected, rel=1e-3, abs=0)


def test_a_covariate_is_held_fixed(states, quick):
    dr.tl.drug_genes(states, covariates="tissue", **quick)
    assert list(findings(states).index) == [("Mek", "A")]


def test_what_holds_within_tissues_comes_first(states, quick):
    auc = states.obsm["auc"]
    auc["Both"] = auc["Mek"] - 8 * (states.obs["tissue"] == "skin")
    dr.tl.drug_genes(states, drugs="Both", **quick)
    first, second = findings(states).itertuples()
    assert (first.program[0], second.program[0]) == ("A", "S")
    assert first.pval > second.pval


def test_without_a_tissue_nothing_is_said_of_it(states, quick):
    del states.obs["tissue"]
    dr.tl.drug_genes(states, **quick)
    assert dr.get.drug_programs(states)["within_tissue"].isna().all()


def test_gene_findings_do_not_change(states):
    dr.tl.drug_genes(states, gene_sets=SETS)
    expected = dr.get.drug_genes(states)
    dr.tl.drug_genes(states, programs=False)
    pd.testing.assert_frame_equal(dr.get.drug_genes(states), expected)
    assert "drug_genes_programs" not in states.obsm
    for read, message in (
        (dr.get.drug_programs, "programs=True"),
        (dr.get.drug_gene_sets, "gene_sets="),
    ):
        with pytest.raises(InputError, match=message):
            read(states)


def test_a_path_needs_the_drivers_own_trend(states, quick):
    """KRAS raises A, but Offset's other response to KRAS cancels what A would give."""
    auc = states.obsm["auc"]
    auc["Offset"] = auc["Mek"] + 2 * states.obsm["mutations"]["KRAS"]
    dr.tl.drug_genes(states, **quick)
    assert ("Offset", "A") in findings(states).index
    paths = dr.get.drug_paths(states)[["drug", "gene", "sign", "effect"]]
    assert paths.to_numpy().tolist() == [["Mek", "KRAS", 1, "more sensitive"]]


def test_sets_are_tested_as_scores_and_as_any_mutation(states, quick):
    states.obsm["mutations"].iloc[:30] = np.nan
    dr.tl.drug_genes(states, gene_sets=SETS, programs=False, alpha=0.001, **quick)
    found = dr.get.drug_gene_sets(states, findings_only=True)
    assert found[["drug", "gene_set", "feature_type", "n_genes", "effect"]].to_numpy().tolist() == [
        ["Mek", "As", "expression", 10, "more sensitive"],
        ["Either", "pair", "mutations", 2, "more sensitive"],
    ]
    assert found["pval_adj"].to_numpy() == pytest.approx(
        3 * found["pval"].to_numpy(), rel=1e-3, abs=0
    )


def test_a_nets_weights_give_the_sign(states, quick):
    net = pd.DataFrame({"source": "low A", "target": SETS["As"], "weight": -0.5})
    dr.tl.drug_genes(states, drugs="Mek", gene_sets=net, **quick)
    assert dr.get.drug_gene_sets(states)["effect"].tolist() == ["more resistant"]


def test_a_set_is_not_found_through_the_mutation_burden(states, quick):
    rng = np.random.default_rng(1)
    is_hypermutated = rng.random(300) < 0.25
    calls = rng.random((300, 100)) < np.where(is_hypermutated, 0.4, 0.02)[:, None]
    states.obsm["mutations"] = pd.DataFrame(1.0 * calls, states.obs_names).add_prefix("M")
    states.obsm["auc"]["Noise"] -= 3 * is_hypermutated
    dr.tl.drug_genes(states, drugs="Noise", gene_sets={"any": ["M0", "M1", "M2"]}, **quick)
    assert dr.get.drug_gene_sets(states)["significant"].tolist() == [False]


def test_copied_lines_add_no_evidence(states, quick):
    doubled = anndata.concat([states, states], index_unique="-")
    for adata in states, doubled:
        dr.tl.drug_genes(adata, response="auc", drugs="Mek", **quick)
    assert findings(doubled)["z"]["Mek", "A"] == pytest.approx(
        findings(states)["z"]["Mek", "A"], rel=0.1
    )


def test_classes_have_a_trend_only_if_they_have_an_order(states, quick):
    auc = states.obsm["auc"]
    auc["Mek"] = pd.Categorical(np.where(auc["Mek"] < 0, "yes", "no"))
    auc["Skin"] = pd.Categorical(states.obs["tissue"])
    dr.tl.drug_genes(states, drugs=["Mek", "Skin"], **quick)
    assert findings(states)["effect"].to_dict() == {("Mek", "A"): "more often yes"}
    assert set(dr.get.drug_programs(states)["drug"]) == {"Mek"}


def test_programmes_replicate_in_new_lines_on_another_scale(states, quick):
    first, second = states[:150].copy(), states[150:].copy()
    second.X = 3 * second.X + 7
    second.obsm["auc"]["Skin"] *= -1
    dr.tl.drug_genes(first, **quick)
    genes = dr.tl.drug_genes(first, programs=False, copy=True, **quick)
    for adata in first, genes:
        dr.tl.replicate(adata, second)
    for column in "replicated", "replicated_new":
        assert findings(first)[column].to_dict() == {("Mek", "A"): True, ("Skin", "S"): False}
    assert dr.get.drug_programs(first).query("~significant")["replicated"].isna().all()
    pd.testing.assert_frame_equal(dr.get.drug_genes(first), dr.get.drug_genes(genes))


def test_a_screen_of_responses_alone_borrows_the_scores(states, quick):
    dr.tl.drug_genes(states, **quick)
    noise = np.random.default_rng(1).normal(size=(300, 1))
    dr.tl.replicate(states, (noise - states.obsm["auc"][["Mek"]])[::-1], direction="sensitive")
    mek, skin = findings(states).itertuples()
    assert (mek.replicated, mek.replication_n_shared, pd.isna(mek.replicated_new)) == (
        True,
        300,
        True,
    )
    assert skin.replication_note == "the drug is not in the second screen"


def test_trametinib_leads_to_ras(real_data):
    events = real_data / "formats/gdsc_driver_events.csv.gz"
    adata = dr.io.read(real_data / "drugs/gdsc2.h5ad", mutations=events)
    dr.tl.drug_genes(adata, drugs="Trametinib", gene_sets={"RAS": ["KRAS", "NRAS", "BRAF"]})
    paths = dr.get.drug_paths(adata).query("effect == 'more sensitive'")
    assert set(paths["gene"]) & {"KRAS", "NRAS", "BRAF"}
    ras = dr.get.drug_gene_sets(adata).set_index("feature_type").loc["mutations"]
    assert (ras["significant"], ras["within_tissue"], ras["effect"]) == (
        True,
        True,
        "more sensitive",
    )
