"""Read expression that is stored as a matrix: h5ad, zarr, h5mu, loom and 10x files."""

import os
import shutil
import warnings
from pathlib import Path
from tempfile import TemporaryDirectory

import anndata
import h5py
import numpy as np
import pandas as pd
from anndata import AnnData

from drframework import InputError, unknown_name
from drframework.text import counted
from drgenomics.io._expression import _single_cell
from drgenomics.io._file import TableFile
from drgenomics.io._genes import find_symbol_column, is_named_by_id, name_by_symbol
from drgenomics.io._names import unique_names
from drgenomics.io._notes import Notes, few
from drgenomics.io._tables._source import open_source


def is_store(file: TableFile) -> bool:
    """Whether the file holds a matrix with its annotation, and is not a table."""
    if file.path.is_dir():
        return True
    with open_source(file) as source:
        return source.kind in ("hdf5", "matrix market")


def read_store(
    file: TableFile,
    *,
    symbol_column: str | None,
    modality: str | None,
    notes: Notes,
    needs_matrix: bool = True,
) -> AnnData:
    """Read the file, and name its genes by symbol if they are named by id."""
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")  # About old formats and repeats, which are dealt with.
            adata = (_read_folder if file.path.is_dir() else _read_file)(file, modality, notes)
    except (InputError, MemoryError):
        raise
    except Exception as error:  # What a damaged store raises depends on where the damage is.
        if isinstance(error, OSError) and error.errno:  # A full disk, a lock: not the file's fault.
            raise file.error(f"it cannot be read ({os.strerror(error.errno)}).") from error
        raise file.error(
            f"it cannot be read as AnnData ({error}). If it is incomplete, download it again."
        ) from error
    if needs_matrix and adata.X is None and adata.raw is None and not any(adata.layers):
        raise file.error("it has no X, layers or raw, so it holds no expression.")
    notes.tell(
        f"{file.path.name}: {counted(adata.n_obs, 'sample')} and {counted(adata.n_vars, 'gene')}."
    )
    for frame in (adata.obs, adata.var, *([] if adata.raw is None else [adata.raw.var])):
        if "_index" in frame:  # Files converted from Seurat have it, and anndata cannot write it.
            frame.columns = unique_names(frame.rename(columns={"_index": "_index_"}).columns)

    if symbol_column and symbol_column not in adata.var:
        raise unknown_name("symbol column", symbol_column, adata.var.columns)
    named_by_id = is_named_by_id(adata.var_names)
    if column := symbol_column or (named_by_id and find_symbol_column(adata.var)):
        rename_by_symbol(adata, column, notes)
    return adata


def rename_by_symbol(adata: AnnData, column: str, notes: Notes) -> None:
    """Name the genes by a column of `var`, in place."""
    with warnings.catch_warnings(action="ignore"):  # Of repeated symbols, which come next.
        _name_by_symbol(adata, column, notes)


def _name_by_symbol(adata: AnnData, column: str, notes: Notes) -> None:
    """Rename the genes of `raw` too, which are matched to the others by name."""
    ids, var = adata.var_names, adata.var.copy()
    name_by_symbol(var, column, notes)
    adata.var = var
    if adata.raw is None or not ids.is_unique:
        return
    raw = adata.raw.var.copy()
    own = dict(zip(ids, unique_names(var.index), strict=True))
    is_shared = raw.index.isin(ids)
    names = pd.Series([own.get(name, name) for name in raw.index], dtype=object)
    if column in raw:
        stated = raw[column].astype(object).to_numpy()
        names = names.mask(~is_shared & pd.notna(stated) & (stated != ""), stated)
    if "gene_id" not in raw:
        raw["gene_id"] = raw.index
    # A gene that `var` has keeps its name there, also where a symbol repeats.
    order = np.argsort(~is_shared, kind="stable")
    raw.index = unique_names(pd.Index(names[order]))[np.argsort(order)]
    adata.raw = AnnData(adata.raw.X, var=raw, varm=dict(adata.raw.varm))


def _read_folder(file: TableFile, modality: str | None, notes: Notes) -> AnnData:
    if (file.path / "mod").is_dir():
        import zarr  # Slow to load.

        return _single_cell.read_modality(
            file, zarr.open_group(file.path, mode="r"), modality, notes
        )
    if (file.path / "obs").exists():
        return anndata.read_zarr(file.path)
    matrices = sorted(path for end in ("mtx", "mtx.gz") for path in file.path.glob(f"*.{end}"))
    if len(matrices) == 1:
        return _single_cell.read_10x_mtx(file, matrices[0], modality, notes)
    if matrices := matrices or sorted(file.path.glob("*/*matrix.mtx*")):
        raise file.error(f"give the path of one matrix in this folder: {few(matrices)}.")
    raise file.error(
        "this folder is not an AnnData zarr store and has no matrix.mtx. Give the path of a file."
    )


def _read_file(file: TableFile, modality: str | None, notes: Notes) -> AnnData:
    with TemporaryDirectory() as folder:
        path = file.path
        if not h5py.is_hdf5(path):
            with open_source(file) as source:
                if source.kind == "matrix market":
                    return _single_cell.read_10x_mtx(file, path, modality, notes)
                path = Path(folder, "unpacked.h5")  # It is compressed, and HDF5 needs to seek.
                with path.open("wb") as unpacked:
                    shutil.copyfileobj(source.stream, unpacked)
        with h5py.File(path) as root:
            groups = [member for member in root.values() if isinstance(member, h5py.Group)]
            if "mod" in root:
                return _single_cell.read_modality(file, root, modality, notes)
            if "row_attrs" in root:
                return _single_cell.read_loom(root)
            is_anndata = "obs" in root and "var" in root
            is_10x = any("barcodes" in group and "indptr" in group for group in groups)
        if is_anndata:
            return anndata.read_h5ad(path)
        if is_10x:
            return _single_cell.read_10x_h5(file, path, modality, notes)
    raise file.error(
        "this HDF5 file is not AnnData, MuData, loom or a 10x matrix. Convert it to .h5ad with the "
        "program that made it."
    )
