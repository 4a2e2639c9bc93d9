"""The data behind one row of a drug result."""

from collections.abc import Iterable

import pandas as pd
from anndata import AnnData

from drframework import unknown_name
from drgenomics._anndata._drug_data import DrugData
from drgenomics._anndata._finding_points import find_test, finding_points
from drgenomics._anndata._names import as_names
from drgenomics._anndata._stored import Stored


def finding(
    adata: AnnData,
    drug: str,
    gene: str,
    *,
    feature_type: str | None = None,
    key: str = "drug_genes",
    obs_keys: str | Iterable[str] = (),
) -> pd.DataFrame:
    """One row for each cell line that has values for this drug and gene, and the covariates.

    An adjusted value is the mean plus what an additive, piecewise linear fit on the conditioning
    set and any background leaves. It is for looking at: the test makes its own adjustment. A
    response of two classes is adjusted as 0 and 1; one of more classes is not, and gives NaN.

    Args:
        adata: Holds the result of `dr.tl.drug_genes`.
        drug: A drug of that result.
        gene: A gene that was tested for it.
        feature_type: Which of the gene's features; by default, the most significant.
        key: The `key_added` of the analysis.
        obs_keys: Columns of `obs` to add.

    Returns:
        `expression` (the feature's value, whatever its type), `response`, `expression_adjusted`,
        `response_adjusted` and the `obs_keys`.

    Examples:
        >>> import drgenomics as dr
        >>> adata = dr.datasets.simulated_screen(n_genes=50)
        >>> dr.tl.drug_genes(adata, drugs="Simdrug-4")
        >>> dr.get.finding(adata, "Simdrug-4", "SIMGENE02")["expression"].unique().tolist()
        [0.0, 1.0]
    """
    stored = Stored.load(adata, key, "drug_genes")
    test = find_test(stored, drug, gene, feature_type)
    obs_keys = as_names(obs_keys, "obs_keys")
    for name in obs_keys:
        if name not in adata.obs:
            raise unknown_name("obs column", name, adata.obs)
    table = finding_points(DrugData(adata, stored), test)
    lines = table.index.to_numpy()
    table = table.assign(**{n: adata.obs[n].array[lines] for n in obs_keys if n not in table})
    return table.set_axis(adata.obs_names[lines])
