"""`tl.programs` and `tl.score_programs`."""

import anndata
import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
import pytest
import scanpy as sc
from scipy import sparse

import drgenomics as dr
from drframework import InputError


@pytest.fixture
def cells():
    """Counts of 400 cells x 200 genes, in which G0-G19 and G20-G39 are programmes."""
    rng = np.random.default_rng(0)
    logs = rng.normal(0, 0.5, 200) + rng.normal(0, 0.4, (400, 1))
    logs[:, :40] += 0.8 * np.repeat(rng.normal(size=(400, 2)), 20, axis=1)
    counts = sparse.csr_matrix(rng.poisson(np.exp(logs)), dtype="f4")
    return anndata.AnnData(counts, var=pd.DataFrame(index=[f"G{i}" for i in range(200)]))


def by_letter(table):
    return table.set_index(table["program"].str[0]).sort_index()


def test_the_slots_and_tables_agree(states):
    dr.tl.programs(states, gene_sets={"As": [f"a{i}" for i in range(15)], "Gs": ["G1", "G2", "B1"]})
    table, net = by_letter(dr.get.programs(states)), dr.get.program_genes(states)
    assert table["label"].tolist() == ["As", "", ""]
    assert table["follows"].tolist() == ["", "", "tissue"]
    assert table["follows_group"]["S"] == "skin"
    assert table["n_genes"].tolist() == net["source"].value_counts()[table["program"]].tolist()
    for letter, row in table.iterrows():
        loadings, score = states.varm["programs"][row.program], states.obs[row.program]
        assert row.program == "+".join(loadings.nlargest(3).index) == "+".join(row.top_genes[:3])
        assert {f"{letter}{i}" for i in range(20)} <= set(
            net["target"][net["source"] == row.program]
        )
        assert loadings.to_numpy() == pytest.approx(states.to_df().corrwith(score), abs=1e-4)
        assert score.equals(states.obsm["programs"][row.program])
    drivers = dr.get.program_drivers(states)
    assert drivers[["program", "gene", "sign"]].to_numpy().tolist() == [
        [table["program"]["A"], "KRAS", 1]
    ]


def test_scores_colour_a_umap(states):
    plt.switch_backend("agg")
    dr.tl.programs(states)
    states.obsm["X_umap"] = states.X[:, :2]
    name = dr.get.programs(states)["program"][0]
    assert sc.pl.umap(states, color=name, show=False).get_title() == name
    plt.close("all")


def test_a_second_run_replaces_its_own_columns_alone(states):
    dr.tl.programs(states)
    dr.tl.programs(states, key_added="other")
    dr.tl.programs(states, n_programs=1)
    others = [f"other: {name}" for name in states.obsm["other"]]
    assert list(states.obs) == ["tissue", *others, *states.obsm["programs"]]
    assert dr.get.programs(states)["follows"].isin(["", "tissue"]).all()


def test_scores_are_not_taken_for_responses(states, quick):
    dr.tl.programs(states)
    dr.tl.drug_genes(states, **quick)
    assert dr.get.run_info(states)["response"] == "auc"
    assert dr.get.programs(states).equals(dr.get.programs(states, key="drug_genes"))


@pytest.mark.parametrize("form", ["dense", "csc", "log-normalised", "backed", "backed csc", "raw"])
def test_every_form_of_the_counts_gives_the_same(cells, form, tmp_path):
    expected, other = dr.tl.programs(cells, copy=True), cells.copy()
    assert expected.obsm["programs"].shape == (400, 2)
    other.X = {"dense": other.X.toarray(), "csc": other.X.tocsc()}.get(form.split()[-1], other.X)
    if form == "log-normalised":
        sc.pp.calculate_qc_metrics(other, percent_top=None, inplace=True)
        sc.pp.normalize_total(other, target_sum=1e4)
        sc.pp.log1p(other)
    if form == "raw":
        other.raw = other
        other = other[:, :30].copy()
    if form.startswith("backed"):
        other.write_h5ad(tmp_path / "cells.h5ad")
        other = anndata.read_h5ad(tmp_path / "cells.h5ad", backed="r")
    dr.tl.programs(other, use_raw=form == "raw")
    scores = expected.obsm["programs"]
    pd.testing.assert_frame_equal(other.obsm["programs"], scores, atol=1e-3)
    if form != "raw":
        pd.testing.assert_frame_equal(
            dr.tl.score_programs(expected, other), scores.astype(float), atol=1e-3
        )


