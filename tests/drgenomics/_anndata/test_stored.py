import anndata
import numpy as np
import pytest
from pandas.testing import assert_frame_equal
from scipy import sparse

import drframework as drf
import drgenomics as dr


@pytest.fixture
def analysed(lines, quick):
    lines.var_names = ["a/b", "=1+1", "TNF-\N{GREEK SMALL LETTER ALPHA}", *lines.var_names[3:]]
    lines.obsm["activity_area"].columns = ["A/B", "Down", "Noise", "Rare"]
    lines.X[:, 10] = lines.X[:, 5]
    dr.tl.markov_network(lines, **quick)
    dr.tl.drug_genes(lines, covariates="tissue", **quick)
    del lines.obsm["activity_area"]  # anndata itself cannot write a column named "A/B".
    return lines


@pytest.mark.parametrize("kind", ["h5ad", "zarr"])
def test_results_read_back_equal(analysed, tmp_path, kind):
    path = tmp_path / f"result.{kind}"
    getattr(analysed, f"write_{kind}")(path)
    back = getattr(anndata, f"read_{kind}")(path)
    for read in (dr.get.edges, dr.get.drug_genes, dr.get.drugs):
        assert_frame_equal(read(back), read(analysed), check_exact=True)
    for key in ("markov", "drug_genes"):
        np.testing.assert_equal(back.uns[key], analysed.uns[key])
        assert dr.get.run_info(back, key=key) == dr.get.run_info(analysed, key=key)
        assert_frame_equal(dr.get.left_out(back, key=key), dr.get.left_out(analysed, key=key))
    for key in ("markov_connectivities", "markov_scores"):
        assert (back.varp[key] != analysed.varp[key]).nnz == 0
    first = dr.get.drug_genes(back).iloc[0]
    assert (first["drug"], {first["gene"], *first["twins"]}) == ("A/B", {"G5", "G10"})


@pytest.mark.parametrize("backed", [False, True])
@pytest.mark.parametrize("form", [np.array, sparse.csr_matrix])
def test_the_default_reads_back_equal_from_any_kind_of_matrix(lines, tmp_path, form, backed):
    def analyse(adata):
        dr.tl.markov_network(adata, n_jobs=1)
        dr.tl.drug_genes(adata, covariates="tissue", n_jobs=1)
        return adata

    adata = lines.copy()
    adata.X = form(adata.X)
    if backed:
        adata.write_h5ad(tmp_path / "input.h5ad")
        adata = anndata.read_h5ad(tmp_path / "input.h5ad", backed="r")
    analyse(adata).write_h5ad(tmp_path / "result.h5ad")
    (adata.to_memory() if backed else adata).write_zarr(tmp_path / "result.zarr")
    expected = analyse(lines)
    for back in (
        anndata.read_h5ad(tmp_path / "result.h5ad", backed="r" if backed else None),
        anndata.read_zarr(tmp_path / "result.zarr"),
    ):
        for read in (dr.get.edges, dr.get.drug_genes, dr.get.drugs):
            assert_frame_equal(read(back), read(expected), check_exact=True)
        assert_frame_equal(dr.get.finding(back, "Up", "G5"), dr.get.finding(expected, "Up", "G5"))
        assert (back.varp["markov_scores"] != expected.varp["markov_scores"]).nnz == 0


def test_a_newer_format_is_refused(analysed):
    analysed.uns["markov"] = {"kind": "markov_network", "format_version": 3}
    with pytest.raises(drf.InputError, match=r"version 3.*Upgrade drgenomics"):
        dr.get.edges(analysed)


def test_a_missing_result_says_what_to_do(lines, quick):
    with pytest.raises(drf.InputError, match=r"Run dr\.tl\.markov_network first"):
        dr.get.edges(lines)
    dr.tl.markov_network(lines, key_added="other", **quick)
    with pytest.raises(drf.InputError, match="one of: other"):
        dr.get.edges(lines)
    with pytest.raises(drf.InputError, match=r"Run dr\.tl\.drug_genes first"):
        dr.get.drug_genes(lines, key="other")
