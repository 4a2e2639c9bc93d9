"""Read an expression file."""

from pathlib import Path

import anndata

from drframework import InputError
from drgenomics._files import StrPath


def read(path: StrPath, **options: object) -> anndata.AnnData:
    """Read an h5ad file or a zarr store."""
    if not Path(path).exists():
        raise InputError(f"Cannot read {path}: it does not exist.")
    return anndata.read_zarr(path) if Path(path).is_dir() else anndata.read_h5ad(path)
