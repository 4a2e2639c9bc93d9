"""The tables of a comparison's report that need no script: its programmes and its coverage."""

from typing import Any

import pandas as pd
from anndata import AnnData

from drframework.text import format_pvalue
from drgenomics import get
from drgenomics._display._differences import compared_programs, unit_sentence


def comparison_tables(adata: AnnData, key: str) -> dict[str, Any]:
    """What `network_differences.html` takes as `tables`."""
    run, programs = get.run_info(adata, key=key), compared_programs(adata, key)
    coverage = get.comparison_coverage(adata, key=key)
    return {
        "unit": unit_sentence(run),
        "programs": [
            {
                "name": row["program"],
                "significant": row["significant"],
                "pval_adj": format_pvalue(row["pval_adj"]),
                "means": [f"{row[f'mean_{group}']:z.2f}" for group in run["groups"]],
            }
            for row in ([] if programs is None else programs.to_dict("records"))
        ],
        "coverage": [
            (group, "" if pd.isna(n_genes) else f"{n_genes:,} of {run['n_genes']:,}", n_pairs)
            for group, _, n_genes, n_pairs in coverage.to_numpy()
        ],
    }
