"""The result of `tl.direct_genes`."""

import json
from typing import Any

import numpy as np
import pandas as pd
from anndata import AnnData

from drframework import InputError
from drgenomics import literature
from drgenomics._anndata._features import feature_types
from drgenomics._anndata._outcomes import Endpoint
from drgenomics._anndata._programs import StoredPrograms
from drgenomics._anndata._stored import Stored
from drgenomics.get._drugs import article_columns

_FIRST = ["statistic", "pval", "log10_pval", "pval_adj", "significant", "sign"]
_PERFORMANCE = {
    "validation": str,
    "n_samples": int,
    **dict.fromkeys(["n_findings", "concordance", "concordance_low", "concordance_high"], float),
    **dict.fromkeys(["sensitivity", "specificity", "horizon"], float),
}


def direct_genes(
    adata: AnnData, *, key: str = "direct_genes", findings_only: bool = False
) -> pd.DataFrame:
    """One row for each tested gene or other feature, the smallest p-value first.

    Args:
        adata: Holds the result of `dr.tl.direct_genes`.
        key: The `key_added` of the analysis.
        findings_only: Only the rows that are `significant`.

    Returns:
        `gene` (as in `var_names`), `symbol`, `feature_type`, `statistic`, `pval`, `log10_pval`,
        `pval_adj`, `significant`, `sign` and `effect`, which is the sign in words. The sign is 1
        if the hazard, the class or the number rises with the gene. `hazard_ratio`, `odds_ratio` or
        `slope` is for one standard deviation, and has a 95% interval in the columns that end in
        `_low` and `_high`. With a treatment, all these are of the product of gene and arm, and
        `prognostic` tells whether the gene also acts on the outcome itself. The other columns are
        as in `drug_genes`. `dr.tl.replicate` adds its own.

    Examples:
        >>> import drgenomics as dr
        >>> adata = dr.datasets.simulated_cohort(n_genes=100)
        >>> dr.tl.direct_genes(adata, "months", event="status", treatment="arm")
        >>> dr.get.direct_genes(adata, findings_only=True)[["gene", "effect"]]
                 gene                     effect
        0  SIMGENE002  more benefit from Simdrug
    """
    stored = Stored.load(adata, key, "direct_genes")
    run, endpoint = stored.run, Endpoint(**stored.run["endpoint"])
    rows = stored.entry["tests"]["significant"] | (not findings_only)
    tests = stored.tests(["gene", "feature_type"], rows).drop(columns="effect_size")
    types, is_curved = feature_types(run), tests["significant"] & (tests["sign"] == 0)
    symbols = [run["symbols"].get(gene, gene) for gene in tests["gene"]]
    effects = pd.Series(map(endpoint.effect_words, tests["sign"]), dtype=str)
    tests = tests.assign(
        symbol=pd.Series(symbols, dtype=str),
        effect=effects.mask(is_curved & bool(endpoint.effect_column), "not monotone"),
        n_samples=run["n_samples"],
    )
    first = ["gene", "symbol", "feature_type", *_FIRST, "effect", *endpoint.effect_columns]
    table = tests[[*first, *tests.columns.difference(first, sort=False)]]
    pairs = zip(table["gene"], table["feature_type"], strict=True)
    table = _replicated(table, stored, "genes", [types[kind].label(gene) for gene, kind in pairs])
    links = [literature.pubmed_url(symbol, endpoint.search_names()) for symbol in symbols]
    return table.assign(pubmed_url=pd.Series(links, dtype=str), **article_columns(stored, rows))


