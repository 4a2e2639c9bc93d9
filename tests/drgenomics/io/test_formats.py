"""Parquet, Feather, and the formats of single-cell tools."""

import gzip

import anndata
import h5py
import numpy as np
import pandas as pd
import pytest
import scipy.io
import zarr
from anndata import AnnData
from click.testing import CliRunner
from scipy import sparse

import drgenomics as dr
from drframework import InputError
from drgenomics import io
from drgenomics.cli import main

TABLE = pd.DataFrame({"TP53": [1.234, np.nan], "EGFR": [1 / 3, 4]}, ["A549", "MCF7"])
COUNTS = pd.DataFrame({"TP53": [1, 0, 3], "EGFR": [0, 4, 2]}, ["AAAC-1", "AAAG-1", "AAAT-1"])
IDS = ["ENSG00000141510", "ENSG00000146648"]
FEATURES = {
    "id": [*IDS, "CD3"],
    "name": [*COUNTS, "CD3_TotalSeqB"],
    "feature_type": ["Gene Expression", "Gene Expression", "Antibody Capture"],
}
WITH_ANTIBODY = sparse.csc_matrix(COUNTS.assign(CD3=9).to_numpy().T)


def assert_counts(adata):
    found = adata.to_df()
    assert (list(found.index), list(found)) == (list(COUNTS.index), list(COUNTS))
    np.testing.assert_array_equal(found, COUNTS)


@pytest.mark.parametrize("writer", ["to_parquet", "to_feather"])
def test_a_columnar_table_keeps_its_names_and_every_digit(tmp_path, save, cells, writer):
    long = pd.DataFrame({"line": ["MCF7"], "drug": pd.Categorical(["a"]), "AUC": [0.125]})
    getattr(long, writer)(tmp_path / "long")
    for table in (TABLE, TABLE.T, TABLE.rename_axis("line").reset_index()):
        getattr(table, writer)(path := tmp_path / "wide")
        adata = io.read(path, responses=tmp_path / "long")
        assert cells(adata.to_df()) == cells(TABLE)
        assert cells(adata.obsm["auc"]) == {"a": {"MCF7": 0.125}}
    assert io.read(save(gzip.compress(path.read_bytes()))).shape == (2, 2)
    with pytest.raises(InputError, match=r"(Parquet|Feather) file is damaged or incomplete"):
        io.read(save(path.read_bytes()[:-30]))


def test_a_table_that_begins_with_the_gene_par1_is_text(read):
    assert list(read("PAR1,TP53\n1.5,2\n3.5,4\n").var_names) == ["PAR1", "TP53"]


@pytest.mark.parametrize(("prefix", "ending"), [("", ".gz"), ("", ""), ("GSM1_", ".gz")])
def test_a_10x_folder(tmp_path, prefix, ending):
    matrix = tmp_path / f"{prefix}matrix.mtx{ending}"
    with (gzip.open if ending else open)(matrix, "wb") as file:
        scipy.io.mmwrite(file, WITH_ANTIBODY)
    options = {"sep": "\t", "header": False, "index": False}
    pd.DataFrame(FEATURES).to_csv(tmp_path / f"{prefix}features.tsv{ending}", **options)
    barcodes = tmp_path / f"{prefix}barcodes.tsv{ending}"
    with pytest.raises(InputError, match=f"Put {prefix}barcodes.tsv beside it"):
        io.read(tmp_path)
    COUNTS.index[:2].to_frame().to_csv(barcodes, **options)
    with pytest.raises(InputError, match=r"3 genes and 3 cells, but .* have 3 and 2"):
        io.read(tmp_path)
    COUNTS.index.to_frame().to_csv(barcodes, **options)
    assert_counts(io.read(tmp_path))
    assert_counts(io.read(matrix))
    assert list(io.read(matrix, modality="Antibody Capture").var_names) == ["CD3_TotalSeqB"]


