"""The replications of a drug result, side by side."""

import numpy as np
import pandas as pd
from anndata import AnnData

from drframework import InputError
from drgenomics._anndata._stored import Stored
from drgenomics.get._drugs import drug_genes


def replications(adata: AnnData, *, key: str = "drug_genes") -> pd.DataFrame:
    """One row for each finding and each screen in which `dr.tl.replicate` tested the result.

    Each screen's p-values are corrected for its own tested findings, not for the other screens.

    Args:
        adata: Holds the results of `dr.tl.drug_genes` and `dr.tl.replicate`.
        key: The `key_added` of the analysis.

    Returns:
        `drug`, `gene`, `feature_type`, `screen`, and the replication's columns of `drug_genes`.
        The screens come in the order in which they were tested.

    Examples:
        >>> import drgenomics as dr
        >>> adata = dr.datasets.simulated_screen(n_genes=50)
        >>> dr.tl.drug_genes(adata, drugs="Simdrug-4")
        >>> second = dr.datasets.simulated_screen(n_genes=50, second=True)
        >>> dr.tl.replicate(adata, second[::2], name="even")
        >>> dr.tl.replicate(adata, second[1::2], name="odd")
        >>> dr.get.replications(adata)["screen"].tolist()
        ['even', 'odd']
    """
    stored = Stored.load(adata, key, "drug_genes")
    if "replication" not in stored.entry:
        raise InputError("This result was not replicated. Run dr.tl.replicate first.")
    findings = drug_genes(adata, key=key, findings_only=True)[["drug", "gene", "feature_type"]]
    rows = np.asarray(stored.entry["tests"]["significant"])
    tables = [
        findings.assign(screen=summary["name"]).join(stored.replication(rows, records))
        for summary, records in stored.replications()
    ]
    return pd.concat(tables).sort_index(kind="stable").reset_index(drop=True)
