"""The plot of a comparison: each group's programme activity or partial correlation, by row."""

from collections.abc import Mapping
from typing import Any, Literal, NamedTuple

import numpy as np
import pandas as pd
from anndata import AnnData
from matplotlib.axes import Axes

from drframework import Floats, InputError
from drframework.text import counted, format_pvalue
from drgenomics import get
from drgenomics._anndata._differences import PROGRAM_DIFFERENCES
from drgenomics._anndata._programs import StoredPrograms
from drgenomics._anndata._stored import Stored
from drgenomics._display._differences import compared_programs
from drgenomics.pl._style import (
    FAINT,
    GROUP_COLORS,
    INK,
    MUTED,
    add_legend,
    legend_entry,
    new_axes,
    plain,
    show_or_return,
)

# With the seven colours, these tell 35 groups apart.
_MARKERS = "osD^v"


class _Row(NamedTuple):
    """A label and a test, with each group's figure and either its scale or its donors' figures."""

    label: str
    pval_adj: float
    significant: bool
    figures: Floats
    scales: Floats | None = None
    by_donor: Floats | None = None


def network_differences(
    adata: AnnData,
    *,
    kind: Literal["auto", "programs", "pairs"] = "auto",
    n_rows: int = 12,
    key: str = "markov_differences",
    ax: Axes | None = None,
    show: bool | None = None,
) -> Axes | None:
    """Draw the programmes or the pairs of genes that differ most clearly among the groups.

    A programme's row has each group's mean activity. Donors are small points, joined if the tests
    are paired; without donors, a line spans the cells' standard deviation. A pair's row has each
    group's partial correlation. Rows that do not differ significantly are pale.

    Args:
        adata: Holds the result of `dr.tl.compare_networks`.
        kind: "programs" or "pairs". By default the programmes, unless only pairs differ.
        n_rows: The most rows to draw.
        key: The `key_added` of the comparison.
        ax: Axes to draw on.
        show: Show the figure; if False, return the axes.

    Returns:
        The axes, unless they were shown.

    Examples:
        >>> import anndata, drframework as drf, drgenomics as dr
        >>> adata = anndata.AnnData(drf.simulate.example1(n_variables=8).data.rename(index=str))
        >>> adata.obs["half"] = ["a", "b"] * 200
        >>> dr.tl.compare_networks(adata, "half")
        >>> dr.pl.network_differences(adata, show=False).get_title().splitlines()[0]
        'No significant difference by half'
    """
    if kind not in ("auto", "programs", "pairs"):
        raise InputError(f"kind must be 'auto', 'programs' or 'pairs', not {kind!r}.")
    if not isinstance(n_rows, int | np.integer) or n_rows < 1:
        raise InputError(f"n_rows must be a whole number from 1, not {n_rows!r}.")
    stored, pairs = (
        Stored.load(adata, key, "compare_networks"),
        get.edge_differences(adata, key=key),
    )
    run, groups = stored.run, stored.run["groups"]
    programs = (
        get.program_differences(adata, key=key)
        if kind == "programs"
        else compared_programs(adata, key)
    )
    if programs is None or kind == "pairs" or (kind == "auto" and _only_pairs(programs, pairs)):
        rows, label = _pair_rows(pairs, groups, n_rows), "Partial correlation"
    else:
        rows, label = _program_rows(adata, stored, programs.head(n_rows)), _activity_label(run)
    ax = ax or new_axes(8, 1.8 + max(len(rows), 2) * (0.2 + 0.09 * len(groups)))
    ax.set_title(_title(run, programs, pairs), fontsize=10)
    if not rows:
        ax.text(0.5, 0.5, "Nothing to compare", ha="center", color=MUTED, transform=ax.transAxes)
        ax.set_axis_off()
        return show_or_return(ax, show)
    for place, row in enumerate(rows):
        _draw_row(ax, place, row, is_paired=run["facts"].get("paired", False))
    labels = [f"{plain(row.label)}\nadjusted p {format_pvalue(row.pval_adj)}" for row in rows]
    ax.set_yticks(range(len(rows)), labels, fontsize=8)
    for text, row in zip(ax.get_yticklabels(), rows, strict=True):
        text.set_color(INK if row.significant else MUTED)
    ax.axvline(0, color=FAINT, linewidth=0.8, zorder=0)
    ax.set(xlabel=label, ylim=(len(rows) - 0.5, -0.5))
    ax.tick_params(axis="y", length=0)
    ax.spines[["top", "right", "left"]].set_visible(False)
    entries = [legend_entry(name, **_style(k)) for k, name in enumerate(groups)]
    add_legend(ax, entries, plain(run["groupby"]))
    return show_or_return(ax, show)


