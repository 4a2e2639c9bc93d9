"""What follows a finding: its lineages, the prediction, and the lines to order."""

import numpy as np
from anndata import AnnData
from matplotlib.axes import Axes

from drframework import InputError, unknown_name
from drframework.text import format_pvalue
from drgenomics import get, tl
from drgenomics._anndata._drug_data import DrugData, as_floats
from drgenomics._anndata._stored import Stored
from drgenomics.pl._drugs import INCHES_PER_ROW
from drgenomics.pl._style import (
    FAINT,
    GROUP_COLORS,
    MUTED,
    add_legend,
    legend_entry,
    new_axes,
    plain,
    show_or_return,
)


def by_group(
    adata: AnnData,
    drug: str,
    gene: str,
    groupby: str = "tissue",
    *,
    key: str = "drug_genes",
    ax: Axes | None = None,
    show: bool | None = None,
) -> Axes | None:
    """Draw a finding's effect and its 95% interval in each group that has one.

    Args:
        adata: Holds the result of `dr.tl.drug_genes`.
        drug: A drug of that result.
        gene: One of its findings; of a gene with several, the most significant is drawn.
        groupby: A column of `obs`.
        key: The `key_added` of the analysis.
        ax: Axes to draw on.
        show: Show the figure; if False, return the axes.

    Returns:
        The axes, unless they were shown.

    Examples:
        >>> import drgenomics as dr
        >>> adata = dr.datasets.simulated_screen(n_genes=50)
        >>> dr.tl.drug_genes(adata, drugs="Simdrug-4")
        >>> len(dr.pl.by_group(adata, "Simdrug-4", "SIMGENE02", show=False).get_yticks())
        4
    """
    table = get.by_group(adata, groupby, drugs=drug, key=key)
    if not len(rows := table[table["gene"] == gene]):
        raise unknown_name(f"finding of {drug}", gene, dict.fromkeys(table["gene"]))
    drug, kind = rows.iloc[0][["drug", "feature_type"]]  # A name may cover several doses.
    rows = rows[(rows["drug"] == drug) & (rows["feature_type"] == kind)]
    rows = rows.dropna(subset="response_change")
    if not len(rows):
        raise InputError(f"{gene} varies in no {groupby} of five lines or more. Use wider groups.")
    ax = ax or _axes(len(rows))
    places = np.arange(len(rows))
    ax.axvline(0, color=MUTED, lw=0.8)
    ax.hlines(places, rows["response_change_low"], rows["response_change_high"], GROUP_COLORS[0])
    ax.scatter(rows["response_change"], places, color=GROUP_COLORS[0], zorder=3)
    _name_rows(ax, [f"{row.group} ({row.n_samples:,})" for row in rows.itertuples()])
    pvalue = rows["heterogeneity_pval"].iloc[0]
    verdict = "" if np.isnan(pvalue) else f" (p for a difference: {format_pvalue(pvalue)})"
    ax.set_title(plain(f"{drug} and {gene} by {groupby}{verdict}"), fontsize=11)
    ax.set_xlabel("Change in the response, from low to high")
    return show_or_return(ax, show)


def prediction(
    adata: AnnData,
    drug: str,
    *,
    key: str = "drug_genes",
    ax: Axes | None = None,
    show: bool | None = None,
) -> Axes | None:
    """Draw each tested line's response against its prediction from the other lines.

    Args:
        adata: Holds the result of `dr.tl.drug_genes`.
        drug: A drug of that result.
        key: The `key_added` of the analysis.
        ax: Axes to draw on.
        show: Show the figure; if False, return the axes.

    Returns:
        The axes, unless they were shown.

    Examples:
        >>> import drgenomics as dr
        >>> adata = dr.datasets.simulated_screen(n_genes=50)
        >>> dr.tl.drug_genes(adata, drugs="Simdrug-5")
        >>> dr.pl.prediction(adata, "Simdrug-5", show=False).get_ylabel()
        'Measured'
    """
    table = tl.predict(adata, drugs=drug, left_out=True, key=key)
    name = table.columns[0]
    measured = as_floats(DrugData(adata, Stored.load(adata, key)).responses[name])
    tested = np.isfinite(measured)
    ax = ax or new_axes(5, 4.6)
    ax.scatter(table[name][tested], measured[tested], s=12, color=GROUP_COLORS[0], alpha=0.6, lw=0)
    ax.axline((measured[tested].mean(),) * 2, slope=1, color=MUTED, lw=0.8, linestyle="dashed")
    ax.set(xlabel="Predicted from the other lines", ylabel="Measured")
    ax.set_title(plain(f"{name}: r = {table.attrs['cv_correlation'][name]:.2f}"), fontsize=11)
    ax.spines[["top", "right"]].set_visible(False)
    return show_or_return(ax, show)


def cell_lines(
    adata: AnnData,
    drug: str,
    gene: str,
    n: int = 10,
    *,
    feature_type: str | None = None,
    groupby: str | None = "tissue",
    key: str = "drug_genes",
    ax: Axes | None = None,
    show: bool | None = None,
) -> Axes | None:
    """Draw the measured and predicted responses of the lines that `dr.get.cell_lines` chooses.

    Args:
        adata: Holds the result of `dr.tl.drug_genes`.
        drug: A drug of that result.
        gene: As in `dr.get.cell_lines`, as are `n`, `feature_type` and `groupby`.
        key: The `key_added` of the analysis.
        ax: Axes to draw on.
        show: Show the figure; if False, return the axes.

    Returns:
        The axes, unless they were shown.

    Examples:
        >>> import drgenomics as dr
        >>> adata = dr.datasets.simulated_screen(n_genes=50)
        >>> dr.tl.drug_genes(adata, drugs="Simdrug-4")
        >>> len(dr.pl.cell_lines(adata, "Simdrug-4", "SIMGENE02", show=False).get_yticks())
        10
    """
    lines = get.cell_lines(
        adata, drug, gene, n, feature_type=feature_type, groupby=groupby, key=key
    )
    ax = ax or _axes(len(lines))
    places, legend = np.arange(len(lines)), []
    for side, color in enumerate(GROUP_COLORS[3::-3]):
        rows, heights = lines.iloc[side::2], places[side::2]
        ax.scatter(rows["measured"], heights, color=color, zorder=3)
        ax.scatter(rows["predicted"], heights, facecolors="white", edgecolors=color, zorder=2)
        legend.append(legend_entry(rows["level"].iloc[0], color=color, marker="o"))
    legend.append(legend_entry("predicted", color=MUTED, marker="o", mfc="white"))
    for height in places[2::2]:
        ax.axhline(height - 0.5, color=FAINT, lw=0.6)
    _name_rows(ax, lines.index.tolist())
    ax.set_title(plain("Lines for {drug} and {feature}".format(**lines.attrs)), fontsize=11)
    ax.set_xlabel("Response")
    add_legend(ax, legend)
    return show_or_return(ax, show)


def _axes(n_rows: int) -> Axes:
    return new_axes(8, INCHES_PER_ROW * max(n_rows, 4) + 1.1)


def _name_rows(ax: Axes, names: list[str]) -> None:
    ax.set_yticks(range(len(names)), map(plain, names), fontsize=9)
    ax.set_ylim(len(names) - 0.4, -0.6)
    ax.spines[["top", "right"]].set_visible(False)
