"""Programmes, with their members, scores and drivers."""

import numpy as np
import pandas as pd
from anndata import AnnData

from drgenomics._anndata._programs import StoredPrograms

_PROGRAM_COLUMNS = {
    "program": str,
    "stability": float,
    "variance_share": float,
    "n_genes": int,
    "top_genes": object,
    "label": str,
    "label_pval_adj": float,
    "follows": str,
    "follows_group": str,
    "follows_share": float,
}
_DRIVER_COLUMNS = {
    **dict.fromkeys(["program", "gene", "feature_type"], str),
    **dict.fromkeys(["z", "pval", "pval_adj"], float),
    "significant": bool,
    "sign": int,
    "effect_size": float,
    "twins": object,
}


def programs(adata: AnnData, *, key: str | None = None) -> pd.DataFrame:
    """One row for each stable programme, the largest first.

    Args:
        adata: Holds the result of `dr.tl.programs`, `dr.tl.drug_genes` or `dr.tl.markov_network`.
        key: The `key_added` of the analysis; by default "programs", or the only one with any.

    Returns:
        `program` (its name), `stability` (from 0.7 to 1), `variance_share`, `n_genes` (its
        members) and `top_genes` (a tuple). `label` is the gene set that it overlaps most, if that
        is significant, with `label_pval_adj`. `follows` is the column of `obs` that explains most
        of its score, if that is at least a third (`follows_share`), and `follows_group` is any
        one group that has it. A text is "" where there is none.

    Examples:
        >>> import drgenomics as dr
        >>> adata = dr.datasets.simulated_screen(n_genes=200)
        >>> dr.tl.programs(adata)
        >>> bool(dr.get.programs(adata)["stability"].max() > 0.9)
        True
    """
    rows = StoredPrograms.load(adata, key).record["programs"]
    rows = [row | {"top_genes": tuple(row["top_genes"])} for row in rows]
    return pd.DataFrame(rows, columns=list(_PROGRAM_COLUMNS)).astype(_PROGRAM_COLUMNS)


def program_genes(adata: AnnData, *, key: str | None = None) -> pd.DataFrame:
    """The members of each programme, as a table that decoupler takes as its `net`.

    Args:
        adata: Holds the result of `dr.tl.programs`, `dr.tl.drug_genes` or `dr.tl.markov_network`.
        key: As for `programs`.

    Returns:
        `source` (the programme), `target` (the gene), `weight` (its correlation with the score,
        which is negative for a gene that falls with it) and `qval`, the false discovery rate
        among the programme's members. Each programme's highest weights come first.

    Examples:
        >>> import drgenomics as dr
        >>> adata = dr.datasets.simulated_screen(n_genes=200)
        >>> dr.tl.programs(adata)
        >>> list(dr.get.program_genes(adata))
        ['source', 'target', 'weight', 'qval']
    """
    found = StoredPrograms.load(adata, key)
    types = {"source": str, "target": str, "weight": float, "qval": float}
    if not found.names:
        return pd.DataFrame(columns=list(types)).astype(types)
    members = found.group["members"]
    names = np.array(found.names, object)[members["program"]], found.genes[members["gene"]]
    columns = zip(types, [*names, members["weight"], members["qval"]], strict=True)
    return pd.DataFrame(dict(columns)).astype(types)


def program_scores(adata: AnnData, *, key: str | None = None) -> pd.DataFrame:
    """Each sample's score for each programme.

    Args:
        adata: Holds the result of `dr.tl.programs`, `dr.tl.drug_genes` or `dr.tl.markov_network`.
        key: As for `programs`.

    Returns:
        Samples x programmes, in standard deviations of the samples that were analysed.

    Examples:
        >>> import drgenomics as dr
        >>> adata = dr.datasets.simulated_screen(n_genes=200)
        >>> dr.tl.programs(adata, n_programs=1)
        >>> dr.get.program_scores(adata).shape
        (300, 1)
    """
    return StoredPrograms.load(adata, key).scores(adata)


def program_drivers(adata: AnnData, *, key: str | None = None) -> pd.DataFrame:
    """The mutations and other features that are directly related to each programme.

    Each is tested given the tissue, the covariates, the other programmes and the programme's other
    drivers. The relation is no proof of cause.

    Args:
        adata: Holds the result of `dr.tl.drug_genes` or `dr.tl.programs`.
        key: The `key_added` of the analysis. By default "drug_genes", or else the only result that
            has programmes.

    Returns:
        A row for each finding: `program`, `gene`, `feature_type`, `z`, `pval`, `pval_adj` (for all
        features, within the programme), `significant`, `sign` (1 if the programme is higher with
        the feature), `effect_size` (a partial correlation) and `twins`, the features that are
        nearly the same. It is empty if the data had no such features.

    Examples:
        >>> import drgenomics as dr
        >>> adata = dr.datasets.simulated_screen(n_genes=200)
        >>> dr.tl.programs(adata)
        >>> list(dr.get.program_drivers(adata))[:3]
        ['program', 'gene', 'feature_type']
    """
    rows = [
        row | {"significant": True, "sign": np.sign(row["z"]), "twins": tuple(row["twins"])}
        for row in StoredPrograms.load(adata, key, usual="drug_genes").record["drivers"]
    ]
    return pd.DataFrame(rows, columns=list(_DRIVER_COLUMNS)).astype(_DRIVER_COLUMNS)