def test_a_10x_h5_file(tmp_path):
    with h5py.File(tmp_path / "file", "w") as file:
        for name in ("data", "indices", "indptr", "shape"):
            file[f"matrix/{name}"] = np.array(getattr(WITH_ANTIBODY, name), np.int32)
        file["matrix/barcodes"] = np.array(list(COUNTS.index), "S")
        for name, values in (FEATURES | {"genome": ["GRCh38"] * 3}).items():
            file[f"matrix/features/{name}"] = np.array(values, "S")
    assert_counts(io.read(tmp_path / "file"))


@pytest.mark.parametrize("writer", ["to_parquet", "to_feather"])
def test_stored_classes_stay_classes(tmp_path, writer):
    samples = pd.DataFrame(
        {
            "batch": pd.Categorical(["17", "2"]),
            "run": pd.Categorical([3, 4]),
            "lane": ["01", "1"],
            "grade": pd.Categorical(["high", "low"], ["low", "high"], ordered=True),
            "region": pd.Categorical(["NA", "EU"]),
            "weight": [17, 2],
        },
        TABLE.index,
    )
    getattr(TABLE, writer)(tmp_path / "rna")
    getattr(samples.rename_axis("line").reset_index(), writer)(tmp_path / "samples")
    obs = io.read(tmp_path / "rna", samples=tmp_path / "samples").obs
    assert list(obs.select_dtypes("number")) == ["weight"]
    classes = samples.drop(columns="weight").astype(str)
    assert obs[list(classes)].to_dict("list") == classes.to_dict("list")
    assert obs["grade"].min() == "low"
    getattr(TABLE.assign(CLUSTER=samples["run"]), writer)(tmp_path / "rna")
    adata = io.read(tmp_path / "rna")
    assert (list(adata.var_names), list(adata.obs["CLUSTER"])) == (list(TABLE), ["3", "4"])


def test_a_named_range_index_names_the_samples(tmp_path):
    TABLE.set_axis(pd.RangeIndex(4, 8, 2, name="sample")).to_parquet(tmp_path / "rna")
    assert list(io.read(tmp_path / "rna").obs_names) == ["4", "6"]


def test_columns_of_two_levels_are_read_as_two_rows_of_a_header(tmp_path, cells):
    tissues = pd.MultiIndex.from_product([["lung"], TABLE.index], names=["tissue", "line"])
    TABLE.T.set_axis(tissues, axis=1).to_parquet(tmp_path / "rna")
    tests = pd.MultiIndex.from_product([["a", "b"], ["IC50", "AUC"]])
    values = np.arange(8).reshape(2, 4) / 8
    pd.DataFrame(values, TABLE.index.rename("line"), tests).to_parquet(tmp_path / "drugs")
    adata = io.read(tmp_path / "rna", responses=tmp_path / "drugs")
    assert adata.obs["tissue"].to_dict() == {"A549": "lung", "MCF7": "lung"}
    assert cells(adata.obsm["auc"])["b"] == {"A549": 3 / 8, "MCF7": 7 / 8}


@pytest.mark.parametrize("heading", ["cell_names", "droplet", None])
def test_the_cells_of_a_loom_file_are_named_by_a_unique_column(tmp_path, heading):
    with h5py.File(tmp_path / "file", "w") as file:
        file["matrix"], file["row_attrs/Gene"] = COUNTS.to_numpy().T, list(COUNTS)
        file["col_attrs/sample"] = ["d1", "d2", "d1"]
        if heading:
            file[f"col_attrs/{heading}"] = list(COUNTS.index)
    obs = io.read(tmp_path / "file").obs
    assert list(obs.index) == (list(COUNTS.index) if heading else ["0", "1", "2"])
    assert obs.to_dict("list") == {"sample": ["d1", "d2", "d1"]}


