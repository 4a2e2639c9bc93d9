"""The programmes and the coverage of a result of `tl.compare_networks`."""

import numpy as np
import pandas as pd
from anndata import AnnData

from drframework import InputError
from drgenomics._anndata._differences import PROGRAM_DIFFERENCES
from drgenomics._anndata._programs import StoredPrograms
from drgenomics._anndata._stored import Stored


def program_differences(
    adata: AnnData, *, key: str = "markov_differences", findings_only: bool = False
) -> pd.DataFrame:
    """One row for each programme whose activity was compared among groups, smallest p-value first.

    Args:
        adata: Holds the result of `dr.tl.compare_networks`.
        key: The `key_added` of the comparison.
        findings_only: Give only the significant rows.

    Returns:
        `program`, `statistic`, `pval`, `log10_pval`, `pval_adj` and `significant`; `difference`,
        which is `group` less `reference`, the two groups that differ most clearly; `unit`, "donor"
        or "cell"; `paired`, whether those two were compared donor by donor; and `mean_GROUP` for
        each group. Activity is in standard deviations of all cells. Cells as the unit cannot tell
        a group's effect from a donor's.

    Examples:
        >>> import anndata, drframework as drf, drgenomics as dr
        >>> adata = anndata.AnnData(drf.simulate.example1().data.rename(index=str))
        >>> adata.obs["half"] = ["a", "b"] * 200
        >>> dr.tl.compare_networks(adata, "half")
        >>> list(program_differences(adata).filter(like="mean"))
        ['mean_a', 'mean_b']
    """
    stored = Stored.load(adata, key, "compare_networks")
    if PROGRAM_DIFFERENCES not in stored.entry:
        raise InputError(
            f"The result {key!r} comes from an earlier release, which did not compare programmes. "
            "Run dr.tl.compare_networks again."
        )
    tests, programs = stored.entry[PROGRAM_DIFFERENCES], StoredPrograms.of(stored)
    names, groups = programs.names if programs else [], np.array(stored.run["groups"], object)

    def column(name: str, kind: type = float, *widths: int) -> np.ndarray:
        return np.asarray(tests[name] if names else np.empty((0, *widths)), kind)

    reference, group = groups[column("groups", int, 2).T]
    table = pd.DataFrame(
        {
            "program": np.array(names, object),
            "statistic": column("statistic"),
            "pval": 10 ** column("log10_pval"),
            "log10_pval": column("log10_pval"),
            "pval_adj": column("pval_adj"),
            "significant": column("significant", bool),
            "difference": column("difference"),
            "group": group,
            "reference": reference,
            "unit": "cell" if stored.run["donors"] is None else "donor",
            "paired": column("paired", bool),
        }
    )
    for name, means in zip(groups, column("means", float, len(groups)).T, strict=True):
        table[f"mean_{name}"] = means
    table = table[table["significant"] | (not findings_only)]
    return table.sort_values("log10_pval", kind="stable", ignore_index=True)


def comparison_coverage(adata: AnnData, *, key: str = "markov_differences") -> pd.DataFrame:
    """How much of a comparison each group took part in. `left_out` names the genes that none did.

    Args:
        adata: Holds the result of `dr.tl.compare_networks`.
        key: The `key_added` of the comparison.

    Returns:
        `group`; `n_samples`; `n_genes`, those that it and another group detect often enough; and
        `n_pairs`, the tested pairs that have an estimate in it. A result of release 0.3.0 or
        earlier lacks the number of genes.

    Examples:
        >>> import anndata, drframework as drf, drgenomics as dr
        >>> adata = anndata.AnnData(drf.simulate.example1(n_variables=8).data.rename(index=str))
        >>> adata.obs["half"] = ["a", "b"] * 200
        >>> dr.tl.compare_networks(adata, "half")
        >>> comparison_coverage(adata)
          group  n_samples  n_genes  n_pairs
        0     a        200        8       28
        1     b        200        8       28
    """
    stored = Stored.load(adata, key, "compare_networks")
    run, rows = stored.run, np.ones(len(stored.entry["tests"]["source"]), bool)
    return pd.DataFrame(
        {
            "group": run["groups"],
            "n_samples": run["group_sizes"],
            "n_genes": pd.array(run.get("group_genes", [None] * len(run["groups"])), "Int64"),
            "n_pairs": [pd.notna(stored.own_column(name, rows)).sum() for name in run["columns"]],
        }
    )
