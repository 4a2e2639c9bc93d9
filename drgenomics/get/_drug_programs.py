"""The tests of programmes and of gene sets for each drug."""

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
from drgenomics.get._programs import program_drivers

_FIGURES = ("z", "log10_pval_adj", "log10_qval", "effect_size", "variance_share")
_PATH_COLUMNS = [
    "drug",
    "program",
    "gene",
    "feature_type",
    "sign",
    "driver_pval_adj",
    "effect",
    "z",
]
_PATH_PVALUE = 0.01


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


def drug_paths(adata: AnnData, *, key: str = "drug_genes") -> pd.DataFrame:
    """The paths from a mutation or other feature, through a programme, to a drug.

    The feature is a driver of the programme, and the programme is a finding for the drug, within
    tissues if those are known. A driver acts in many ways, so its own trend in the response must
    also have the sign that the path implies, at a one-sided p of 0.01.

    Args:
        adata: Holds the result of `dr.tl.drug_genes`.
        key: The `key_added` of the analysis.

    Returns:
        `drug`, `program`, `gene`, `feature_type`, `sign` (1 if the programme is higher with the
        feature) and `driver_pval_adj`. `effect` is what goes with the feature, in words, and `z` is
        its own trend, given the tissue and the covariates. The clearest come first.

    Examples:
        >>> import drgenomics as dr
        >>> adata = dr.datasets.simulated_screen(n_genes=200)
        >>> dr.tl.drug_genes(adata, drugs="Simdrug-7")
        >>> len(dr.get.drug_paths(adata))  # No mutation drives the cell state.
        0
    """
    findings, found = (
        drug_programs(adata, key=key, findings_only=True),
        StoredPrograms.load(adata, key),
    )
    findings = findings.loc[
        findings["within_tissue"].fillna(True).astype(bool), ["drug", "program", "z"]
    ]
    drivers = program_drivers(adata, key=key).drop(columns="z").reset_index(names="column")
    paths = findings.merge(drivers, on="program").rename(columns={"pval_adj": "driver_pval_adj"})
    run, implied = found.stored.run, np.sign(paths["z"]) * paths["sign"]
    rows = pd.Index([record["drug"] for record in run["drugs"]]).get_indexer(paths["drug"])
    z = found.group["driver_z"][rows, paths["column"]].astype(float) if len(paths) else np.empty(0)
    paths = paths.assign(effect=pd.Series(_effects(run, rows, z), dtype=str), z=z)
    paths = paths[ndtr(-implied * z) <= _PATH_PVALUE].sort_values("z", key=abs, ascending=False)
    return paths[_PATH_COLUMNS].reset_index(drop=True)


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
    names = np.array([record["drug"] for record in run["drugs"]], object)
    table = scores.iloc[columns].set_axis(cells)
    table.insert(0, "drug", pd.Series(names[drugs], cells, str))
    table = table.assign(
        z=z,
        pval=pvalues,
        pval_adj=np.maximum(10 ** figure("log10_pval_adj"), pvalues),
        significant=is_finding[cells],
        effect=pd.Series(_effects(run, drugs, z), cells, str),
        variance_share=figure("variance_share"),
        effect_size=figure("effect_size"),
        qval=np.maximum(10 ** figure("log10_qval"), pvalues),
        within_tissue=pd.arrays.BooleanArray(holds, np.full(len(cells), "within_z" not in flat)),
        within_z=within_z,
        within_pval_adj=within,
    )
    return table.iloc[np.lexsort((-np.abs(np.where(holds, within_z, z)), ~holds, drugs))]


def _effects(run: Mapping[str, Any], drugs: np.ndarray, z: np.ndarray) -> np.ndarray:
    """What goes with a higher value, for the drugs in these places."""
    classes = [record["classes"] for record in run["drugs"]]
    words = [[brief_effect(sign, run["direction"], own) for sign in (-1, 1)] for own in classes]
    return np.array(words, object)[drugs, 1 * (z > 0)]
