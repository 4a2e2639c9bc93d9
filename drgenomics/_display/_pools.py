"""The findings of pools with their members, as the plot, the report and the terminal show them."""

from typing import Any

import attrs
import pandas as pd
from anndata import AnnData

from drgenomics import get
from drgenomics._anndata._features import feature_types

LEGEND = (
    "A slope is the change in a member's standardised response for one standard deviation of the "
    "gene, or for a mutation. The members went into the finding, so they do not confirm it."
)


@attrs.frozen(eq=False)
class PooledFinding:
    """Each of `members` is a row of `get.pool_members`, with a `label` and the slope in `words`."""

    pool: str
    label: str
    disagree: bool
    members: list[dict[str, Any]]


def pooled_findings(adata: AnnData, key: str) -> list[PooledFinding]:
    """Those of the result under `key`, which must be of a pooled response."""
    table, types = get.pool_members(adata, key=key), feature_types(get.run_info(adata, key=key))
    return [
        PooledFinding(
            pool,
            types[kind].label(gene),
            bool(rows["disagree"].any()),
            [row | {"label": _label(row), "words": _words(row)} for row in rows.to_dict("records")],
        )
        for (pool, gene, kind), rows in table.groupby(["drug", "gene", "feature_type"], sort=False)
    ]


def _label(row: dict[str, Any]) -> str:
    return f"{row['member']} in {row['screen']}" if row["screen"] else row["member"]


def _words(row: dict[str, Any]) -> str:
    if pd.isna(row["slope"]):
        return "too few lines"
    return f"{row['slope']:.2f} ({row['slope_low']:.2f} to {row['slope_high']:.2f})"