@pytest.mark.parametrize("output", ["out.h5ad", "out.zarr"])
def test_a_store_with_forbidden_column_names_can_be_written_again(tmp_path, output):
    adata = AnnData(COUNTS.astype(float))
    adata.obs["dose"], adata.var["features"] = [1, 2, 3], IDS
    adata.var_names = adata.var_names.rename("names")
    adata.raw = adata
    with anndata.settings.override(allow_write_nullable_strings=True):
        adata.write_h5ad(tmp_path / "in.h5ad")
    with h5py.File(tmp_path / "in.h5ad", "r+") as file:
        for frame, old, new in ("raw/var", "features", "_index"), ("obs", "dose", "mg/kg"):
            file[frame].move(old, new)
            file[frame].attrs["column-order"] = [new]
    arguments = ["import", str(tmp_path / "in.h5ad"), "-o", str(tmp_path / output)]
    assert CliRunner(catch_exceptions=False).invoke(main, arguments).exit_code == 0
    written = io.read(tmp_path / output)
    assert written.raw.var.to_dict("list") == {"_index_": IDS}
    assert list(written.obs.iloc[:, 0]) == [1, 2, 3]


def test_a_loom_file(tmp_path):
    with h5py.File(tmp_path / "file", "w") as file:
        file["matrix"], file["layers/spliced"] = COUNTS.to_numpy().T, 2 * COUNTS.to_numpy().T
        file["row_attrs/Accession"] = np.array(IDS, "S")
        file["row_attrs/Gene"] = list(COUNTS)
        file["col_attrs/CellID"] = list(COUNTS.index)
        file["col_attrs/cluster"], file["col_attrs/umap"] = [1, 1, 2], np.zeros((3, 2))
    adata = io.read(tmp_path / "file")
    assert_counts(adata)
    assert adata.obs.to_dict("list") == {"cluster": [1, 1, 2]}
    assert adata.layers["spliced"].sum() == 20


@pytest.mark.parametrize("form", ["h5mu", "zarr"])
def test_a_modality_of_mudata_comes_with_the_shared_annotation(tmp_path, form):
    def write(*names):
        path = tmp_path / names[0]
        if form == "h5mu":
            root = h5py.File(path, "w", userblock_size=512)
        else:
            root = zarr.open_group(path, zarr_format=2)
        shared = pd.DataFrame({"dose": [3, 2, 1], f"{names[1]}:depth": 0}, COUNTS.index[::-1])
        anndata.io.write_elem(root, "obs", shared)
        modalities = dict(zip(names, [AnnData(COUNTS), AnnData(COUNTS[["EGFR"]])], strict=True))
        anndata.io.write_elem(root, "mod", modalities)
        if form == "h5mu":
            root.close()
            with path.open("r+b") as file:
                file.write(b"MuData (format-version=0.1.0;creator=test)")
        return path

    adata = io.read(write("RNA", "adt"))
    assert_counts(adata)
    assert adata.obs.to_dict("list") == {"dose": [1, 2, 3]}
    with pytest.raises(InputError, match=r"it holds first, second\. Choose one with --modality"):
        io.read(path := write("first", "second"))
    assert_counts(io.read(path, modality="first"))


@pytest.mark.parametrize("kept", [slice(None), slice(2, None)])
def test_raw_gets_the_symbols_too(lines, quick, tmp_path, kept):
    symbols = ["G5", *lines.var_names[1:]]  # One repeats.
    lines.var["feature_name"] = symbols
    lines.var_names = [f"ENSG{number:011}" for number in range(12)]
    lines.raw = lines
    lines[:, kept].copy().write_h5ad(tmp_path / "file")
    adata = io.read(tmp_path / "file")
    np.testing.assert_array_equal(adata.raw[:, adata.var_names].X, adata.X)
    dr.tl.markov_network(adata, use_raw=True, **quick)
    dr.tl.drug_genes(adata, drugs="Down", use_raw=True, **quick)
    assert dr.get.drug_genes(adata)["gene"][0] == "G7"
