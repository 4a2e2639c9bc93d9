"""Several replications of one result, as the plot, the report and the terminal show them."""

from collections import defaultdict

import pandas as pd
from anndata import AnnData

from drgenomics import get
from drgenomics._anndata._features import feature_types
from drgenomics._anndata._names import unique_names
from drgenomics._anndata._stored import Stored
from drgenomics._display._result import Test
from drgenomics._display._words import verdict


def by_screen(adata: AnnData, key: str) -> dict[str, dict[tuple[str, str], Test]]:
    """For each screen, the rows of `get.replications` by drug and feature label."""
    stored = Stored.load(adata, key)
    types, names = feature_types(stored.run), [one["name"] for one, _ in stored.replications()]
    screens: dict[str, dict[tuple[str, str], Test]] = {name: {} for name in names}
    for row in get.replications(adata, key=key).to_dict("records"):
        screens[row["screen"]][row["drug"], types[row["feature_type"]].label(row["gene"])] = row
    return screens


def side_by_side(adata: AnnData, key: str) -> tuple[list[str], list[list[str]]]:
    """The headings and rows of a table with each finding's verdict in each screen."""
    screens, rows = by_screen(adata, key), defaultdict(list)
    for findings in screens.values():
        for names, test in findings.items():
            rows[names].append(verdict(test))
    headings = unique_names(pd.Index(["Drug", "Gene", *screens])).tolist()
    return headings, [[*names, *verdicts] for names, verdicts in rows.items()]
