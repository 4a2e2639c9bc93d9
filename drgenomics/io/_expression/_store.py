"""Read and write AnnData's own formats, h5ad and zarr."""

import shutil
import warnings
from pathlib import Path
from tempfile import TemporaryDirectory

import anndata
import h5py
from anndata import AnnData

from drframework import InputError, unknown_name
from drgenomics._files import StrPath, atomic_output, check_output_path
from drgenomics._names import counted
from drgenomics.io._expression._genes import find_symbol_column, is_gene_id, name_by_symbol
from drgenomics.io._file import TableFile
from drgenomics.io._notes import Notes
from drgenomics.io._tables._source import open_source


def is_store(file: TableFile) -> bool:
    """Whether the file is h5ad or zarr, and not a table."""
    if file.path.is_dir():
        return True
    with open_source(file) as source:
        return source.kind == "hdf5"


def read_store(file: TableFile, symbol_column: str | None, notes: Notes) -> AnnData:
    """Read the file, and name its genes by symbol if they are named by id."""
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")  # About old formats and repeats, which are dealt with.
            adata = _read_zarr(file) if file.path.is_dir() else _read_h5ad(file)
    except (InputError, MemoryError):
        raise
    except Exception as error:  # What a damaged store raises depends on where the damage is.
        raise file.error(
            f"it cannot be read as AnnData ({error}). If it is incomplete, download it again."
        ) from error
    if adata.X is None and adata.raw is None and not any(adata.layers):
        raise file.error("it has no X, layers or raw, so it holds no expression.")
    notes.tell(
        f"{file.path.name}: {counted(adata.n_obs, 'sample')} and {counted(adata.n_vars, 'gene')}."
    )

    if symbol_column and symbol_column not in adata.var:
        raise unknown_name("symbol column", symbol_column, adata.var.columns)
    named_by_id = sum(map(is_gene_id, adata.var_names)) > adata.n_vars / 2
    if column := symbol_column or (named_by_id and find_symbol_column(adata.var)):
        var = adata.var.copy()
        name_by_symbol(var, column, notes)
        with warnings.catch_warnings(action="ignore"):
            adata.var = var
    return adata


def check_store_path(path: StrPath) -> None:
    """Raise `InputError` now if `write_store` could not write to `path`."""
    if Path(path).suffix.lower() not in (".h5ad", ".zarr"):
        raise InputError(f"Cannot write {path}: the name must end in .h5ad or .zarr.")
    check_output_path(path)


def write_store(adata: AnnData, path: StrPath) -> None:
    """Write h5ad or zarr, by the extension, whole or not at all."""
    with atomic_output(path) as temporary:
        if temporary.suffix.lower() == ".zarr":
            adata.write_zarr(temporary)
        else:
            adata.write_h5ad(temporary)


def _read_zarr(file: TableFile) -> AnnData:
    if not (file.path / "obs").exists():
        raise file.error("this folder is not an AnnData zarr store. Give the path of a file.")
    return anndata.read_zarr(file.path)


def _read_h5ad(file: TableFile) -> AnnData:
    with TemporaryDirectory() as folder:
        path = file.path
        if not h5py.is_hdf5(path):  # It is compressed, and HDF5 needs to seek.
            path = Path(folder, "unpacked.h5ad")
            with open_source(file) as source, path.open("wb") as unpacked:
                shutil.copyfileobj(source.stream, unpacked)
        with h5py.File(path) as content:
            if "obs" not in content or "var" not in content:
                raise file.error(
                    "this HDF5 file is not AnnData. Convert it to .h5ad first (for 10x or loom "
                    "files, with scanpy)."
                )
        return anndata.read_h5ad(path)
