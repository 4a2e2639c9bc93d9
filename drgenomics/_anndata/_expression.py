"""Read the expression matrix of an AnnData: dense or sparse, in memory or backed."""

from collections.abc import Mapping
from typing import Any, TypeAlias

import attrs
import numpy as np
import pandas as pd
from anndata import AnnData
from numpy.typing import ArrayLike, NDArray
from scipy import sparse

from drframework import Indices, InputError, unknown_name
from drgenomics._anndata._names import unique_names

Matrix: TypeAlias = NDArray[Any] | sparse.spmatrix | sparse.sparray

_ROWS_INSPECTED = 200
# Neither a logged expression value nor an ordinal score is ever larger than this.
LARGEST_LOGGED_VALUE = 30


@attrs.frozen(eq=False)
class Expression:
    """One matrix of an AnnData, not yet read, and a unique name for each of its columns."""

    source: Any
    var: pd.DataFrame
    genes: pd.Index

    @classmethod
    def of(cls, adata: AnnData, *, layer: str | None, use_raw: bool) -> "Expression":
        """Find `X`, a layer or `raw`."""
        if not isinstance(adata, AnnData):
            raise InputError(
                f"Expected an AnnData, received {type(adata).__name__}. Read a file with "
                "drgenomics.io.read, or give a plain table to drframework."
            )
        check_annotation_loaded(adata)
        if use_raw:
            if layer is not None:
                raise InputError(f"Received both layer={layer!r} and use_raw=True. Give one.")
            if adata.raw is None:
                raise InputError("Received use_raw=True, but the data have no .raw. Leave it out.")
            return cls(adata.raw.X, adata.raw.var, unique_names(adata.raw.var_names))
        layers = [name for name in adata.layers if name is not None]
        if layer is not None and layer not in layers:
            raise unknown_name("layer", layer, layers)
        try:
            source = adata.X if layer is None else adata.layers[layer]
        except KeyError:  # How a backed file says that it has no X.
            source = None
        if source is None:
            advice = f"Name a layer: {', '.join(layers)}." if layers else "Add the expression."
            raise InputError(f"The data have no X matrix. {advice}")
        return cls(source, adata.var, unique_names(adata.var_names))

    @classmethod
    def like(cls, run: Mapping[str, Any], adata: AnnData, layer: str | None) -> "Expression":
        """Find the named layer of other data, or else the matrix that a run used, or else X."""
        if layer is None and run["layer"] in getattr(adata, "layers", ()):
            layer = run["layer"]
        use_raw = layer is None and run["use_raw"] and getattr(adata, "raw", None) is not None
        return cls.of(adata, layer=layer, use_raw=use_raw)

    def read(self, columns: Indices | None = None) -> Matrix:
        """These columns in memory, in this order; with no copy if they are the whole matrix."""
        if columns is None or np.array_equal(columns, np.arange(len(self.genes))):
            return _in_memory(self.source)
        rising, order = np.unique(columns, return_inverse=True)  # As HDF5 demands.
        block = _in_memory(self.source[:, rising])
        return block if np.array_equal(rising, columns) else block[:, order]

    def frame(self, genes: list[str]) -> pd.DataFrame:
        """A few genes as a dense table."""
        block = self.read(self.genes.get_indexer(genes))
        return pd.DataFrame(
            block if isinstance(block, np.ndarray) else block.toarray(), columns=genes
        )


def check_annotation_loaded(adata: AnnData) -> None:
    """`anndata.experimental.read_lazy` gives tables that are no DataFrames."""
    if isinstance(adata, AnnData) and not all(
        isinstance(table, pd.DataFrame) for table in (adata.obs, adata.var)
    ):
        raise InputError(
            "These data were read lazily, so their annotation is not loaded. Call .to_memory() on "
            'them, or use anndata.read_h5ad(path, backed="r"), which leaves only X on disk.'
        )


def gene_mask(var: pd.DataFrame, mask_var: str | ArrayLike | None) -> NDArray[np.bool_]:
    """A new array that is True for each gene to use."""
    if mask_var is None:
        return np.ones(len(var), bool)
    if isinstance(mask_var, str):
        if mask_var not in var:
            raise unknown_name("var column", mask_var, var.select_dtypes(["bool", "boolean"]))
        mask_var = var[mask_var].tolist()
    mask = np.array(mask_var)
    if mask.dtype != bool or mask.shape != (len(var),):
        raise InputError(
            f"mask_var needs one True or False for each of the {len(var):,} genes; received "
            f"{mask.dtype} values of shape {mask.shape}. For a list of genes, give "
            "adata.var_names.isin(genes)."
        )
    if not mask.any():
        raise InputError("mask_var is False for every gene. Set it to True for those to use.")
    return mask


def looks_like_counts(matrix: Matrix) -> bool:
    """Whether the first rows hold only whole numbers from 0 up, some of them large."""
    head = matrix[:_ROWS_INSPECTED]
    values = np.asarray(head.data if sparse.issparse(head) else head)
    if values.dtype.kind not in "iuf":
        return False
    values = values[np.isfinite(values)]
    return bool(
        values.max(initial=0) > LARGEST_LOGGED_VALUE
        and values.min() >= 0
        and (values == np.round(values)).all()
    )


def _in_memory(matrix: Any) -> Matrix:
    for load in ("to_memory", "compute"):  # A backed sparse matrix; a dask array.
        if hasattr(matrix, load):
            matrix = getattr(matrix, load)()
    return matrix if sparse.issparse(matrix) else np.asarray(matrix)
