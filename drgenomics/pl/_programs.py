"""Plots of programmes: their genes, the groups that have them, and the drugs that follow them."""

from collections.abc import Sequence

import numpy as np
import pandas as pd
from anndata import AnnData
from matplotlib.axes import Axes
from matplotlib.colors import LinearSegmentedColormap

from drframework import InputError, unknown_name
from drframework.text import counted
from drgenomics import get
from drgenomics._anndata._names import as_names
from drgenomics._anndata._programs import StoredPrograms
from drgenomics._anndata._samples import named_drugs
from drgenomics._display._programs import Programs, holds, leading
from drgenomics.pl._style import INK, MUTED, SIGNS, new_axes, plain, show_or_return

_RISING, _FALLING = SIGNS[1].color, SIGNS[-1].color
_DIVERGING = LinearSegmentedColormap.from_list("signs", [_FALLING, "white", _RISING])
# Light enough at its end for black text.
_SEQUENTIAL = LinearSegmentedColormap.from_list("loadings", ["white", "#F0A060"])
_INCHES_A_CELL, _INCHES_A_LETTER = 0.24, 0.075
# About what fits a page.
_MOST_DRUGS, _MOST_GROUPS = 40, 100


def programs(
    adata: AnnData,
    *,
    programs: str | Sequence[str] | None = None,
    n_genes: int = 8,
    key: str | None = None,
    ax: Axes | None = None,
    show: bool | None = None,
) -> Axes | None:
    """Draw a row for each programme, with its leading genes shaded by their loadings.

    Beside each row stand its number of members, and any annotation or gene set that it follows.

    Args:
        adata: Holds the result of `dr.tl.programs` or `dr.tl.drug_genes`.
        programs: Those to draw; by default, all.
        n_genes: The genes in each row.
        key: The `key_added` of the analysis, as for `dr.get.programs`.
        ax: Axes to draw on.
        show: Show the figure; if False, return the axes.

    Returns:
        The axes, unless they were shown.

    Examples:
        >>> import drgenomics as dr
        >>> adata = dr.datasets.simulated_screen(n_genes=200)
        >>> dr.tl.programs(adata, n_programs=1)
        >>> dr.pl.programs(adata, show=False).get_title()
        '1 gene programme in 300 samples'
    """
    _check_count(n_genes)
    stored = StoredPrograms.load(adata, key)
    names, found = _chosen(stored, programs), Programs.of(adata, stored.stored.key)
    if not names or found is None:
        return _nothing("No stable programme", ax, show)
    net = get.program_genes(adata, key=key).query("weight > 0").groupby("source").head(n_genes)
    rows = [net[net["source"] == name] for name in names]
    loadings = pd.DataFrame([row["weight"].tolist() for row in rows])
    notes = [
        f"{found.table['n_genes'][name]:,} genes; {found.about(name)}".rstrip("; ")
        for name in names
    ]
    width = _INCHES_A_LETTER * (
        loadings.shape[1] * (net["target"].str.len().max() + 1) + max(map(len, notes))
    )
    ax = ax or new_axes(width + 0.8, _INCHES_A_CELL * len(names) + 1.6)
    image = ax.imshow(loadings, cmap=_SEQUENTIAL, vmin=0, vmax=1, aspect="auto")
    for y, row in enumerate(rows):
        for x, gene in enumerate(row["target"]):
            ax.text(
                x, y, plain(gene), ha="center", va="center", fontsize=8, style="italic", color=INK
            )
    ax.set_xticks([])
    ax.set_yticks(
        range(len(names)), [str(stored.names.index(name) + 1) for name in names], fontsize=8
    )
    beside = ax.secondary_yaxis("right")
    beside.set_yticks(range(len(names)), map(plain, notes), fontsize=8, color=MUTED)
    beside.tick_params(length=0)
    ax.set_ylabel("Programme")
    n_samples = stored.stored.run["n_samples"]
    ax.set_title(f"{counted(len(names), 'gene programme')} in {n_samples:,} samples", fontsize=11)
    bar = ax.figure.colorbar(image, ax=ax, location="bottom", shrink=0.4, aspect=25, pad=0.02)
    bar.set_label("Correlation with the programme's score", fontsize=9)
    return show_or_return(ax, show)