def test_scaled_cells_have_no_programme_of_depth(cells):
    cells = cells[:, 40:].copy()
    cells.X = sparse.csr_matrix(
        np.random.default_rng(0).binomial(cells.X.toarray().astype(int), 0.4), dtype="f4"
    )
    sc.pp.log1p(cells)
    cells.X = cells.X.toarray()
    sc.pp.scale(cells)
    assert len(dr.get.programs(dr.tl.programs(cells, depth=None, copy=True))) == 1
    assert dr.get.programs(dr.tl.programs(cells, copy=True)).empty


def test_abundances_are_logged(states):
    expected = dr.tl.programs(states, copy=True).obsm["programs"]
    states.X = np.expm1(states.X + 8)
    dr.tl.programs(states)
    pd.testing.assert_frame_equal(states.obsm["programs"], expected, atol=1e-3)


@pytest.mark.filterwarnings("ignore:Writing zarr")
@pytest.mark.parametrize("genes", [slice(None), slice(60, None), slice(5)])
@pytest.mark.parametrize("suffix", [".h5ad", ".zarr"])
def test_a_result_is_stored_whole_even_without_programmes(states, tmp_path, genes, suffix):
    states = states[:, genes].copy()
    states.var_names = states.var_names.str.replace("A", "A/")
    dr.tl.programs(states)
    getattr(states, f"write_{suffix[1:]}")(path := tmp_path / f"result{suffix}")
    again = getattr(anndata, f"read_{suffix[1:]}")(path)
    assert len(dr.get.programs(again)) == (3 if states.n_vars == 200 else 0)
    for read in (
        dr.get.programs,
        dr.get.program_genes,
        dr.get.program_drivers,
        dr.get.program_scores,
    ):
        pd.testing.assert_frame_equal(read(again), read(states))
    assert dr.tl.score_programs(again, states).to_numpy() == pytest.approx(
        states.obsm["programs"].to_numpy(), abs=1e-4
    )


def test_new_samples_are_matched_by_gene_and_checked(states, caplog):
    dr.tl.programs(states)
    scores, table = dr.get.program_scores(states), states.to_df()
    shuffled = table.iloc[:5, ::-1].assign(other=1.0)
    pd.testing.assert_frame_equal(dr.tl.score_programs(states, shuffled), scores[:5], atol=1e-4)
    assert not caplog.text
    dr.tl.score_programs(states, 3 * table + 5)
    assert "another scale" in caplog.text
    pd.testing.assert_frame_equal(
        dr.tl.score_programs(states, 3 * table + 5, own_scale=True), scores, atol=1e-4
    )
    with pytest.raises(InputError, match="have 0 of the 200 genes"):
        dr.tl.score_programs(states, table.T)


def test_programmes_of_counts_refuse_other_values(cells):
    dr.tl.programs(cells)
    with pytest.raises(InputError, match="no form of counts"):
        dr.tl.score_programs(cells, cells.to_df() - 0.3)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"key_added": "auc"}, "already hold 'auc'"),
        ({"n_programs": 0}, "n_programs must"),
        ({"depth": "reads"}, "reads"),
        ({"gene_sets": {"set": ["ENSG1"]}}, "same kind of name"),
        ({"gene_sets": ["A1", "A2"]}, "dict of lists"),
    ],
)
def test_bad_arguments_change_nothing(states, options, message):
    with pytest.raises(InputError, match=message):
        dr.tl.programs(states, **options)
    assert (list(states.obs), list(states.uns)) == (["tissue"], ["import"])
    assert list(states.obsm["auc"]) == ["Mek", "Skin", "Either", "Noise"]


def test_interferon_follows_the_treatment_in_real_cells(real_data):
    adata = anndata.read_h5ad(real_data / "cells/kang.h5ad")
    dr.tl.programs(adata, gene_sets=real_data / "reference/h.all.v7.1.symbols.gmt")
    table = dr.get.programs(adata)
    (row,) = table.query("follows == 'condition'").itertuples()
    assert {"ISG15", "IFIT1", "MX1"} <= set(row.top_genes)
    assert (row.follows_group, "INTERFERON" in row.label) == ("stim", True)
    for markers in {"NKG7", "GNLY"}, {"CD74", "HLA-DRA"}, {"PPBP", "PF4"}:
        assert any(markers <= set(genes) for genes in table["top_genes"])
