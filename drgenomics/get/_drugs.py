"""The result of `tl.drug_genes`."""

from collections import Counter

import pandas as pd
from anndata import AnnData

from drgenomics import literature
from drgenomics._stored import LOOKUP_FAILED, NOT_LOOKED_UP, Stored

# What goes with higher expression, when the sign is positive and when it is negative.
_EFFECTS = {
    "sensitive": ("more sensitive", "more resistant"),
    "resistant": ("more resistant", "more sensitive"),
    None: ("higher response", "lower response"),
}


def drug_genes(
    adata: AnnData, *, key: str = "drug_genes", findings_only: bool = False
) -> pd.DataFrame:
    """One row for each tested drug and gene, by drug and then smallest p-value first.

    Beside the columns of `drframework.FeatureSelection.features` there are `drug`, `gene`,
    `effect` (what goes with higher expression, in words), `n_samples`, `conditioning_set` and
    `pubmed_url`, and after `tl.pubmed_counts` also `pubmed_count` and `pubmed_mark`.
    """
    stored = Stored.load(adata, key, "drug_genes")
    tests, direction = stored.entry["tests"], stored.run["direction"]
    rows = tests["significant"] | (not findings_only)
    table = stored.tests(["drug", "gene"], rows)
    records = {record["drug"]: record for record in stored.run["drugs"]}
    effects = [
        _effect(sign, direction, records[drug]["classes"])
        for drug, sign in zip(table["drug"], table["sign"], strict=True)
    ]
    lines = [records[drug]["n_samples"] for drug in table["drug"]]
    links = list(map(literature.pubmed_url, table["gene"], table["drug"]))
    table.insert(table.columns.get_loc("effect_size"), "effect", pd.Series(effects, dtype=str))
    table.insert(table.columns.get_loc("twins"), "n_samples", pd.Series(lines, dtype=int))
    table["pubmed_url"] = pd.Series(links, dtype=str)
    if "pubmed_count" in tests:
        counts = pd.Series(tests["pubmed_count"][rows], dtype="Int64")
        table["pubmed_count"] = counts.where(counts >= 0)
        table["pubmed_mark"] = pd.Series([_mark(count) for count in counts], dtype=str)
    return table


def drugs(adata: AnnData, *, key: str = "drug_genes") -> pd.DataFrame:
    """One row for each drug.

    The columns are `drug`, `n_samples` (cell lines used), `n_hypotheses` (tests that the
    correction paid for), `n_findings`, `skipped` (the reason, or "") and `notes` (a tuple).
    """
    stored = Stored.load(adata, key, "drug_genes")
    found = Counter(stored.texts("tests", "drug")[stored.entry["tests"]["significant"]])
    records = stored.run["drugs"]
    table = pd.DataFrame(
        [r | {"n_findings": found[r["drug"]], "notes": tuple(r["notes"])} for r in records],
        columns=["drug", "n_samples", "n_hypotheses", "n_findings", "skipped", "notes"],
    )
    facts = pd.DataFrame([record.get("facts", {}) for record in records], index=table.index)
    return table.join(facts, rsuffix="_own")


def _effect(sign: int, direction: str | None, classes: list[str]) -> str:
    if sign == 0:
        return "differs by class" if len(classes) > 2 else "not monotone"
    if classes:
        return f"more often {classes[-1] if sign > 0 else classes[0]}"
    rising, falling = _EFFECTS[direction]
    return rising if sign > 0 else falling


def _mark(count: int) -> str:
    if count == NOT_LOOKED_UP:
        return ""
    return literature.mark(None if count == LOOKUP_FAILED else int(count))