def program_genes(
    adata: AnnData,
    program: str,
    *,
    n_genes: int = 20,
    key: str | None = None,
    ax: Axes | None = None,
    show: bool | None = None,
) -> Axes | None:
    """Draw a bar for each of one programme's strongest members, rising or falling.

    Args:
        adata: Holds the result of `dr.tl.programs` or `dr.tl.drug_genes`.
        program: Its name, or the first gene of that.
        n_genes: How many members to draw.
        key: The `key_added` of the analysis, as for `dr.get.programs`.
        ax: Axes to draw on.
        show: Show the figure; if False, return the axes.

    Returns:
        The axes, unless they were shown.

    Examples:
        >>> import drgenomics as dr
        >>> adata = dr.datasets.simulated_screen(n_genes=200)
        >>> dr.tl.programs(adata)
        >>> name = dr.get.programs(adata)["program"][0]
        >>> len(dr.pl.program_genes(adata, name, n_genes=5, show=False).patches)
        5
    """
    _check_count(n_genes)
    (name,) = _chosen(StoredPrograms.load(adata, key), [program])
    members = (net := get.program_genes(adata, key=key))[net["source"] == name]
    drawn = members.loc[members["weight"].abs().nlargest(n_genes).index].sort_values("weight")
    ax = ax or new_axes(4.5, 0.2 * len(drawn) + 1.3)
    colors = np.where(drawn["weight"] > 0, _RISING, _FALLING)
    ax.barh(range(len(drawn)), drawn["weight"], color=colors)
    ax.set_yticks(range(len(drawn)), map(plain, drawn["target"]), fontsize=9, style="italic")
    ax.set(xlabel="Correlation with the programme's score", ylim=(-0.7, len(drawn) - 0.3))
    ax.spines[["top", "right"]].set_visible(False)
    ax.set_title(
        f"Programme {plain(name)}\n{len(drawn):,} of {len(members):,} members", fontsize=11
    )
    return show_or_return(ax, show)


def program_scores(
    adata: AnnData,
    groupby: str,
    *,
    programs: str | Sequence[str] | None = None,
    key: str | None = None,
    ax: Axes | None = None,
    show: bool | None = None,
) -> Axes | None:
    """Draw each programme's mean score in each group of samples, as a heat map.

    Args:
        adata: Holds the result of `dr.tl.programs` or `dr.tl.drug_genes`.
        groupby: The column of `obs` with the groups, such as cell types.
        programs: Those to draw; by default, all.
        key: The `key_added` of the analysis, as for `dr.get.programs`.
        ax: Axes to draw on.
        show: Show the figure; if False, return the axes.

    Returns:
        The axes, unless they were shown.

    Examples:
        >>> import drgenomics as dr
        >>> adata = dr.datasets.simulated_screen(n_genes=200)
        >>> dr.tl.programs(adata)
        >>> dr.pl.program_scores(adata, "tissue", show=False).get_title()
        'Programmes by tissue'
    """
    if groupby not in adata.obs:
        raise unknown_name("obs column", groupby, adata.obs)
    if not 0 < (n_groups := adata.obs[groupby].nunique()) <= _MOST_GROUPS:
        raise InputError(
            f"obs[{groupby!r}] has {n_groups:,} values. Name a column of a few groups."
        )
    stored = StoredPrograms.load(adata, key)
    if not (names := _chosen(stored, programs)):
        return _nothing("No stable programme", ax, show)
    groups = stored.scores(adata)[names].groupby(adata.obs[groupby].array, observed=True)
    labels = [f"{group} ({size:,})" for group, size in groups.size().items()]
    ax = _heat_map(groups.mean().set_axis(labels).T, "Mean score (standard deviations)", ax, 3)
    ax.set_title(f"Programmes by {plain(groupby)}", fontsize=11)
    return show_or_return(ax, show)


