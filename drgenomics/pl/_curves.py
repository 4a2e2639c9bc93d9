"""The dose-response curves that an import read."""

import math
from collections.abc import Iterable

import matplotlib.pyplot as plt
import pandas as pd
from anndata import AnnData
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection

from drframework import InputError, unknown_name
from drframework.text import counted
from drgenomics._anndata._samples import named_drugs
from drgenomics.io._notes import UNS_KEY
from drgenomics.pl._style import GROUP_COLORS, INK, MUTED, plain, show_or_return

_MOST_DRUGS, _PER_ROW = 36, 6


def dose_curves(
    adata: AnnData,
    drugs: str | Iterable[str] | None = None,
    *,
    response: str | None = None,
    ax: Axes | None = None,
    show: bool | None = None,
) -> list[Axes] | None:
    """Draw each line's viability against the dose, as `dr.io.read(doses="area")` understood it.

    Args:
        adata: Data that were imported from plates.
        drugs: Each gets a panel. By default, those of the latest import; of more than 36, the
            ones whose viability at the lowest dose is farthest from 100%.
        response: The table of areas in `obsm`, if there are several.
        ax: Axes to draw on, for one drug.
        show: Show the figure; if False, return the axes.

    Returns:
        The axes of each drug, unless they were shown.

    Examples:
        >>> import pathlib, tempfile
        >>> import drgenomics as dr
        >>> folder = pathlib.Path(tempfile.mkdtemp())
        >>> _ = (folder / "rna").write_text("line,EGFR,TP53\\nA549,7.5,2.1")
        >>> _ = (folder / "wells").write_text("line,drug,0.1,1,10\\nA549,Erlotinib,98,60,10")
        >>> adata = dr.io.read(folder / "rna", responses=folder / "wells", doses="area")
        >>> dr.pl.dose_curves(adata, show=False)[0].get_title()
        'Erlotinib (1 line)'
    """
    record = adata.uns.get(UNS_KEY, {})
    if not (stored := record.get("curves", {})):
        raise InputError("The data hold no curves. Import the plates with --doses area.")
    latest = {key: list(names) for key, names in record["added"].items() if key in stored}
    response = response or next(iter(latest or stored))
    if response not in stored:
        raise unknown_name("table of areas", response, stored)
    curves = stored[response].astype({"drug": object, "sample": object})
    curves = curves[curves["sample"].isin(adata.obs_names)].sort_values("dose")
    chosen = named_drugs(drugs, sorted(curves["drug"].unique()), "drug")
    title = "Each thin line is a cell line, and the thick one is their median"
    if drugs is None:
        chosen = [drug for drug in chosen if drug in latest.get(response, chosen)]
        if len(chosen) > _MOST_DRUGS:
            title += f". Of {len(chosen):,} drugs, these start farthest from 100%"
            starts = (
                curves.groupby(["drug", "sample"])["viability"].first().groupby("drug").median()
            )
            chosen = sorted((starts[chosen] - 1).abs().nlargest(_MOST_DRUGS).index)
    if not chosen:
        raise InputError("None of these samples has a curve.")
    if ax is not None and len(chosen) > 1:
        raise InputError("One ax holds the curves of one drug. Name it, or leave out ax.")
    axes = [ax] if ax else _panels(len(chosen), title)
    for panel, drug in zip(axes, chosen, strict=True):
        _draw(panel, drug, curves[curves["drug"] == drug])
    return show_or_return(axes, show)


def _panels(count: int, title: str) -> list[Axes]:
    n_columns = min(count, _PER_ROW)
    n_rows = math.ceil(count / n_columns)
    figure = plt.figure(
        figsize=(max(2.8 * n_columns, 5.6), 2.5 * n_rows + 0.5), layout="constrained"
    )
    figure.suptitle(title, fontsize=10)
    return [figure.add_subplot(n_rows, n_columns, place + 1) for place in range(count)]


def _draw(ax: Axes, drug: str, curves: pd.DataFrame) -> None:
    curves = curves.assign(percent=100 * curves["viability"])
    lines = [own[["dose", "percent"]].to_numpy() for _, own in curves.groupby("sample")]
    opacity = min(0.8, 3 / len(lines) ** 0.5)
    ax.add_collection(LineCollection(lines, colors=GROUP_COLORS[0], linewidths=0.6, alpha=opacity))
    ax.plot(curves.groupby("dose")["percent"].median(), color=INK, lw=2, marker="o", ms=3)
    for level in (0, 100):
        ax.axhline(level, color=MUTED, lw=0.6, linestyle="dashed")
    ax.set(xscale="log", xlabel="Dose, in the file's unit", ylabel="Viability (%)", ylim=(-25, 150))
    ax.set_title(plain(f"{drug} ({counted(len(lines), 'line')})"), fontsize=10)
    ax.spines[["top", "right"]].set_visible(False)
