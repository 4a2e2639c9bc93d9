"""Each member's own effect, for the findings of a pooled response."""

from collections.abc import Sequence

import matplotlib.pyplot as plt
from anndata import AnnData
from matplotlib.axes import Axes

from drgenomics._display._pools import pooled_findings
from drgenomics._display._result import DrugResult
from drgenomics.pl._drugs import INCHES_PER_ROW, chosen_drugs
from drgenomics.pl._style import FAINT, INK, SIGNS, plain, show_or_return


def pool_members(
    adata: AnnData,
    *,
    drugs: str | Sequence[str] | None = None,
    key: str = "drug_genes",
    ax: Axes | None = None,
    show: bool | None = None,
) -> Axes | None:
    """Draw a forest plot of each pooled finding: every member's slope, with its 95% interval.

    Args:
        adata: Holds a result of `dr.tl.drug_genes` for a pooled response.
        drugs: The pools to draw; by default all, or the 40 with the strongest results.
        key: The `key_added` of the analysis.
        ax: Axes to draw on.
        show: Show the figure; if False, return the axes.

    Returns:
        The axes, unless they were shown.

    Examples:
        >>> import drgenomics as dr
        >>> adata = dr.datasets.simulated_screen(n_genes=50)
        >>> dr.pp.combine_screens(adata, dr.datasets.simulated_screen(n_genes=50, second=True))
        >>> dr.tl.drug_genes(adata, response="pooled", drugs="Simdrug-4")
        >>> dr.pl.pool_members(adata, show=False).get_yticklabels()[0].get_text()
        'Simdrug-4: SIMGENE02 (mutation)'
    """
    result = DrugResult.of(adata, key)
    wanted = {drug.name for drug in chosen_drugs(result, drugs)}
    findings = [finding for finding in pooled_findings(adata, key) if finding.pool in wanted]
    if ax is None:
        n_rows = sum(1 + len(finding.members) for finding in findings)
        _, ax = plt.subplots(
            figsize=(8.5, INCHES_PER_ROW * max(n_rows, 3) + 1), layout="constrained"
        )
    names, headings = list[str](), []
    for finding in findings:
        color = SIGNS[1].color if finding.disagree else INK
        headings.append((len(names), color))
        names.append(f"{finding.pool}: {finding.label}{' (members disagree)' * finding.disagree}")
        for member in finding.members:
            ax.plot([member["slope_low"], member["slope_high"]], [len(names)] * 2, color=color)
            ax.plot(member["slope"], len(names), "s", color=color, markersize=4)
            names.append(member["label"])
    if not findings:
        ax.text(0.5, 0.5, "No pool has a finding", ha="center", transform=ax.transAxes)
    ax.axvline(0, color=FAINT, linewidth=1)
    ax.set_yticks(range(len(names)), list(map(plain, names)), fontsize=9)
    for row, color in headings:
        ax.get_yticklabels()[row].set(fontweight="bold", color=color)
    meaning = f" (higher is more {result.run['direction']})" if result.run["direction"] else ""
    ax.set(ylim=(len(names) - 0.3, -0.7), xlabel=f"Slope of the standardised response{meaning}")
    ax.tick_params(axis="y", length=0)
    ax.spines[["top", "right", "left"]].set_visible(False)
    return show_or_return(ax, show)
