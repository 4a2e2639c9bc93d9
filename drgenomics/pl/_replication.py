"""Each finding's effect in the two screens."""

from collections.abc import Sequence

import matplotlib.pyplot as plt
from anndata import AnnData
from matplotlib.axes import Axes

from drframework import InputError
from drgenomics._display._result import DrugResult, number
from drgenomics._display._words import verdict
from drgenomics.pl._drugs import INCHES_PER_ROW, chosen_drugs
from drgenomics.pl._style import (
    FAINT,
    INK,
    MUTED,
    REPLICATION_RINGS,
    add_legend,
    legend_entry,
    plain,
    show_or_return,
)


def replication(
    adata: AnnData,
    *,
    drugs: str | Sequence[str] | None = None,
    key: str = "drug_genes",
    ax: Axes | None = None,
    show: bool | None = None,
) -> Axes | None:
    """Draw each finding's effect size, with any interval, and its effect in the second screen.

    Args:
        adata: Holds the results of `dr.tl.drug_genes` and `dr.tl.replicate`.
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
        >>> dr.tl.replicate(adata, dr.datasets.simulated_screen(n_genes=50, second=True))
        >>> dr.pl.replication(adata, show=False).texts[0].get_text()
        'replicated'
    """
    result = DrugResult.of(adata, key)
    if "replication" not in result.run:
        raise InputError("This result was not replicated. Run dr.tl.replicate first.")
    tests = [test for drug in chosen_drugs(result, drugs) for test in drug.findings]
    if ax is None:
        size = 8.5, INCHES_PER_ROW * max(len(tests), 3) + 1
        _, ax = plt.subplots(figsize=size, layout="constrained")
    held_color = REPLICATION_RINGS["replicated"][0]
    for y, test in enumerate(tests):
        ends = [number(test, f"effect_{end}") for end in ("low", "high")]
        if None not in ends:
            ax.plot(ends, [y, y], color=INK, linewidth=1)  # type: ignore[arg-type]
        ax.plot(test["effect_size"], y, "s", color=INK, markersize=4)
        color = held_color if verdict(test) == "replicated" else MUTED
        if (again := number(test, "replication_effect")) is not None:
            ax.plot(again, y, "o", color=color, markersize=6)
        ax.text(1, y, verdict(test), color=color, fontsize=8, ha="right", va="center")
    ax.axvline(0, color=FAINT, linewidth=1)
    names = [plain(f"{test['drug']}: {test['label']}") for test in tests]
    ax.set_yticks(range(len(tests)), names, fontsize=9)
    ax.set_xlim(min(ax.get_xlim()[0], -0.05), 1)
    ax.set(ylim=(len(tests) - 0.3, -0.7), xlabel="Partial correlation, in the finding's direction")
    ax.set_title(plain(f"Replication in {result.run['replication']['name']}"), fontsize=11)
    ax.spines[["top", "right"]].set_visible(False)
    first = legend_entry("first screen", color=INK, marker="s", ms=4)
    add_legend(ax, [first, legend_entry("second screen", color=held_color, marker="o")])
    return show_or_return(ax, show)
