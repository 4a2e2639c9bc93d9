"""The formats of single-cell tools other than AnnData: 10x Genomics, loom and MuData."""

import re
from pathlib import Path
from typing import Any

import anndata.io
import h5py
import numpy as np
import pandas as pd
import scipy.io
from anndata import AnnData
from scipy import sparse

from drframework import unknown_name
from drgenomics.io._file import TableFile
from drgenomics.io._headings import CELL_LINE, GENE_ID, GENE_SYMBOL, SAMPLE, find_columns
from drgenomics.io._names import storable_names
from drgenomics.io._notes import Notes, few

_RNA = re.compile(r"(sc|sn|m)?rna(.?seq)?|gex|(gene.?)?expr(ession)?", re.IGNORECASE)
_LOOM_CELL = ("obsnames", "cellid", "cellnames", "barcode", *SAMPLE, *CELL_LINE)
_LOOM_VALUES_AT_ONCE = 10_000_000


def choose_modality(file: TableFile, choices: list[str], wanted: str | None, notes: Notes) -> str:
    """The modality that the user named, else the only one, else the one named as RNA is."""
    if wanted is not None and wanted not in choices:
        raise unknown_name(f"modality of {file.path}", wanted, choices)
    likely = [wanted] if wanted else list(filter(_RNA.fullmatch, choices)) or choices
    if len(likely) != 1:
        raise file.error(f"it holds {few(choices)}. Choose one with --modality NAME.")
    if len(choices) > 1:
        notes.tell(f"{file.path.name}: read {likely[0]!r} of {few(choices)} (--modality).")
    return likely[0]


def read_modality(file: TableFile, root: Any, modality: str | None, notes: Notes) -> AnnData:
    """One modality of a MuData, with the annotation and tables that all modalities share."""
    name = choose_modality(file, sorted(root["mod"]), modality, notes)
    group = root["mod"][name]
    slots = ("X", "obs", "var", "layers", "obsm", "varm", "obsp", "varp", "uns", "raw")
    adata = AnnData(**{slot: anndata.io.read_elem(group[slot]) for slot in slots if slot in group})
    shared = anndata.io.read_elem(root["obs"]) if "obs" in root else pd.DataFrame()
    if not shared.index.is_unique:
        return adata
    for column, values in shared.reindex(adata.obs_names).items():
        if column not in adata.obs and column.partition(":")[0] not in root["mod"]:
            adata.obs[column] = values
    for key in root.get("obsm") or ():
        if key not in adata.obsm and root["obsm"][key].attrs.get("encoding-type") == "dataframe":
            adata.obsm[key] = anndata.io.read_elem(root["obsm"][key]).reindex(adata.obs_names)
    return adata


def read_10x_h5(file: TableFile, path: Path, modality: str | None, notes: Notes) -> AnnData:
    """Cell Ranger's HDF5 file. Before its version 3, each genome has a matrix of its own."""
    import scanpy as sc  # Slow to load, and most files do not need it.

    with h5py.File(path) as root:
        genomes = [] if "matrix" in root else sorted(root)
    if genomes:
        return sc.read_10x_h5(path, genome=choose_modality(file, genomes, modality, notes))
    return _of_one_type(file, sc.read_10x_h5(path, gex_only=False), modality, notes)


def read_10x_mtx(file: TableFile, matrix: Path, modality: str | None, notes: Notes) -> AnnData:
    """A Matrix Market file with its lists of genes and barcodes, each gzipped or not."""
    prefix = matrix.name.partition("matrix.mtx")[0] if "matrix.mtx" in matrix.name else ""

    def listed(*stems: str) -> pd.DataFrame:
        names = [f"{prefix}{stem}.tsv{end}" for stem in stems for end in ("", ".gz")]
        for path in map(matrix.with_name, names):
            if path.is_file():
                return pd.read_csv(path, sep="\t", header=None, dtype=str, keep_default_na=False)
        raise file.error(f"a Matrix Market file names no genes or cells. Put {names[0]} beside it.")

    genes, barcodes = listed("features", "genes"), listed("barcodes")
    counts = sparse.csr_matrix(scipy.io.mmread(matrix).T)
    if counts.shape != (len(barcodes), len(genes)):
        raise file.error(
            f"the matrix has {counts.shape[1]:,} genes and {counts.shape[0]:,} cells, but the "
            f"lists beside it have {len(genes):,} and {len(barcodes):,}. Check that they belong "
            "together, and have no header."
        )
    var = genes.iloc[:, :3].set_axis(
        ["gene_ids", "symbol", "feature_types"][: genes.shape[1]], axis=1
    )
    var.index = pd.Index(list(var.pop("symbol") if "symbol" in var else var["gene_ids"]))
    obs = pd.DataFrame(index=pd.Index(list(barcodes[0])))
    return _of_one_type(file, AnnData(counts.astype(np.float32), obs, var), modality, notes)


def read_loom(root: h5py.File) -> AnnData:
    """A loom file: a dense matrix of genes by cells, with an array for each annotation."""

    def cells_by_genes(matrix: h5py.Dataset) -> sparse.csr_matrix:
        step = max(1, _LOOM_VALUES_AT_ONCE // matrix.shape[0])
        blocks = (matrix[:, start : start + step].T for start in range(0, matrix.shape[1], step))
        return sparse.vstack([sparse.csr_matrix(block) for block in blocks], format="csr")

    def annotation(group: h5py.Group, naming: tuple[str, ...], length: int) -> pd.DataFrame:
        arrays = {name: array for name, array in group.items() if array.ndim == 1}
        frame = pd.DataFrame(
            {
                name: (array.asstr("utf-8") if h5py.check_string_dtype(array.dtype) else array)[:]
                for name, array in zip(storable_names(arrays), arrays.values(), strict=True)
                if not array.dtype.names
            },
            index=range(length),
        )
        named = list(frame.columns[find_columns(frame.columns, naming)])
        if naming is _LOOM_CELL:  # A column such as "sample" may group the cells, not name them.
            texts = [name for name in frame if not pd.api.types.is_numeric_dtype(frame[name])]
            barcodes = frame.columns[find_columns(frame.columns, _LOOM_CELL[:4])]
            named = [name for name in named + texts if frame[name].is_unique] + list(barcodes)
        for name in named[:1]:
            frame.index = pd.Index(list(frame.pop(name)))
        return frame.rename(index=str)

    n_genes, n_cells = root["matrix"].shape
    var = annotation(root["row_attrs"], ("varnames", *GENE_SYMBOL, *GENE_ID, "accession"), n_genes)
    return AnnData(
        cells_by_genes(root["matrix"]),
        annotation(root["col_attrs"], _LOOM_CELL, n_cells),
        var,
        layers={name: cells_by_genes(layer) for name, layer in root.get("layers", {}).items()},
    )


def _of_one_type(file: TableFile, adata: AnnData, modality: str | None, notes: Notes) -> AnnData:
    """Antibodies, guides and peaks share the matrix with the genes."""
    types = adata.var.get("feature_types", pd.Series("Gene Expression", index=adata.var_names))
    chosen = (types == choose_modality(file, list(types.unique()), modality, notes)).to_numpy()
    return adata if chosen.all() else adata[:, chosen].copy()
