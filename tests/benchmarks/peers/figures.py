"""The figure of the planted backgrounds."""

from io import BytesIO

from matplotlib.figure import Figure
from PIL import Image

from .selection import OURS

TITLES = {
    "two": "Two genes",
    "eight": "Eight weak\ngenes",
    "polygenic": "Two genes and\nmany tiny effects",
    "state": "Two genes and\na cell state",
    "curved": "Two curved effects\nand a cell state",
    "background": "Backgrounds\nbut no gene",
}
MEASURES = {
    "recall": ("Planted genes that were found (longer is better)", "#1f66a8", "#a9c6e0"),
    "any_false": ("Runs with a false finding (shorter is better)", "#c2410c", "#f0bfa3"),
}


def _bars(ax, values, strong, pale):
    means, errors = 100 * values.mean(), 100 * values.sem().fillna(0)
    colors = [strong if method == OURS else pale for method in means.index]
    ax.barh(means.index, means.fillna(0), 0.72, color=colors)
    if means.isna().all():
        ax.text(0.4, 0.5, "none to find", transform=ax.transAxes, ha="center", color="0.4")
    else:
        ax.errorbar(means, means.index, xerr=errors, fmt="none", color="0.25", linewidth=0.8)
        for method, mean in means.items():
            ax.text(mean + errors[method] + 3, method, f"{mean:.0f}%", va="center", fontsize=9)
    ax.set(xlim=(0, 135), xticks=[], ylim=(len(means) - 0.4, -0.6))
    ax.tick_params(length=0)
    ax.spines[["top", "right", "bottom"]].set_visible(False)


def backgrounds(runs, path):
    figure = Figure(figsize=(10, 6.6), dpi=100, layout="constrained")
    for half, measure in zip(figure.subfigures(2), MEASURES, strict=True):
        title, *colors = MEASURES[measure]
        half.suptitle(title, fontweight="bold", color=colors[0])
        for ax, kind in zip(half.subplots(1, len(TITLES), sharey=True), TITLES, strict=True):
            own = runs[runs["kind"] == kind]
            _bars(ax, own[measure].astype(float).groupby(own["method"], sort=False), *colors)
            ax.set_title(TITLES[kind], fontsize=10, loc="left")
    note = f"{runs['seed'].nunique()} runs of each kind; lines span one standard error each way"
    figure.supxlabel(note, fontsize=9, color="0.3")
    picture = BytesIO()
    figure.savefig(picture, format="png")
    few_colors = Image.open(picture).convert("RGB").quantize(64, Image.Quantize.FASTOCTREE)
    few_colors.save(path, optimize=True)
