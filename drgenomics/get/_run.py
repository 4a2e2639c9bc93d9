"""What both kinds of result record about their run."""

from typing import Any

import pandas as pd
from anndata import AnnData

from drgenomics._anndata._stored import Stored


def run_info(adata: AnnData, *, key: str | None = None) -> dict[str, Any]:
    """The settings, versions and notes of a run, as plain JSON values.

    Args:
        adata: Holds a result of `dr.tl`.
        key: Its `key_added`, which may be left out if there is one result.

    Returns:
        A new dict. Its "kind" names the tool that made the result.

    Examples:
        >>> import drgenomics as dr
        >>> adata = dr.datasets.simulated_screen(n_genes=50)
        >>> dr.tl.drug_genes(adata, drugs="Simdrug-4", alpha=0.01)
        >>> dr.get.run_info(adata)["settings"]["alpha"]
        0.01
    """
    stored = Stored.load(adata, key)
    stored.run.pop("drugs", None)  # `drugs` gives these as a table.
    return {"kind": stored.kind, **stored.run}


def left_out(adata: AnnData, *, key: str | None = None) -> pd.DataFrame:
    """The genes and other features that took no part.

    Args:
        adata: Holds a result of `dr.tl`.
        key: Its `key_added`, which may be left out if there is one result.

    Returns:
        `gene`, `reason`, and for a drug result the `drugs` concerned.

    Examples:
        >>> import drgenomics as dr
        >>> adata = dr.datasets.simulated_screen(n_genes=50)
        >>> adata.X[:, -1] = 0
        >>> dr.tl.drug_genes(adata, drugs="Simdrug-4")
        >>> dr.get.left_out(adata)
                gene    reason         drugs
        0  SIMGENE50  constant  (Simdrug-4,)
    """
    stored = Stored.load(adata, key)
    table = pd.DataFrame({name: stored.texts("left_out", name) for name in ("gene", "reason")})
    if stored.kind != "drug_genes":
        return table
    table["drugs"] = pd.Series(stored.texts("left_out", "drug"), dtype=object)
    return table.groupby(["gene", "reason"], sort=False, as_index=False).agg(tuple)
