"""The report of a drug result."""

from typing import Any

import attrs
import numpy as np
import pandas as pd
from anndata import AnnData

from drframework import Floats, Indices
from drframework.text import format_pvalue
from drgenomics import get
from drgenomics._files import StrPath
from drgenomics.pl._scatter import DEFAULT_COLOR, Groups, Panel, panels
from drgenomics.report._page import evidence, write_page

_COLUMNS = ["drug", "gene", "significant", "effect", "n_samples", "conditioning_set", "pubmed_url"]
_MAX_POINTS = 2000


def write_drug_report(
    adata: AnnData, path: StrPath, *, key: str = "drug_genes", color: str | None = DEFAULT_COLOR
) -> None:
    """Write each finding, and the best candidate of each drug that has none, with their plots.

    The file holds the plotted values and the sample names, for up to 2,000 samples a plot.

    Args:
        adata: Holds the result of `dr.tl.drug_genes`.
        path: The HTML file, which is written whole or not at all.
        key: The `key_added` of the analysis.
        color: The `obs` column that colours the points, as in `dr.pl.finding`.
    """
    table = get.drug_genes(adata, key=key)
    table = table[table["significant"] | ~table["drug"].duplicated()].reset_index(drop=True)
    info = get.run_info(adata, key=key)
    if info.get("simulated"):
        table["pubmed_url"] = ""  # Made-up names have no literature.
    groups = Groups.of(adata.obs, color, info["covariates"])
    rows = _rows(table, info["columns"])
    samples: dict[tuple[str, int], int] = {}  # Kept once, though most are in every plot.
    for row in rows:
        points = get.finding(adata, row["drug"], row["gene"], key=key, obs_keys=groups.obs_keys)
        drawn = np.sort(np.random.default_rng(0).permutation(len(points))[:_MAX_POINTS])
        named = zip(points.index[drawn], groups.codes(points)[drawn].tolist(), strict=True)
        row["samples"] = [samples.setdefault(sample, len(samples)) for sample in named]
        raw, adjusted = panels(points, row["gene"], info["response"])
        row["raw"], row["adjusted"] = _compact(raw, drawn), _compact(adjusted, drawn)
    data = {
        "rows": rows,
        "own_columns": info["columns"],
        "has_counts": "pubmed_count" in table,
        "samples": [{"name": name, "group": group} for name, group in samples],
        "groups": [
            {"name": n, "color": c} for n, c in zip(groups.names, groups.colors, strict=True)
        ],
    }
    drugs = get.drugs(adata, key=key).to_dict("records")
    write_page("drugs.html", adata, key, path, data=data, drugs=drugs)


def _rows(table: pd.DataFrame, own_columns: list[str]) -> list[dict[str, Any]]:
    shown = (
        table[_COLUMNS]
        .join(evidence(table, own_columns))
        .join(table.filter(["pubmed_count", "pubmed_mark"]))
    )
    return shown.assign(id=table.index, pval=table["pval"].map(format_pvalue)).to_dict("records")


def _compact(panel: Panel, drawn: Indices) -> dict[str, Any]:
    return attrs.asdict(panel) | {
        "x": _rounded(panel.x[drawn]),
        "y": _rounded(panel.y[drawn]),
        "trend": panel.trend.tolist(),
    }


def _rounded(values: Floats) -> list[float]:
    """To a thousandth of the range or finer, which is less than a pixel."""
    decimals = 3 - int(np.floor(np.log10(np.ptp(values) or 1)))
    return [round(value, decimals) for value in values.tolist()]
