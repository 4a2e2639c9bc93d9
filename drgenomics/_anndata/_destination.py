"""Where an analysis puts its result."""

from typing import Any

from anndata import AnnData

from drframework import InputError
from drgenomics._anndata._expression import check_annotation_loaded
from drgenomics._anndata._names import unique_names
from drgenomics._anndata._stored import name_column


def check_destination(adata: AnnData, key: str, *, copy: bool) -> None:
    """Refuse now what would otherwise fail after the long run."""
    if not isinstance(adata, AnnData):
        raise InputError(f"Expected an AnnData, received {type(adata).__name__}.")
    check_annotation_loaded(adata)
    if not isinstance(key, str) or not key.strip(".") or "/" in key or "\\" in key:
        raise InputError(f"key_added must be a name without slashes; received {key!r}.")
    if adata.isbacked and adata.is_view and not copy:
        raise InputError(
            "A view of a backed AnnData cannot hold a result. Give copy=True, or call "
            ".to_memory() on it first."
        )


def destination(adata: AnnData, *, copy: bool) -> AnnData:
    """The object to write to."""
    if not copy:
        return adata
    return adata.to_memory(copy=True) if adata.isbacked else adata.copy()


def store(adata: AnnData, key: str, entry: dict[str, Any], *, copy: bool) -> AnnData:
    """Write the entry into `adata` or a copy of it, and return the one written to."""
    adata = destination(adata, copy=copy)
    adata.uns[key] = entry  # On a view this makes it a real object, and spares the parent.
    return adata


def record_names(adata: AnnData, key: str) -> None:
    """If gene names repeat, note in `var` what the result calls each gene."""
    column = name_column(key)
    if not adata.var_names.is_unique:
        adata.var[column] = unique_names(adata.var_names).to_numpy()
    elif column in adata.var:
        del adata.var[column]
