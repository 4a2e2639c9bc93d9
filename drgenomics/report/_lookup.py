"""What a reader may look up beside a finding: its lineages, and why a gene has no answer."""

from collections.abc import Sequence
from typing import Any

from anndata import AnnData

from drgenomics import get
from drgenomics._anndata._stored import Stored
from drgenomics._display._result import DrugResult
from drgenomics._display._words import group_change, group_verdict

# Each finding's permutations take some hundredths of a second.
_MOST_DRUGS = 100


def lineage_tables(
    adata: AnnData, key: str, result: DrugResult, obs_keys: Sequence[str]
) -> dict[tuple[str, str], dict[str, Any]]:
    """For the findings of the strongest drugs, by drug and label: a verdict and rows of text."""
    drugs = [d.name for d in result.strongest_first() if d.findings and len(d.classes) <= 2]
    if not obs_keys or not drugs or not 1 < adata.obs[obs_keys[0]].nunique() <= adata.n_obs / 5:
        return {}
    table = get.by_group(adata, obs_keys[0], drugs=drugs[:_MOST_DRUGS], key=key)
    tables = {}
    for (drug, gene, kind), own in table.dropna(subset="response_change").groupby(
        ["drug", "gene", "feature_type"]
    ):
        tables[drug, result.types[kind].label(gene)] = {
            "verdict": group_verdict("They", own["heterogeneity_pval"].iloc[0]),
            "rows": [
                [
                    row.group,
                    f"{row.n_samples:,}",
                    *group_change(row),
                ]
                for row in own.itertuples()
            ],
        }
    return tables


def absent_genes(adata: AnnData, key: str) -> list[tuple[str, str]]:
    """The features that were measured and have no answer, each with the reason."""
    stored = Stored.load(adata, key)
    reasons = dict(
        zip(*(stored.texts("left_out", name) for name in ("gene", "reason")), strict=True)
    )
    if "scan" in stored.entry:
        answered = set(stored.scanned_genes())
        masked = (gene for gene in stored.present_names(adata) if gene not in answered)
        reasons = dict.fromkeys(masked, "it was masked, or was a covariate") | reasons
    return list(reasons.items())
