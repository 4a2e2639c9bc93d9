"""Write AnnData's own formats, h5ad and zarr."""

import asyncio
import logging
import time
import warnings
from contextlib import suppress
from pathlib import Path
from tempfile import TemporaryDirectory

import anndata
import pandas as pd
from anndata import AnnData
from scipy.sparse import issparse

from drframework import InputError
from drgenomics._anndata._names import abridged
from drgenomics._export._hdf5 import write_h5ad
from drgenomics._files import StrPath, atomic_output, check_output_path, check_room
from drgenomics.io._names import storable_names

logger = logging.getLogger(__name__)

_LAST_WRITE_SECONDS = 0.1


def check_store_path(path: StrPath) -> None:
    """Raise `InputError` now if `write_store` could not write to `path`."""
    if Path(path).suffix.lower() not in (".h5ad", ".zarr"):
        raise InputError(f"Cannot write {path}: the name must end in .h5ad or .zarr.")
    check_output_path(path)


def check_storable(adata: AnnData, path: Path) -> None:
    """Raise `InputError` now if these data could not be written to `path` after an analysis.

    Columns whose names the format forbids are renamed, so that a result uses the new names.
    """
    if path.suffix.lower() == ".h5ad":  # Unlike zarr, it is not compressed, so its size is known.
        matrices = [adata.X, *(layer for name, layer in adata.layers.items() if name)]
        check_room(path, sum(_n_bytes(matrix) for matrix in matrices if matrix is not None))
    error = _trial_error(adata, path)
    if error and (changes := _rename_columns(adata)):
        logger.warning("Renamed %s, which %s could not store.", abridged(changes), path.name)
        error = _trial_error(adata, path)
    if error:
        raise _unstorable(path, error) from error


def _trial_error(adata: AnnData, path: Path) -> Exception | None:
    # What fails is a name or a type, never a number, so one sample and one gene will do.
    try:
        with TemporaryDirectory() as folder, warnings.catch_warnings(action="ignore"):
            trial = adata[:1, :1].copy()
            for key, table in list(trial.obsm.items()):
                if isinstance(table, pd.DataFrame):  # Each of a genome's columns takes its time.
                    has_slash = table.columns.astype(str).str.contains("/")
                    plain = (table.dtypes == "float64") & ~has_slash
                    trial.obsm[key] = table.loc[:, ~plain | (plain.cumsum() == 1)]
            _write(trial, Path(folder, path.name))
    except OSError:  # The temporary folder is full, which says nothing about the data.
        return None
    except Exception as error:
        return error
    return None


def _rename_columns(adata: AnnData) -> list[str]:
    changes = []
    raw = [] if adata.raw is None else [adata.raw.var]
    for frame in (adata.obs, adata.var, *raw, *adata.obsm.values(), *adata.varm.values()):
        if isinstance(frame, pd.DataFrame):
            names = storable_names(map(str, frame.columns))
            changes += [f"{a} to {b}" for a, b in zip(frame, names, strict=True) if a != b]
            frame.columns = names
    return changes


def write_store(adata: AnnData, path: StrPath) -> None:
    """Write h5ad or zarr, by the extension, whole or not at all."""
    with atomic_output(path) as temporary:
        try:
            _write(adata, temporary)
        except (TypeError, ValueError, RuntimeError, KeyError) as error:
            raise _unstorable(Path(path), error) from error


def _write(adata: AnnData, path: Path) -> None:
    # pandas 3 stores all text so. anndata 0.12 reads that, but writes it only if allowed to.
    with anndata.settings.override(allow_write_nullable_strings=True):
        if path.suffix.lower() == ".zarr":
            _write_zarr(adata, path)
        else:
            write_h5ad(adata, path)


def _write_zarr(adata: AnnData, path: Path) -> None:
    async def other_writes() -> None:
        while pending := asyncio.all_tasks() - {asyncio.current_task()}:
            await asyncio.gather(*pending, return_exceptions=True)

    try:
        adata.write_zarr(path)
    except OSError:
        # zarr 3 reports the first failure while its other writes go on, and remake the folder.
        with suppress(ImportError):
            from zarr.core.sync import sync

            sync(other_writes())
        time.sleep(_LAST_WRITE_SECONDS)  # A write that was cancelled still runs in its thread.
        raise


def _n_bytes(matrix: object) -> int:
    parts = (
        [getattr(matrix, name) for name in ("data", "indices")] if issparse(matrix) else [matrix]
    )
    return sum(getattr(part, "nbytes", 0) for part in parts)


def _unstorable(path: Path, error: Exception) -> InputError:
    cause = " ".join([str(error), *getattr(error, "__notes__", ())]).rstrip(".")
    return InputError(f"Cannot write {path.name}: {cause}. Choose another format, such as .json.")
