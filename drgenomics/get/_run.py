"""What both kinds of result record about their run."""

from typing import Any

import pandas as pd
from anndata import AnnData

from drgenomics._stored import Stored


def run_info(adata: AnnData, *, key: str | None = None) -> dict[str, Any]:
    """The settings, versions and notes of a run, as plain JSON values.

    `key` may be left out if `adata` holds one result.
    """
    stored = Stored.load(adata, key)
    stored.run.pop("drugs", None)  # `drugs` gives these as a table.
    return {"kind": stored.kind, **stored.run}


def left_out(adata: AnnData, *, key: str | None = None) -> pd.DataFrame:
    """Each `gene` that took no part, the `reason`, and for a drug result the `drugs` concerned.

    `key` may be left out if `adata` holds one result.
    """
    stored = Stored.load(adata, key)
    table = pd.DataFrame({name: stored.texts("left_out", name) for name in ("gene", "reason")})
    if stored.kind == "markov_network":
        return table
    table["drugs"] = pd.Series(stored.texts("left_out", "drug"), dtype=object)
    return table.groupby(["gene", "reason"], sort=False, as_index=False).agg(tuple)
