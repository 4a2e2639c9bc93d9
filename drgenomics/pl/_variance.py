"""What explains each drug's response."""

from collections.abc import Sequence

import matplotlib.pyplot as plt
from anndata import AnnData
from matplotlib.axes import Axes
from matplotlib.ticker import PercentFormatter

from drframework import InputError
from drgenomics._display._result import DrugResult
from drgenomics.pl._drugs import INCHES_PER_ROW, chosen_drugs, name_rows
from drgenomics.pl._style import VARIANCE_PARTS, add_legend, legend_entry, plain, show_or_return


def drug_variance(
    adata: AnnData,
    *,
    drugs: str | Sequence[str] | None = None,
    key: str = "drug_genes",
    ax: Axes | None = None,
    show: bool | None = None,
) -> Axes | None:
    """Draw the shares of each response's variance: each finding, the background, the covariates.

    Args:
        adata: Holds the result of `dr.tl.drug_genes`, by a method that fits a background.
        drugs: The drugs to draw; by default all, or the 40 with the strongest results.
        key: The `key_added` of the analysis.
        ax: Axes to draw on.
        show: Show the figure; if False, return the axes.

    Returns:
        The axes, unless they were shown.

    Examples:
        >>> import drgenomics as dr
        >>> adata = dr.datasets.simulated_screen(n_genes=50)
        >>> dr.tl.drug_genes(adata, drugs="Simdrug-4")
        >>> dr.pl.drug_variance(adata, show=False).get_xlabel()
        "Share of the response's variance"
    """
    result = DrugResult.of(adata, key)
    if not result.has_background:
        raise InputError("This result has no shares of variance. Run the default preset for them.")
    rows = chosen_drugs(result, drugs)
    if ax is None:
        size = 8.5, INCHES_PER_ROW * max(len(rows), 4) + 0.9
        _, ax = plt.subplots(figsize=size, layout="constrained")
    kinds = set()
    for y, drug in enumerate(rows):
        start = 0.0
        for kind, _, share in drug.variance_parts():
            ax.barh(y, share, 0.75, start, color=VARIANCE_PARTS[kind][0], edgecolor="white")
            start += share
            kinds.add(kind)
        genes = ", ".join(name for kind, name, _ in drug.variance_parts() if kind == "gene")
        ax.text(start + 0.01, y, plain(genes), fontsize=8, va="center", clip_on=True)
    name_rows(ax, rows)
    ax.set(xlim=(0, 1), xlabel="Share of the response's variance", axisbelow=True)
    ax.xaxis.set_major_formatter(PercentFormatter(1))
    ax.grid(axis="x", color="#E8E8E8")
    parts = (part for kind, part in VARIANCE_PARTS.items() if kind in kinds)
    add_legend(ax, [legend_entry(label, color=color, marker="s") for color, label in parts])
    return show_or_return(ax, show)