def drug_programs(
    adata: AnnData,
    *,
    drugs: str | Sequence[str] | None = None,
    key: str = "drug_genes",
    ax: Axes | None = None,
    show: bool | None = None,
) -> Axes | None:
    """Draw the z-scores of drugs by their leading programmes, with a dot on each finding.

    Orange is more sensitive, where that is known. A dot is hollow if the finding does not hold
    within tissues.

    Args:
        adata: Holds the result of `dr.tl.drug_genes`.
        drugs: The drugs to draw; by default all that have a finding, or the 40 clearest.
        key: The `key_added` of the analysis.
        ax: Axes to draw on.
        show: Show the figure; if False, return the axes.

    Returns:
        The axes, unless they were shown.

    Examples:
        >>> import drgenomics as dr
        >>> adata = dr.datasets.simulated_screen(n_genes=200)
        >>> dr.tl.drug_genes(adata, drugs=["Simdrug-6", "Simdrug-7"])
        >>> dr.pl.drug_programs(adata, show=False).get_yticklabels()[0].get_text()
        'Simdrug-7'
    """
    tests, direction = get.drug_programs(adata, key=key), get.run_info(adata, key=key)["direction"]
    found = tests[tests["significant"]]
    rows = found.groupby("drug")["pval"].min().nsmallest(_MOST_DRUGS).index.tolist()
    if drugs is not None:
        rows = named_drugs(drugs, get.drugs(adata, key=key)["drug"].tolist(), "drug")
    if (found := found[found["drug"].isin(rows)]).empty:
        return _nothing("No programme is a finding", ax, show)
    columns = leading(found)["program"].value_counts().index
    z = tests.pivot(index="drug", columns="program", values="z").reindex(rows)[columns]
    meaning = "higher response" if direction is None else "more sensitive"
    ax = _heat_map(-z if direction == "resistant" else z, f"z (above 0: {meaning})", ax, 8)
    found = found[found["program"].isin(columns)]
    faces = np.where(holds(found), INK, "white")
    places = columns.get_indexer(found["program"]), z.index.get_indexer(found["drug"])
    ax.scatter(*places, s=14, c=faces, edgecolors=INK, linewidths=0.6)
    hollow = "; hollow if not within tissues" if not holds(found).all() else ""
    ax.set_title(f"Programmes and drug response\nA dot is a finding{hollow}", fontsize=10)
    return show_or_return(ax, show)


def _heat_map(table: pd.DataFrame, meaning: str, ax: Axes | None, largest: float) -> Axes:
    """Colours end at the largest value, or at `largest` so that a rare extreme dims no others."""
    margins = [_INCHES_A_LETTER * max(map(len, labels)) for labels in (table.index, table.columns)]
    cells = _INCHES_A_CELL * np.maximum(table.shape[::-1], (10, 6))
    ax = ax or new_axes(*cells + margins + (1.4, 0.9))
    reach = min(extreme := table.abs().max(axis=None), largest) or 1
    image = ax.imshow(table, cmap=_DIVERGING, vmin=-reach, vmax=reach, aspect="auto")
    ax.set_xticks(range(table.shape[1]), map(plain, table.columns), rotation=90, fontsize=8)
    ax.set_yticks(range(len(table)), map(plain, table.index), fontsize=8)
    ends = "both" if extreme > reach else "neither"
    shrink = min(1, 12 / len(table))
    ax.figure.colorbar(image, ax=ax, extend=ends, shrink=shrink).set_label(meaning, fontsize=9)
    return ax


def _chosen(stored: StoredPrograms, wanted: str | Sequence[str] | None) -> list[str]:
    """The programmes with these names or first genes; with None, all."""
    known = {name.partition("+")[0]: name for name in reversed(stored.names)}
    known |= {name: name for name in stored.names}
    for name in (names := stored.names if wanted is None else as_names(wanted, "programs")):
        if name not in known:
            raise unknown_name("programme", name, stored.names)
    return list(dict.fromkeys(known[name] for name in names))


def _check_count(n_genes: int) -> None:
    if not isinstance(n_genes, int | np.integer) or n_genes < 1:
        raise InputError(f"n_genes must be a whole number from 1, not {n_genes!r}.")


def _nothing(title: str, ax: Axes | None, show: bool | None) -> Axes | None:
    ax = ax or new_axes(4, 1)
    ax.set_axis_off()
    ax.set_title(title, fontsize=11)
    return show_or_return(ax, show)
