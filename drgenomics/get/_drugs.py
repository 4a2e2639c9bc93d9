"""The result of `tl.drug_genes`."""

from collections import Counter
from functools import partial

import pandas as pd
from anndata import AnnData

from drgenomics import literature
from drgenomics._anndata._features import effect_words, feature_types, without_direction
from drgenomics._anndata._stored import LOOKUP_FAILED, NOT_LOOKED_UP, Stored
from drgenomics.literature._subjects import search_names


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
    if "pubmed_count" in tests:
        counts = pd.Series(tests["pubmed_count"][rows], dtype="Int64")
        table["pubmed_count"] = counts.where(counts >= 0)
        table["pubmed_mark"] = pd.Series([_mark(count) for count in counts], dtype=str)
    return table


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


def _mark(count: int) -> str:
    if count == NOT_LOOKED_UP:
        return ""
    return literature.mark(None if count == LOOKUP_FAILED else int(count))
