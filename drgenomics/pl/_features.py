"""Plots of one drug's features: all their p-values, and the credible set of each finding."""

from collections.abc import Iterable
from typing import Any

import networkx as nx
import numpy as np
from anndata import AnnData
from matplotlib.axes import Axes
from scipy.special import log_ndtr

from drframework import InputError
from drgenomics import get
from drgenomics._anndata._features import brief_effect
from drgenomics._anndata._stored import Stored
from drgenomics._display._result import DrugResult
from drgenomics._display._words import credible_set, is_target, is_unresolved
from drgenomics.get._scan import feature_columns
from drgenomics.pl._drugs import INCHES_PER_ROW, chosen_drugs
from drgenomics.pl._labels import label_nodes
from drgenomics.pl._style import (
    FAINT,
    GROUP_COLORS,
    INK,
    MUTED,
    add_legend,
    legend_entry,
    new_axes,
    plain,
    response_signs,
    show_or_return,
)


def volcano(
    adata: AnnData,
    drug: str,
    *,
    genes: str | Iterable[str] | None = None,
    n_labels: int = 5,
    key: str = "drug_genes",
    ax: Axes | None = None,
    show: bool | None = None,
) -> Axes | None:
    """Draw each feature's z-score against its p-value, given the background and other findings.

    Findings are coloured by their direction. They are named, as are the drug's given targets.

    Args:
        adata: Holds the result of `dr.tl.drug_genes`, by the default preset.
        drug: A drug of that result.
        genes: Further genes to ring and name.
        n_labels: Name this many of the other features, the nearest to a finding first.
        key: The `key_added` of the analysis.
        ax: Axes to draw on.
        show: Show the figure; if False, return the axes.

    Returns:
        The axes, unless they were shown.

    Examples:
        >>> import drgenomics as dr
        >>> adata = dr.datasets.simulated_screen(n_genes=50)
        >>> dr.tl.drug_genes(adata, drugs="Simdrug-4")
        >>> dr.pl.volcano(adata, "Simdrug-4", show=False).get_title()
        'Every feature for Simdrug-4'
    """
    result = DrugResult.of(adata, key)
    (chosen,) = chosen_drugs(result, [drug])
    scan = get.scan(adata, drug, key=key)
    scan.index = [result.types[row.feature_type].label(row.gene) for row in scan.itertuples()]
    z = scan["z"].dropna().to_dict()
    asked_for = scan.iloc[feature_columns(Stored.load(adata, key), genes or [])].dropna().index
    heights = -(log_ndtr(-np.abs(list(z.values()))) + np.log(2)) / np.log(10)
    places: dict[Any, Any] = dict(zip(z, np.c_[list(z.values()), heights], strict=True))
    found = {test["label"]: test for test in chosen.findings}
    ringed = [*asked_for, *(t["label"] for t in chosen.tests if is_target(t))]
    ax = ax or new_axes(7.5, 4.8)
    ax.scatter(list(z.values()), heights, s=8, color=FAINT, lw=0, rasterized=True)
    legend = []
    for sign, style in response_signs(result.run["direction"]).items():
        if labels := [label for label, test in found.items() if test["sign"] == sign]:
            look: dict[str, Any] = {"color": style.color, "marker": style.marker}
            x, y = np.transpose([places[label] for label in labels])
            ax.scatter(x, y, s=55, zorder=3, **look)
            legend.append(legend_entry(f"finding: {found[labels[0]]['brief_effect']}", **look))
    if ringed:
        x, y = np.transpose([places[label] for label in ringed])
        ax.scatter(x, y, s=130, facecolors="none", edgecolors=INK, zorder=3)
        legend.append(legend_entry("target or chosen gene", marker="o", color=INK, mfc="none"))
    alpha = result.run["settings"]["alpha"]
    threshold = -np.log10(alpha / chosen.facts["n_hypotheses"])
    ax.axhline(threshold, color=MUTED, linestyle="dashed", lw=0.8)
    legend.append(legend_entry(f"{alpha:g} over all features", color=MUTED, linestyle="dashed"))
    reach = 1.2 * max(np.abs(list(z.values())).max(), 3)
    lower, higher = (brief_effect(sign, result.run["direction"], ()) for sign in (-1, 1))
    ax.set(xlim=(-reach, reach), ylim=(0, 1.12 * max(heights.max(), threshold)))
    ax.set(
        xlabel=f"z, if the feature is higher (left: {lower}; right: {higher})", ylabel="-log10 p"
    )
    ax.set_title(plain(f"Every feature for {drug}"), fontsize=11)
    ax.spines[["top", "right"]].set_visible(False)
    add_legend(ax, legend)
    others = sorted((label for label in z if label not in found), key=lambda k: -abs(z[k]))
    names = list(dict.fromkeys([*found, *ringed, *others[: max(n_labels, 0)]]))
    if names:
        label_nodes(ax, nx.empty_graph(names), names, places)
    return show_or_return(ax, show)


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
    ax = ax or new_axes(7, INCHES_PER_ROW * max(sum(map(len, sets)), 3) + 1)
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
