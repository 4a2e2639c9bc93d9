"""h5ad and zarr as input, and the limits on size."""

import gzip
from pathlib import Path

import h5py
import numpy as np
import pandas as pd
import pytest
from anndata import AnnData
from scipy import sparse

from drframework import InputError, ResourceError
from drgenomics import io


@pytest.fixture
def counts():
    ids = ["ENSG00000141510", "ENSG00000146648"]
    return AnnData(
        sparse.csr_matrix(np.array([[1, 0], [0, 4], [3, 2]])),
        obs=pd.DataFrame(index=["A549", "MCF7", "HeLa"]),
        var=pd.DataFrame({"gene_symbols": ["TP53", "EGFR"]}, index=ids),
    )


@pytest.mark.parametrize("form", ["h5ad", "zarr", "gz"])
def test_a_store_gets_symbols_and_responses_and_stays_sparse(counts, save, tmp_path, form):
    path = tmp_path / "store"
    (counts.write_zarr if form == "zarr" else counts.write_h5ad)(path)
    if form == "gz":
        path = save(gzip.compress(path.read_bytes()))
    adata = io.read(path, responses=save("line,drug,AUC\nMCF-7,a,0.5\n", "responses"))
    assert list(adata.var_names) == ["TP53", "EGFR"]
    assert sparse.issparse(adata.X)
    assert (adata.X != counts.X).nnz == 0
    assert adata.obsm["auc"]["a"].dropna().to_dict() == {"MCF7": 0.5}


@pytest.mark.filterwarnings("ignore:Observation names are not unique")
def test_the_mean_of_repeated_sparse_counts_is_not_rounded(counts, tmp_path):
    counts.obs_names = ["A549", "A549", "HeLa"]
    counts.write_h5ad(tmp_path / "store")
    adata = io.read(tmp_path / "store", repeated_lines="mean")
    np.testing.assert_array_equal(adata.X.toarray(), [[0.5, 2], [3, 2]])


def test_what_is_not_a_usable_store_is_named(counts, save, tmp_path):
    counts.write_h5ad(tmp_path / "whole")
    AnnData(obs=counts.obs, var=counts.var).write_h5ad(tmp_path / "empty")
    with h5py.File(tmp_path / "10x", "w") as file:
        file.create_group("matrix")
    causes = {
        save((tmp_path / "whole").read_bytes()[:3000]): "cannot be read as AnnData",
        tmp_path / "empty": "no X",
        tmp_path / "10x": "not AnnData, MuData, loom or a 10x",
        tmp_path: "not an AnnData zarr store",
        tmp_path / "absent": "no such file",
    }
    for path, cause in causes.items():
        with pytest.raises(InputError, match=cause):
            io.read(path)


def test_a_declared_size_is_refused_before_reading(read):
    with pytest.raises(InputError, match="about 10,000,000,000 cells"):
        read("#1.2\n100000\t100000\nName\tDescription\ta\nTP53\tx\t1\n")


def test_a_table_over_the_limit_is_refused_from_its_start(read, monkeypatch):
    monkeypatch.setattr("drgenomics.io._tables._source.MAX_CELLS", 100_000)
    monkeypatch.setattr("drgenomics.io._tables._table._CELLS_BETWEEN_SIZE_CHECKS", 20_000)
    # The bytes that are not text would be the error, if the reader came so far.
    text = "gene,a,b\n" + "TP53,1,2\n" * 20_000 + "\0" + "TP53,1,2\n" * 80_000
    with pytest.raises(InputError, match="the limit is 100,000"):
        read(text)


def test_a_table_beyond_the_free_memory_is_refused(read, monkeypatch):
    monkeypatch.setattr("drframework._execution._memory._headrooms", lambda: [(10**9, "here")])
    with pytest.raises(ResourceError, match=r"needs about 12\.0 GB"):
        read("#1.2\n50000\t20000\nName\tDescription\ta\nTP53\tx\t1\n")


@pytest.mark.parametrize(
    ("limit", "content"),
    [
        ("_text.MAX_LINE_LENGTH", "gene," * 100),
        ("_workbook.MAX_WORKBOOK_BYTES", {"Sheet1": [["a" * 30_000]]}),
    ],
)
def test_an_endless_line_or_a_huge_workbook_is_refused(read, monkeypatch, limit, content):
    monkeypatch.setattr(
        f"drgenomics.io._tables.{limit}", 20_000 if isinstance(content, dict) else 100
    )
    with pytest.raises(InputError, match="limit"):
        read(content)


def test_an_import_of_release_0_1_1_opens_whole_and_takes_more_responses(save, cells):
    path = Path(__file__).with_name("import-0.1.1.h5ad.gz")
    before = io.read(path).uns["import"]
    adata = io.read(path, responses=save("line,a IC50\nA549,3\n"))
    assert cells(adata.obsm["score"]) == {"a": {"A549": 1, "MCF7": 2}}
    assert adata.uns["import"]["directions"] == {"score": "sensitive", "ic50": "resistant"}
    assert list(before["lines"]["match"]) == ["by name", "ignoring punctuation"]
    assert adata.uns["import"]["notes"][: len(before["notes"])] == list(before["notes"])
