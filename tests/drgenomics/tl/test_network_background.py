"""Where `markov_network` finds counts and depth, and what it stores of the background."""

import anndata
import numpy as np
import pandas as pd
import pytest
import scanpy as sc
from scipy import sparse

import drframework as drf
import drgenomics as dr
from drframework import simulate


@pytest.fixture
def raw():
    """Sparse counts of 40 genes, of which the first 12 are to be analysed."""
    counts = simulate.noisy_counts(400, 40).data
    adata = anndata.AnnData(sparse.csr_matrix(counts.to_numpy(np.float32)))
    adata.var["used"] = np.arange(40) < 12
    return adata


def prepared(adata, **options):
    adata = adata.copy()
    sc.pp.normalize_total(adata)
    sc.pp.log1p(adata, **options)
    return adata


@pytest.fixture
def passed_on(monkeypatch, quick):
    """Run `markov_network`, and return the sample inputs that it gave the core."""
    learn, calls = drf.learn_network, []
    monkeypatch.setattr(
        drf, "learn_network", lambda X, **more: calls.append(more) or learn(X, **more)
    )

    def run(adata, **options):
        dr.tl.markov_network(adata, mask_var="used", **quick, **options)
        return calls[-1]["sample_inputs"]

    return run


@pytest.mark.parametrize("form", ["raw", "logged", "base 2", "layer", ".raw", "backed"])
def test_counts_and_depth_are_found(raw, passed_on, tmp_path, form):
    adata = raw.copy() if form == "raw" else prepared(raw, base=2 if form == "base 2" else None)
    if form == "layer":
        adata.layers["counts"] = raw.X
    if form == ".raw":
        adata.raw = adata.copy()
    if form in ("layer", ".raw"):
        adata.X = sc.pp.scale(adata.X.toarray())
    if form == "backed":
        adata.write_h5ad(tmp_path / "cells.h5ad")
        adata = anndata.read_h5ad(tmp_path / "cells.h5ad", backed="r")
    inputs = passed_on(adata)
    np.testing.assert_array_equal(inputs["counts"].toarray(), raw.X[:, :12].toarray())
    ratios = inputs["depth"] / raw.X.sum(axis=1).A1
    np.testing.assert_allclose(ratios, ratios[0], rtol=1e-4)
    assert set(dr.get.run_info(adata)["sources"]) == {"counts", "depth"}


@pytest.mark.parametrize("column", ["total_counts", "nCount_RNA"])
def test_scaled_values_use_a_stored_total_and_say_what_they_lack(raw, passed_on, column):
    adata = prepared(raw)
    adata.X, adata.obs[column] = sc.pp.scale(adata.X.toarray()), raw.X.sum(axis=1).A1
    inputs = passed_on(adata)
    assert set(inputs) == {"depth"}
    np.testing.assert_array_equal(inputs["depth"], adata.obs[column])
    assert "direct edges cannot be told from shared" in " ".join(dr.get.run_info(adata)["notes"])


def test_continuous_values_are_not_taken_for_counts(raw, passed_on):
    raw.X = np.random.default_rng(0).gamma(2, size=raw.shape)
    assert passed_on(raw) == {}


def test_each_choice_can_be_overridden_and_the_data_stay_as_they_were(raw, passed_on):
    before, raw.obs["reads"], raw.layers["spliced"] = raw.X.copy(), np.arange(1, 401), 2 * raw.X
    inputs = passed_on(raw, depth="reads", counts_layer="spliced")
    np.testing.assert_array_equal(inputs["depth"], raw.obs["reads"])
    np.testing.assert_array_equal(inputs["counts"].toarray(), 2 * before[:, :12].toarray())
    assert passed_on(raw, depth=None, counts_layer=None) == {}
    assert (before != raw.X).nnz == 0


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"depth": "reads"}, "reads"),
        ({"depth": 3}, "must be 'auto', None or a name"),
        ({"counts_layer": "halves"}, "must hold raw counts"),
        ({"n_factors": 1.5}, "whole number"),
        ({"n_factors": 2, "preset": "no-background"}, "does not use"),
    ],
)
def test_bad_choices_are_refused(raw, quick, options, message):
    raw.layers["halves"] = raw.X / 2
    with pytest.raises(drf.InputError, match=message):
        dr.tl.markov_network(raw, **quick, **options)
    assert "markov" not in raw.uns


