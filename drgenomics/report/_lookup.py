"""What a reader may look up beside a finding: its lineages, and the lines to order."""

import math
from collections.abc import Iterator, Sequence
from typing import Any

import pandas as pd
from anndata import AnnData

from drframework import InputError
from drgenomics import get
from drgenomics._display._result import Drug, DrugResult
from drgenomics._display._words import group_change, group_verdict

# Each finding's permutations take some hundredths of a second.
_MOST_DRUGS = 100
# Each finding's lines take a fit to all of the expression, which is seconds in a large screen.
_MOST_VALUES_READ = 200_000_000


def lineage_tables(
    adata: AnnData, key: str, result: DrugResult, obs_keys: Sequence[str]
) -> dict[tuple[str, str], dict[str, Any]]:
    """For the findings of the strongest drugs, by drug and label: a verdict and rows of text."""
    drugs = [d.name for d in result.strongest_first() if d.findings and len(d.classes) <= 2]
    if not drugs or (groupby := lineage_column(adata, obs_keys)) is None:
        return {}
    table = get.by_group(adata, groupby, drugs=drugs[:_MOST_DRUGS], key=key)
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


def lines_to_order(
    adata: AnnData, key: str, result: DrugResult, obs_keys: Sequence[str]
) -> dict[tuple[str, str], list[list[Any]]]:
    """For the findings of the strongest drugs, by drug and label: the rows of `get.cell_lines`.

    A finding that has no pair of lines has no row, and one that was not looked at has no key.
    """
    drugs = [drug for drug in result.strongest_first() if drug.findings and not drug.classes]
    groupby, tables = lineage_column(adata, obs_keys), {}
    for pair, table in _line_tables(adata, key, drugs[:_MOST_DRUGS], groupby):
        tables[pair] = [
            [row.pair, str(row.Index), row.level, row[3] if groupby else ""]
            + [_rounded(value) for value in row[-3:]]
            for row in table.astype(dict.fromkeys(table.columns[2:-3], str)).itertuples()
        ]
    return tables


def _line_tables(
    adata: AnnData, key: str, drugs: Sequence[Drug], groupby: str | None
) -> Iterator[tuple[tuple[str, str], pd.DataFrame]]:
    pairs = [(drug.name, test["label"]) for drug in drugs for test in drug.findings]
    n_values = adata.n_obs * get.run_info(adata, key=key)["n_genes"]
    for pair in pairs[: min(_MOST_DRUGS, max(1, _MOST_VALUES_READ // n_values))]:
        try:
            yield pair, get.cell_lines(adata, *pair, groupby=groupby, key=key)
        except InputError:  # No two lines are comparable.
            yield pair, pd.DataFrame()


def lineage_column(adata: AnnData, obs_keys: Sequence[str]) -> str | None:
    """The column that colours the points, if its groups are large enough to compare within."""
    has_groups = obs_keys and 1 < adata.obs[obs_keys[0]].nunique() <= adata.n_obs / 5
    return obs_keys[0] if has_groups else None


def _rounded(value: float) -> float | None:
    return float(f"{value:.3g}") if math.isfinite(value) else None