def outcome_programs(
    adata: AnnData, *, key: str = "direct_genes", findings_only: bool = False
) -> pd.DataFrame:
    """One row for each programme, tested given the others and the covariates; the clearest first.

    A programme is a state of the tissue that goes with the outcome. None of its genes need be a
    cause. If the samples are too few for all programmes, there are no rows.

    Args:
        adata: Holds the result of `dr.tl.direct_genes`.
        key: The `key_added` of the analysis.
        findings_only: Only the rows that are `significant`.

    Returns:
        `program`, `z`, `pval`, `pval_adj` (twice Holm's, since the genes have half of alpha),
        `significant`, and then `sign`, `effect` and the size of the effect, as in `direct_genes`.
        `top_genes` and `label` are those of `dr.get.programs`. `dr.tl.replicate` adds its columns.

    Examples:
        >>> import drgenomics as dr
        >>> adata = dr.datasets.simulated_cohort(n_genes=100)
        >>> dr.tl.direct_genes(adata, "response")
        >>> dr.get.outcome_programs(adata, findings_only=True)["effect"].tolist()
        ['towards PD']
    """
    stored, found = Stored.load(adata, key, "direct_genes"), StoredPrograms.load(adata, key)
    endpoint, records = Endpoint(**stored.run["endpoint"]), found.record["programs"]
    table = pd.DataFrame(json.loads(found.group["tests"]))
    table = table.astype({"significant": bool, "sign": int})
    table.insert(0, "program", pd.Series(found.names, dtype=str))
    effects = pd.Series(map(endpoint.effect_words, table["sign"]), dtype=str)
    table.insert(table.columns.get_loc("sign") + 1, "effect", effects)
    table["top_genes"] = pd.Series([tuple(row["top_genes"]) for row in records], dtype=object)
    table["label"] = pd.Series([row["label"] for row in records], dtype=str)
    table = _replicated(table, stored, "programs", found.names)
    table = table[table["significant"] if findings_only else table["z"].notna()]
    return table.iloc[np.argsort(-table["z"].abs().to_numpy(), stable=True)].reset_index(drop=True)


def score_performance(adata: AnnData, *, key: str = "direct_genes") -> pd.DataFrame:
    """How well the findings, as one score, foresee two classes or survival in other samples.

    The score is the linear predictor of the outcome's regression on the genes and programmes that
    are findings. In cross-validation they are chosen anew without each fold, as are their weights
    and the cut-off. A second cohort gets the score of the whole first one.

    Args:
        adata: Holds the result of `dr.tl.direct_genes`.
        key: The `key_added` of the analysis.

    Returns:
        A row for the cross-validation, and one for each cohort of `dr.tl.replicate`: `validation`,
        `n_samples`, `n_findings` (in the score; for the folds, their mean) and `concordance`, which
        is the AUC or Harrell's C, with 0.5 for chance. A second cohort has its 95% interval in
        `concordance_low` and `concordance_high`. `sensitivity` and `specificity` are those of the
        cut-off, and for survival are of an event by the time `horizon`.

    Examples:
        >>> import drgenomics as dr
        >>> adata = dr.datasets.simulated_cohort(n_genes=100)
        >>> dr.tl.direct_genes(adata, "months", event="status")
        >>> (dr.get.score_performance(adata)["concordance"] > 0.6).tolist()
        [True]
    """
    stored = Stored.load(adata, key, "direct_genes")
    if not Endpoint(**stored.run["endpoint"]).has_score:
        raise InputError(
            "Only two classes or survival have a score, and not with a treatment. To set some "
            "classes against the rest, give the outcome as 'COLUMN=VALUE,VALUE'."
        )
    rows = [stored.run["cross_validation"], *(one["performance"] for one in cohorts(stored))]
    return pd.DataFrame(list(filter(None, rows)), columns=list(_PERFORMANCE)).astype(_PERFORMANCE)


def cohorts(stored: Stored) -> list[dict[str, Any]]:
    """The record of each replication, the latest last."""
    return json.loads(stored.entry.get("cohorts", "[]"))


def _replicated(table: pd.DataFrame, stored: Stored, kind: str, names: list[str]) -> pd.DataFrame:
    """The table with the columns of the latest replication, if there is one."""
    for latest in cohorts(stored)[-1:]:
        figures = ["pval", "pval_adj", *Endpoint(**stored.run["endpoint"]).effect_columns]
        types = {"replicated": "boolean"} | {f"replication_{name}": float for name in figures}
        records = [{"replication_note": ""} | latest[kind].get(name, {}) for name in names]
        added = pd.DataFrame(records, table.index, [*types, "replication_note"], object)
        table = table.join(added.astype(types | {"replication_note": str}))
    return table