def _only_pairs(programs: pd.DataFrame, pairs: pd.DataFrame) -> bool:
    return programs.empty or (pairs["significant"].any() and not programs["significant"].any())


def _pair_rows(pairs: pd.DataFrame, groups: list[str], count: int) -> list[_Row]:
    # The two families of pairs have corrections of their own, so the smallest p may not lead.
    leading = pairs.sort_values(["pval_adj", "log10_pval"]).head(count)
    effects = leading[[f"effect_{group}" for group in groups]].to_numpy()
    return [
        _Row(f"{row.source} and {row.target}", row.pval_adj, row.significant, figures)
        for row, figures in zip(leading.itertuples(), effects, strict=True)
    ]


def _program_rows(adata: AnnData, stored: Stored, programs: pd.DataFrame) -> list[_Row]:
    arrays, rows = stored.entry[PROGRAM_DIFFERENCES], []
    for row in programs.itertuples():
        k = StoredPrograms.load(adata, stored.key).names.index(row.program)
        by_donor = arrays["by_donor"][k] if "by_donor" in arrays else None
        figures = arrays["means"][k], arrays["scales"][k], by_donor
        rows.append(_Row(row.program, row.pval_adj, row.significant, *figures))
    return rows


def _activity_label(run: Mapping[str, Any]) -> str:
    marks = "Lines span one standard deviation of a group's cells either way."
    if run["donors"] is not None:
        paired = ", and the tests are paired" if run["facts"]["paired"] else ""
        marks = f"Each small point is one {plain(run['donors'])}{paired}."
    return f"Mean activity, in standard deviations of all cells\n{marks}"


def _title(run: Mapping[str, Any], programs: pd.DataFrame | None, pairs: pd.DataFrame) -> str:
    tables = {"programme": programs, "tested pair": pairs}
    tests = {noun: one["significant"] for noun, one in tables.items() if one is not None}
    counts = [
        f"{one.sum():,} of {counted(len(one), noun)}" for noun, one in tests.items() if len(one)
    ]
    has_any = any(one.any() for one in tests.values())
    lead = "Differences" if has_any else "No significant difference"
    detail = f"\n{' and '.join(counts)} differ" if counts else ""
    return f"{lead} by {plain(run['groupby'])}{detail}"


def _style(group: int) -> dict[str, Any]:
    return {
        "color": GROUP_COLORS[group % len(GROUP_COLORS)],
        "marker": _MARKERS[group % len(_MARKERS)],
    }


def _draw_row(ax: Axes, place: int, row: _Row, *, is_paired: bool) -> None:
    heights = place + np.linspace(-0.5, 0.5, len(row.figures) + 2)[1:-1] * 1.1
    alpha = 1.0 if row.significant else 0.4
    if place % 2:
        ax.axhspan(place - 0.5, place + 0.5, color=FAINT, alpha=0.15, linewidth=0, zorder=0)
    if row.by_donor is not None and is_paired:
        ax.plot(row.by_donor, heights, color=MUTED, linewidth=0.6, alpha=alpha)
    for group, (figure, height) in enumerate(zip(row.figures, heights, strict=True)):
        style: dict[str, Any] = _style(group) | {"alpha": alpha, "linestyle": "none"}
        if row.by_donor is not None:
            donors = row.by_donor[group]
            ax.plot(donors, np.full(len(donors), height), markersize=3, **style)
        elif row.scales is not None:
            ends = figure - row.scales[group], figure + row.scales[group]
            ax.hlines(height, *ends, color=style["color"], linewidth=1, alpha=alpha)
        ax.plot(figure, height, markersize=7, markeredgecolor="white", **style)
