"""The members behind the findings of a pooled response."""

import json

import pandas as pd
from anndata import AnnData

from drframework import InputError
from drgenomics._anndata._stored import Stored

_COLUMNS = {
    **dict.fromkeys(["drug", "gene", "feature_type", "member", "screen"], str),
    "n_samples": int,
    **dict.fromkeys(["slope", "slope_low", "slope_high", "pval", "heterogeneity_pval"], float),
    "disagree": bool,
}


def pool_members(adata: AnnData, *, key: str = "drug_genes") -> pd.DataFrame:
    """One row for each finding of a pool and each of its members.

    The members went into the finding, so their effects describe it and do not confirm it.

    Args:
        adata: Holds a result of `dr.tl.drug_genes` for a response that `dr.pp.pool_responses` or
            `dr.pp.combine_screens` wrote.
        key: The `key_added` of the analysis.

    Returns:
        `drug` (the pool), `gene`, `feature_type`, `member`, its `screen` ("" for the data's own)
        and `n_samples`. `slope` is the change in the member's response, on the pool's scale and in
        its direction, for one standard deviation of the feature or for a 0/1 event. It has a 95%
        interval, `slope_low` to `slope_high`, and a `pval`. `heterogeneity_pval` tests whether the
        finding's slopes are equal. `disagree` is true if that is at most 0.05 and a member has
        less than half of their mean.

    Examples:
        >>> import drgenomics as dr
        >>> adata = dr.datasets.simulated_screen(n_genes=50)
        >>> dr.pp.combine_screens(adata, dr.datasets.simulated_screen(n_genes=50, second=True))
        >>> dr.tl.drug_genes(adata, response="pooled", drugs="Simdrug-4")
        >>> dr.get.pool_members(adata)[["gene", "disagree"]].values.tolist()
        [['SIMGENE02', False], ['SIMGENE02', False]]
    """
    stored = Stored.load(adata, key, "drug_genes")
    if "pool_members" not in stored.entry:
        raise InputError(
            f"The response {stored.run['response']!r} is no pool. Make one with "
            "dr.pp.pool_responses or dr.pp.combine_screens, and analyse that."
        )
    rows = json.loads(stored.entry["pool_members"])
    return pd.DataFrame(rows, columns=list(_COLUMNS)).astype(_COLUMNS)