def test_factors_are_stored_by_cell_and_gene_until_the_next_run(quick, tmp_path):
    rng = np.random.default_rng(0)
    values, state = rng.normal(size=(300, 40)), rng.normal(size=300)
    values[:, 20:] += state[:, None]
    adata = anndata.AnnData(values)
    dr.tl.markov_network(adata, mask_var=np.arange(40) > 0, **quick)
    adata.write_h5ad(tmp_path / "cells.h5ad")
    stored = anndata.read_h5ad(tmp_path / "cells.h5ad")
    assert np.corrcoef(stored.obsm["markov_factors"]["factor 1"], state)[0, 1] > 0.95
    assert pd.isna(stored.varm["markov_loadings"].iloc[0]).all()
    assert set(dr.get.factors(stored, n_genes=20)["gene"]) == set(adata.var_names[20:])
    dr.tl.markov_network(adata, n_factors=None, **quick)
    assert "markov_factors" not in adata.obsm
    assert dr.get.factors(adata).empty


def test_blood_cells_give_lineages_as_factors_and_no_hub_of_cell_quality(real_data):
    adata = anndata.read_h5ad(real_data / "cells/pbmc_facs.h5ad")[::2].copy()
    seen = (adata.X > 0).sum(axis=0).A1
    dr.tl.markov_network(adata, mask_var=seen >= np.sort(seen)[-200])
    graph = dr.get.graph(adata)
    assert graph.number_of_edges() > 0
    assert graph.degree["MALAT1"] <= 2
    is_b_cell = adata.obs["cell_type"].str.contains("B").astype(float)
    assert adata.obsm["markov_factors"].corrwith(is_b_cell).abs().max() > 0.7


def test_genes_outside_the_mask_inform_the_factors_and_programmes_are_modules(states):
    dr.tl.markov_network(states, mask_var=states.var_names.str.fullmatch(r"[ABG][0-5]"))
    assert dr.get.run_info(states)["facts"]["n_factors"] == 3
    assert dr.get.edges(states, findings_only=True).empty
    assert len(dr.get.programs(states, key="markov")) == 3
    members = dr.get.modules(states).groupby("module", observed=True)["gene"].agg(frozenset)
    assert set(members) == {frozenset(f"{letter}{k}" for k in range(6)) for letter in "AB"}


def test_a_gene_that_is_too_sparse_is_left_out_with_its_reason_unless_it_is_a_regulator(raw):
    counts = raw.X.toarray()
    counts[:, :2] = np.arange(400)[:, None] < [15, 16]
    raw.X = counts
    # Bonferroni's bound for 780 pairs is a chi-square of 15.98.
    dr.tl.markov_network(raw)
    left_out = dr.get.left_out(raw).set_index("gene")["reason"]
    assert left_out.to_dict() == {
        "0": "detected in fewer than 16 samples, too few to carry an edge"
    }
    assert "0" not in dr.get.graph(raw)
    dr.tl.markov_network(raw, regulators=["0", "20"], mask_var="used")
    assert dr.get.left_out(raw).empty
    assert dr.get.run_info(raw)["regulators"] == ["0", "20"]
    assert dr.get.run_info(raw)["n_genes"] == 13


def test_genes_that_only_raw_has_do_not_hide_the_layer_of_counts():
    rng = np.random.default_rng(0)
    counts = rng.poisson(np.exp(rng.normal(size=(300, 1)) * rng.normal(size=60) / 2 + 1))
    adata = anndata.AnnData(counts.astype(np.float32), layers={"counts": counts})
    adata.raw = prepared(adata)
    adata = adata[:, :30].copy()
    dr.tl.markov_network(adata, use_raw=True, counts_layer="counts")
    assert dr.get.run_info(adata)["sources"]["counts"] == "the layer 'counts'"
