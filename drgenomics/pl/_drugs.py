"""Drugs against genes."""

from collections.abc import Sequence
from typing import Any

import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
from anndata import AnnData
from matplotlib.axes import Axes

from drframework import Floats, InputError, unknown_name
from drgenomics import get
from drgenomics.pl._style import (
    MUTED,
    SIGNS,
    add_legend,
    effect_size_ticks,
    legend_entry,
    plain,
    show_or_return,
)

_INCHES_PER_CELL = 0.24


def drug_genes(
    adata: AnnData,
    *,
    drugs: str | Sequence[str] | None = None,
    n_genes: int = 5,
    key: str = "drug_genes",
    ax: Axes | None = None,
    show: bool | None = None,
) -> Axes | None:
    """Draw one mark for each finding. Shape and colour give the direction, area the effect size.

    Drugs with no finding are named in grey, and come last unless `drugs` gives the order.

    Args:
        adata: Holds the result of `dr.tl.drug_genes`.
        drugs: The drugs to draw; by default all that were analysed.
        n_genes: Give a column to this many of each drug's most significant genes.
        key: The `key_added` of the analysis.
        ax: Axes to draw on.
        show: Show the figure; if False, return the axes.
    """
    if n_genes < 1:
        raise InputError(f"n_genes must be at least 1, not {n_genes!r}.")
    table = get.drug_genes(adata, key=key)
    rows = _chosen_drugs(table, drugs)
    found = table[table["significant"] & table["drug"].isin(rows)]
    found = found.assign(row=rows.get_indexer(found["drug"])).sort_values(["row", "log10_pval"])
    columns = pd.Index(found.groupby("row").head(n_genes)["gene"].unique())
    drawn = found.assign(column=columns.get_indexer(found["gene"])).query("column >= 0")
    if ax is None:
        cells = np.maximum((len(columns), len(rows)), (8, 3))
        _, ax = plt.subplots(figsize=_INCHES_PER_CELL * cells + (4.2, 1.6), layout="constrained")
    _draw_grid(ax, rows, columns, with_findings=set(found["drug"]))
    if len(drawn):
        _draw_marks(ax, drawn)
    ax.set_title(_title(len(drawn), found, len(rows)), fontsize=11)
    return show_or_return(ax, show)


def _title(n_drawn: int, found: pd.DataFrame, n_drugs: int) -> str:
    if found.empty:
        return "No finding"
    title = "Findings" if n_drawn == len(found) else f"{n_drawn:,} of {len(found):,} findings"
    return title if found["drug"].nunique() == n_drugs else f"{title} (drugs in grey have none)"


def _chosen_drugs(table: pd.DataFrame, drugs: str | Sequence[str] | None) -> pd.Index:
    analysed = pd.Index(list(table["drug"].unique()))
    if drugs is None:
        has_none = ~analysed.isin(table["drug"][table["significant"]])
        return analysed[np.argsort(has_none, kind="stable")]
    chosen = pd.Index([drugs] if isinstance(drugs, str) else list(drugs)).unique()
    for drug in chosen.difference(analysed):
        raise unknown_name("drug", drug, analysed)
    return chosen


def _draw_grid(ax: Axes, rows: pd.Index, columns: pd.Index, with_findings: set[str]) -> None:
    ax.set_xticks(range(len(columns)), map(plain, columns), rotation=90, fontsize=9)
    ax.set_yticks(range(len(rows)), map(plain, rows), fontsize=9)
    for drug, label in zip(rows, ax.get_yticklabels(), strict=True):
        if drug not in with_findings:
            label.set(color=MUTED, fontstyle="italic")
    ax.set(xlim=(-0.7, max(len(columns), 1) - 0.3), ylim=(len(rows) - 0.3, -0.7), axisbelow=True)
    ax.grid(color="#E8E8E8")
    ax.tick_params(length=0)
    ax.spines[:].set_visible(False)


def _draw_marks(ax: Axes, drawn: pd.DataFrame) -> None:
    legend = []
    for sign, style in SIGNS.items():
        marks = drawn[drawn["sign"] == sign]
        if len(marks):
            look: dict[str, Any] = {"color": style.color, "marker": style.marker}
            areas = _area(marks["effect_size"].to_numpy())
            ax.scatter(marks["column"], marks["row"], s=areas, linewidths=0, **look)
            words = marks["effect"].unique()
            legend.append(legend_entry(words[0] if len(words) == 1 else style.label, **look))
    legend += [
        legend_entry(f"effect size {size}", color=MUTED, marker="^", ms=_area(size) ** 0.5, mew=0)
        for size in effect_size_ticks(drawn["effect_size"].to_numpy())
    ]
    add_legend(ax, legend, "With higher expression")


def _area(effect_size: Floats | float) -> Floats | float:
    return 10 + 240 * effect_size
