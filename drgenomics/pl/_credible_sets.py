"""Which features may carry each of a drug's signals."""

import matplotlib.pyplot as plt
from anndata import AnnData
from matplotlib.axes import Axes

from drframework import InputError
from drgenomics._display._result import DrugResult
from drgenomics._display._words import credible_set, is_unresolved
from drgenomics.pl._drugs import INCHES_PER_ROW, chosen_drugs
from drgenomics.pl._style import GROUP_COLORS, add_legend, legend_entry, plain, show_or_return


def credible_sets(
    adata: AnnData,
    drug: str,
    *,
    key: str = "drug_genes",
    ax: Axes | None = None,
    show: bool | None = None,
) -> Axes | None:
    """Draw the inclusion probability of up to ten members of each finding's credible set.

    Args:
        adata: Holds the result of `dr.tl.drug_genes`, by a method that gives credible sets.
        drug: A drug of that result.
        key: The `key_added` of the analysis.
        ax: Axes to draw on.
        show: Show the figure; if False, return the axes.

    Returns:
        The axes, unless they were shown.

    Examples:
        >>> import drgenomics as dr
        >>> adata = dr.datasets.simulated_screen(n_genes=50)
        >>> dr.tl.drug_genes(adata, drugs="Simdrug-4")
        >>> dr.pl.credible_sets(adata, "Simdrug-4", show=False).get_title()
        'Credible sets for Simdrug-4'
    """
    result = DrugResult.of(adata, key)
    if "credible_set" not in result.columns:
        raise InputError("This result has no credible sets. Run the default preset for them.")
    (chosen,) = chosen_drugs(result, [drug])
    sets = list(map(chosen.set_members, chosen.findings))
    if ax is None:
        size = 7, INCHES_PER_ROW * max(sum(map(len, sets)), 3) + 1
        _, ax = plt.subplots(figsize=size, layout="constrained")
    names: list[str] = []
    legend = []
    for turn, (test, members) in enumerate(zip(chosen.findings, sets, strict=True)):
        color = GROUP_COLORS[turn % len(GROUP_COLORS)]
        places = range(len(names), len(names) + len(members))
        ax.barh(places, [pip or 0 for _, pip in members], 0.75, color=color)
        names += [name for name, _ in members]
        status = ", unresolved" if is_unresolved(test) else ""
        label = f"{test['label']}: set of {len(credible_set(test)):,}{status}"
        legend.append(legend_entry(label, color=color, marker="s"))
    ax.set_yticks(range(len(names)), map(plain, names), fontsize=9)
    ax.set(xlim=(0, 1), ylim=(len(names) - 0.3, -0.7), xlabel="Posterior inclusion probability")
    ax.set_title(plain(f"{'Credible sets' if sets else 'No finding'} for {drug}"), fontsize=11)
    ax.spines[["top", "right"]].set_visible(False)
    add_legend(ax, legend)
    return show_or_return(ax, show)
