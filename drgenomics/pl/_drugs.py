"""Plots with a row for each drug: its genes, and what explains its response."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd
from anndata import AnnData
from matplotlib.axes import Axes
from matplotlib.lines import Line2D
from matplotlib.ticker import PercentFormatter

from drframework import Floats, InputError, unknown_name
from drframework.text import counted
from drgenomics._display._result import Drug, DrugResult, level
from drgenomics._display._words import verdict
from drgenomics.pl._style import (
    MUTED,
    REPLICATION_RINGS,
    VARIANCE_PARTS,
    add_legend,
    effect_size_ticks,
    legend_entry,
    new_axes,
    plain,
    response_signs,
    show_or_return,
)

INCHES_PER_ROW = 0.26
# About what fits a page.
_MOST_DRUGS = 40
_RING_AREA = 250


def drug_genes(
    adata: AnnData,
    *,
    drugs: str | Sequence[str] | None = None,
    n_genes: int = 5,
    n_markers: int = 1,
    key: str = "drug_genes",
    ax: Axes | None = None,
    show: bool | None = None,
) -> Axes | None:
    """Draw a filled mark for each finding and a hollow one for each marker.

    Shape and colour give the direction, area the effect size, and a ring any replication. Drugs
    with no finding are named in grey, and come last unless `drugs` gives the order.

    Args:
        adata: Holds the result of `dr.tl.drug_genes`.
        drugs: The drugs to draw; by default all, or the 40 with the strongest results.
        n_genes: Give a column to this many of each drug's most significant genes.
        n_markers: And to this many of its markers.
        key: The `key_added` of the analysis.
        ax: Axes to draw on.
        show: Show the figure; if False, return the axes.

    Returns:
        The axes, unless they were shown.

    Examples:
        >>> import drgenomics as dr
        >>> adata = dr.datasets.simulated_screen(n_genes=50)
        >>> dr.tl.drug_genes(adata, drugs="Simdrug-4")
        >>> dr.pl.drug_genes(adata, show=False).get_xticklabels()[0].get_text()
        'SIMGENE02 (mutation)'
    """
    if n_genes < 1 or n_markers < 0:
        raise InputError(
            f"n_genes must be at least 1 and n_markers at least 0, not {n_genes} and {n_markers}."
        )
    result = DrugResult.of(adata, key)
    rows = chosen_drugs(result, drugs)
    direct = dict.fromkeys(test["label"] for drug in rows for test in drug.findings[:n_genes])
    markers = dict.fromkeys(test["label"] for drug in rows for test in drug.markers[:n_markers])
    columns = {label: column for column, label in enumerate(direct | markers)}
    marks = pd.DataFrame(
        {**test, "x": columns[test["label"]], "y": y, "level": level(test), "held": verdict(test)}
        for y, drug in enumerate(rows)
        for test in (*drug.findings, *(drug.markers if n_markers else ()))
        if test["label"] in columns
    )
    cells = np.maximum((len(columns), len(rows)), (8, 5))
    ax = ax or new_axes(*INCHES_PER_ROW * cells + (4.2, 2))
    ax.set_xticks(range(len(columns)), map(plain, columns), rotation=90, fontsize=9)
    for label in ax.get_xticklabels()[len(direct) :]:
        label.set(color=MUTED, fontstyle="italic")
    ax.set(xlim=(-0.7, max(len(columns), 1) - 0.3), axisbelow=True)
    ax.grid(color="#E8E8E8")
    _name_rows(ax, rows)
    if len(marks):
        _draw_marks(ax, marks, result.run["direction"])
    n_drawn = int(marks["significant"].sum()) if len(marks) else 0
    ax.set_title(_title(n_drawn, rows, None if drugs else result), fontsize=11)
    return show_or_return(ax, show)


def chosen_drugs(result: DrugResult, drugs: str | Sequence[str] | None) -> list[Drug]:
    """Those named; else the strongest, in the order of the analysis, those with findings first."""
    analysed = {drug.name: drug for drug in result.drugs if not drug.facts["skipped"]}
    if drugs is None:
        strongest = result.strongest_first()[:_MOST_DRUGS]
        return sorted(filter(strongest.__contains__, result.drugs), key=lambda d: not d.findings)
    names = dict.fromkeys([drugs] if isinstance(drugs, str) else drugs)
    for name in names:
        if name not in analysed:
            raise unknown_name("drug", name, analysed)
    return [analysed[name] for name in names]


def _name_rows(ax: Axes, rows: Sequence[Drug]) -> None:
    """One drug a row from the top down, in grey if it has no finding, and no frame."""
    ax.set_yticks(range(len(rows)), [plain(drug.name) for drug in rows], fontsize=9)
    for drug, label in zip(rows, ax.get_yticklabels(), strict=True):
        if not drug.findings:
            label.set(color=MUTED, fontstyle="italic")
    ax.set_ylim(len(rows) - 0.3, -0.7)
    ax.tick_params(length=0)
    ax.spines[:].set_visible(False)


def _title(n_drawn: int, rows: Sequence[Drug], whole: DrugResult | None) -> str:
    """`whole` is the result, if all of it was asked for."""
    n_found = len(whole.findings) if whole else sum(len(drug.findings) for drug in rows)
    if not n_found:
        return "No finding"
    title = "Findings" if n_drawn == n_found else f"{n_drawn:,} of {n_found:,} findings"
    if whole and len(whole.strongest_first()) > len(rows):
        title += f", for {len(rows)} of {counted(len(whole.drugs), 'drug')}"
    return title if all(drug.findings for drug in rows) else f"{title} (drugs in grey have none)"


def _draw_marks(ax: Axes, marks: pd.DataFrame, direction: str | None) -> None:
    legend = []
    for sign, style in response_signs(direction).items():
        signed = marks[marks["sign"] == sign]
        look: dict[str, Any] = {"color": style.color, "marker": style.marker}
        for name, group in signed.groupby("level"):
            areas = _area(group["effect_size"].fillna(0).to_numpy())
            hollow = {"facecolors": "white", "linewidths": 1.2} if name == "marker" else {"lw": 0}
            ax.scatter(group["x"], group["y"], s=areas, zorder=3, **look, **hollow)
        if len(words := signed["brief_effect"].unique()):
            legend.append(legend_entry(words[0] if len(words) == 1 else style.label, **look))
    grey: dict[str, Any] = {"color": MUTED, "marker": "^"}
    if (marks["level"] == "marker").any():
        legend.append(legend_entry("marker, not a finding", **grey, mfc="white"))
    legend += _draw_rings(ax, marks)
    legend += [
        legend_entry(f"effect size {size}", **grey, ms=_area(size) ** 0.5, mew=0)
        for size in effect_size_ticks(marks["effect_size"].fillna(0).to_numpy())
    ]
    is_mixed = marks["feature_type"].nunique() > 1 or (marks["label"] != marks["gene"]).any()
    add_legend(ax, legend, "If higher or mutant" if is_mixed else "With higher expression")


def _draw_rings(ax: Axes, marks: pd.DataFrame) -> list[Line2D]:
    legend = []
    for held, (color, line) in REPLICATION_RINGS.items():
        if len(group := marks[marks["held"] == held]):
            look: dict[str, Any] = {"facecolors": "none", "edgecolors": color, "linestyles": line}
            ax.scatter(group["x"], group["y"], s=_RING_AREA, **look)
            legend.append(legend_entry(held, marker="o", color=color, mfc="none", ms=11))
    return legend


def _area(effect_size: Floats | float) -> Floats | float:
    return 15 + 120 * effect_size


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
    ax = ax or new_axes(8.5, INCHES_PER_ROW * max(len(rows), 4) + 0.9)
    kinds = set()
    for y, drug in enumerate(rows):
        start = 0.0
        for kind, _, share in drug.variance_parts():
            ax.barh(y, share, 0.75, start, color=VARIANCE_PARTS[kind][0], edgecolor="white")
            start += share
            kinds.add(kind)
        genes = ", ".join(name for kind, name, _ in drug.variance_parts() if kind == "gene")
        ax.text(start + 0.01, y, plain(genes), fontsize=8, va="center", clip_on=True)
    _name_rows(ax, rows)
    ax.set(xlim=(0, 1), xlabel="Share of the response's variance", axisbelow=True)
    ax.xaxis.set_major_formatter(PercentFormatter(1))
    ax.grid(axis="x", color="#E8E8E8")
    parts = (part for kind, part in VARIANCE_PARTS.items() if kind in kinds)
    add_legend(ax, [legend_entry(label, color=color, marker="s") for color, label in parts])
    return show_or_return(ax, show)
