"""Programmes, their members and drivers, and their tests and those of gene sets for each drug."""

import json
from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd
from anndata import AnnData
from scipy.special import ndtr

from drframework import InputError
from drgenomics._anndata._features import brief_effect
from drgenomics._anndata._programs import GENE_SETS, StoredPrograms
from drgenomics._anndata._stored import Stored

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
_FIGURES = ("z", "log10_pval_adj", "log10_qval", "effect_size", "variance_share")


def programs(adata: AnnData, *, key: str | None = None) -> pd.DataFrame:
    """One row for each stable programme, the largest first.

    Args:
        adata: Holds the result of `dr.tl.programs` or `dr.tl.drug_genes`.
        key: The `key_added` of the analysis. By default "programs", or the only result that has any.

    Returns:
        `program` (its name), `stability` (from 0.7 to 1), `variance_share`, `n_genes` (its
        members) and `top_genes` (a tuple). `label` is the gene set that it overlaps most, if that
        is significant, with `label_pval_adj`. `follows` is the column of `obs` that explains most
        of its score, if that is at least a third (`follows_share`), and `follows_group` is the
        group that has it. A text is "" where there is none.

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
        adata: Holds the result of `dr.tl.programs` or `dr.tl.drug_genes`.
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
        adata: Holds the result of `dr.tl.programs` or `dr.tl.drug_genes`.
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


def drug_programs(
    adata: AnnData, *, key: str = "drug_genes", findings_only: bool = False
) -> pd.DataFrame:
    """One row for each drug and programme, tested given the other programmes and the covariates.

    A programme is a state of the cell that goes with the response. None of its genes need be a
    cause. Within a drug, findings that hold within tissues come first, and then the smallest
    p-values. A drug with too few lines for all programmes, or with unordered classes, has no rows.

    Args:
        adata: Holds the result of `dr.tl.drug_genes`.
        key: The `key_added` of the analysis.
        findings_only: Only the rows that are `significant`.

    Returns:
        `drug`, `program`, `z` (with the sign of the trend in the response as stored), `pval`,
        `pval_adj` (Holm's, over the drug's programmes), `significant`, `effect` (what goes with a
        higher score, in words), `variance_share` (of the response's normal scores), `effect_size`
        (a partial correlation) and `qval` (the false discovery rate over all drugs).
        `within_tissue` tells whether it is also a finding, of the same sign, with the tissue held
        fixed; that test has `within_z` and `within_pval_adj`. These are missing if no tissue is
        known. `dr.tl.replicate` adds its columns.

    Examples:
        >>> import drgenomics as dr
        >>> adata = dr.datasets.simulated_screen(n_genes=200)
        >>> dr.tl.drug_genes(adata, drugs=["Simdrug-6", "Simdrug-7"])
        >>> dr.get.drug_programs(adata, findings_only=True)[["drug", "effect", "within_tissue"]]
                drug          effect  within_tissue
        0  Simdrug-7  more sensitive           True
    """
    stored = Stored.load(adata, key, "drug_genes")
    found = StoredPrograms.load(adata, key)
    scores = pd.DataFrame({"program": pd.Series(found.names, dtype=str)})
    table = _tests(stored, found.group, scores, findings_only)
    if "replication" in stored.entry:
        screens = json.loads(stored.entry.get("program_replications", "{}"))
        records = screens.get(stored.run["replication"].get("digest"), [])
        cells = table.index.to_numpy()
        table = table.reset_index(drop=True).join(stored.replication(cells, records))
    return table.reset_index(drop=True)


def drug_gene_sets(
    adata: AnnData, *, key: str = "drug_genes", findings_only: bool = False
) -> pd.DataFrame:
    """One row for each drug, gene set and kind of test, given the covariates.

    With the `feature_type` "expression", the set's score is the weighted sum of its standardised
    genes, and must follow the response more closely than a random set's. With "mutations", or
    another table of 0 and 1, it is whether any of its genes has the event.

    Args:
        adata: Holds a result of `dr.tl.drug_genes` with `gene_sets`.
        key: The `key_added` of the analysis.
        findings_only: Only the rows that are `significant`.

    Returns:
        `drug`, `gene_set`, `feature_type`, `n_genes` (those that were measured), and the other
        columns of `drug_programs`. `pval_adj` counts all of the drug's sets, of every kind.

    Examples:
        >>> import drgenomics as dr
        >>> adata = dr.datasets.simulated_screen(n_genes=50)
        >>> sets = {"pair": adata.obsm["mutations"].columns[:2]}
        >>> dr.tl.drug_genes(adata, drugs="Simdrug-4", gene_sets=sets)
        >>> dr.get.drug_gene_sets(adata)[["gene_set", "feature_type", "significant"]].head(1)
          gene_set feature_type  significant
        0     pair    mutations         True
    """
    stored = Stored.load(adata, key, "drug_genes")
    if GENE_SETS not in stored.entry:
        raise InputError("This result has no gene sets. Give gene_sets= to dr.tl.drug_genes.")
    types = {"gene_set": str, "feature_type": str, "n_genes": int}
    group = stored.entry[GENE_SETS]
    sets = pd.DataFrame(json.loads(group["record"])["sets"], columns=list(types)).astype(types)
    return _tests(stored, group, sets, findings_only).reset_index(drop=True)


def _tests(
    stored: Stored, group: Mapping[str, Any], scores: pd.DataFrame, findings_only: bool
) -> pd.DataFrame:
    """A group's tests, indexed by their places in its flattened arrays of drugs x `scores`."""
    run, arrays = stored.run, group.get("tests") or dict.fromkeys(_FIGURES, np.empty(0))
    alpha, flat = run["settings"]["alpha"], {name: np.ravel(a) for name, a in arrays.items()}
    is_finding = 10 ** flat["log10_pval_adj"].astype(float) <= alpha
    cells = np.flatnonzero(is_finding if findings_only else ~np.isnan(flat["z"]))
    drugs, columns = np.divmod(cells, max(len(scores), 1))

    def figure(name: str) -> np.ndarray:
        return flat[name][cells].astype(float) if name in flat else np.full(len(cells), np.nan)

    z, within_z = figure("z"), figure("within_z")
    pvalues, within = 2 * ndtr(-np.abs(z)), 10 ** figure("within_log10_pval_adj")
    holds = is_finding[cells] & (within <= alpha) & (within_z * z > 0)
    words = [
        [brief_effect(s, run["direction"], r["classes"]) for s in (-1, 1)] for r in run["drugs"]
    ]
    names = np.array([record["drug"] for record in run["drugs"]], object)
    table = scores.iloc[columns].set_axis(cells)
    table.insert(0, "drug", pd.Series(names[drugs], cells, str))
    table = table.assign(
        z=z,
        pval=pvalues,
        pval_adj=np.maximum(10 ** figure("log10_pval_adj"), pvalues),
        significant=is_finding[cells],
        effect=pd.Series(np.array(words, object)[drugs, 1 * (z > 0)], cells, str),
        variance_share=figure("variance_share"),
        effect_size=figure("effect_size"),
        qval=np.maximum(10 ** figure("log10_qval"), pvalues),
        within_tissue=pd.arrays.BooleanArray(holds, np.full(len(cells), "within_z" not in flat)),
        within_z=within_z,
        within_pval_adj=within,
    )
    return table.iloc[np.lexsort((-np.abs(np.where(holds, within_z, z)), ~holds, drugs))]
