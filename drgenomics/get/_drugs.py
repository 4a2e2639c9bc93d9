"""The result of `tl.drug_genes`, with its replications, pools and the data behind each row."""

import json
from collections import Counter
from collections.abc import Iterable
from functools import partial

import numpy as np
import pandas as pd
from anndata import AnnData

from drframework import InputError, unknown_name
from drgenomics import literature
from drgenomics._anndata._drug_data import DrugData
from drgenomics._anndata._features import effect_words, feature_types, without_direction
from drgenomics._anndata._finding_points import find_test, finding_points
from drgenomics._anndata._names import as_names
from drgenomics._anndata._stored import LOOKUP_FAILED, NOT_LOOKED_UP, Stored
from drgenomics.literature._query import search_names

_MEMBER_COLUMNS = {
    **dict.fromkeys(["drug", "gene", "feature_type", "member", "screen"], str),
    "n_samples": int,
    **dict.fromkeys(["slope", "slope_low", "slope_high", "pval", "heterogeneity_pval"], float),
    "disagree": bool,
}


def drug_genes(
    adata: AnnData, *, key: str = "drug_genes", findings_only: bool = False
) -> pd.DataFrame:
    """One row for each tested drug and feature, by drug and then smallest p-value first.

    Args:
        adata: Holds the result of `dr.tl.drug_genes`.
        key: The `key_added` of the analysis.
        findings_only: Only the rows that are `significant`.

    Returns:
        The columns of `drframework.FeatureSelection.features`, and `drug`, `gene`,
        `feature_type`, `effect` (the sign, in words), `n_samples`, `conditioning_set` and
        `pubmed_url`. `tl.pubmed_counts` and `tl.replicate` add theirs. In a set of genes, a
        feature other than expression is written as in "BRAF (mutation)".

    Examples:
        >>> import drgenomics as dr
        >>> adata = dr.datasets.simulated_screen(n_genes=50)
        >>> dr.tl.drug_genes(adata, drugs="Simdrug-4")
        >>> dr.get.drug_genes(adata, findings_only=True)[["drug", "gene", "feature_type"]]
                drug       gene feature_type
        0  Simdrug-4  SIMGENE02    mutations
    """
    stored = Stored.load(adata, key, "drug_genes")
    tests, direction = stored.entry["tests"], stored.run["direction"]
    rows = tests["significant"] | (not findings_only)
    table = stored.tests(["drug", "gene"], rows)
    records = {record["drug"]: record for record in stored.run["drugs"]}
    types, kinds = feature_types(stored.run), stored.feature_types()[rows]
    worded = table.filter(["drug", "sign", "evidence", "response_change"])
    effects = [
        without_direction(test)
        or effect_words(test["sign"], direction, records[test["drug"]]["classes"], types[kind])
        for test, kind in zip(worded.to_dict("records"), kinds, strict=True)
    ]
    lines = [records[drug]["n_samples"] for drug in table["drug"]]
    subjects = map(partial(search_names, stored.run), table["gene"], table["drug"])
    links = list(map(literature.pubmed_url, table["gene"], subjects))
    table.insert(table.columns.get_loc("effect_size"), "effect", pd.Series(effects, dtype=str))
    table.insert(table.columns.get_loc("twins"), "n_samples", pd.Series(lines, dtype=int))
    # With expression alone it follows the columns of release 0.1.1, which programs may count.
    place = 2 if len(types) > 1 else table.shape[1]
    table.insert(place, "feature_type", pd.Series(kinds, dtype=str))
    if "replication" in stored.entry:
        table = table.join(stored.replication(rows))
    table["pubmed_url"] = pd.Series(links, dtype=str)
    return table.assign(**article_columns(stored, rows))


def drugs(adata: AnnData, *, key: str = "drug_genes") -> pd.DataFrame:
    """One row for each drug.

    Args:
        adata: Holds the result of `dr.tl.drug_genes`.
        key: The `key_added` of the analysis.

    Returns:
        `drug`, `n_samples` (cell lines used), `n_hypotheses` (tests that the correction counted),
        `n_findings`, `skipped` (the reason, or ""), `notes` (a tuple), and then the procedure's
        own facts, such as `background_share`. `cv_correlation` is between the response and its
        leave-one-out prediction. As `cv_selection` says, the findings were chosen on all lines.

    Examples:
        >>> import drgenomics as dr
        >>> adata = dr.datasets.simulated_screen(n_genes=50)
        >>> dr.tl.drug_genes(adata, drugs=["Simdrug-4", "Simdrug-6"])
        >>> dr.get.drugs(adata)["n_findings"].tolist()
        [1, 0]
    """
    stored = Stored.load(adata, key, "drug_genes")
    found = Counter(stored.texts("tests", "drug")[stored.entry["tests"]["significant"]])
    records = stored.run["drugs"]
    table = pd.DataFrame(
        [r | {"n_findings": found[r["drug"]], "notes": tuple(r["notes"])} for r in records],
        columns=["drug", "n_samples", "n_hypotheses", "n_findings", "skipped", "notes"],
    )
    facts = pd.DataFrame([record.get("facts", {}) for record in records], index=table.index)
    return table.join(facts.rename(columns={name: f"{name}_own" for name in table}))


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
    return pd.DataFrame(rows, columns=list(_MEMBER_COLUMNS)).astype(_MEMBER_COLUMNS)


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


def article_columns(stored: Stored, rows: np.ndarray) -> dict[str, pd.Series]:
    """The columns that `tl.pubmed_counts` adds to these rows, if it was run."""
    if "pubmed_count" not in (tests := stored.entry["tests"]):
        return {}
    counts = pd.Series(tests["pubmed_count"][rows], dtype="Int64")
    marks = pd.Series([_mark(count) for count in counts], dtype=str)
    return {"pubmed_count": counts.where(counts >= 0), "pubmed_mark": marks}


def _mark(count: int) -> str:
    if count == NOT_LOOKED_UP:
        return ""
    return literature.mark(None if count == LOOKUP_FAILED else int(count))
