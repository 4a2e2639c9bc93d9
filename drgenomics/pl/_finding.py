"""One gene's expression against one drug's response."""

import re
import textwrap
from collections.abc import Sequence

import matplotlib.pyplot as plt
from anndata import AnnData
from matplotlib.axes import Axes

from drframework import Indices
from drframework.text import format_pvalue
from drgenomics import get
from drgenomics._names import abridged
from drgenomics.pl._scatter import DEFAULT_COLOR, Groups, Panel, panels
from drgenomics.pl._style import INK, add_legend, legend_entry, plain, show_or_return

_GROUP_MARKERS = "os^DvPXo"
_NAMES_SHOWN = 6


def finding(
    adata: AnnData,
    drug: str,
    gene: str,
    *,
    color: str | None = DEFAULT_COLOR,
    key: str = "drug_genes",
    ax: Axes | Sequence[Axes] | None = None,
    show: bool | None = None,
) -> tuple[Axes, Axes] | None:
    """Draw response against expression: as measured, and adjusted for the conditioning set.

    The line joins the means of equal bins of expression.

    Args:
        adata: Holds the result of `dr.tl.drug_genes`.
        drug: A drug of that result.
        gene: A gene that was tested for it.
        color: The `obs` column whose seven largest groups get a colour, or None. If there is no
            "tissue", the default is the first covariate that holds groups.
        key: The `key_added` of the analysis.
        ax: Two axes to draw on, or one to divide.
        show: Show the figure; if False, return the two axes.
    """
    info = get.run_info(adata, key=key)
    groups = Groups.of(adata.obs, color, info["covariates"])
    points = get.finding(adata, drug, gene, key=key, obs_keys=groups.obs_keys)
    table = get.drug_genes(adata, key=key)
    row = table[(table["drug"] == drug) & (table["gene"] == gene)].iloc[0]

    raw, adjusted = _two_axes(ax)
    for axes, panel in zip((raw, adjusted), panels(points, gene, info["response"]), strict=True):
        _draw(axes, panel, groups, groups.codes(points))
    verdict = f"higher expression: {row['effect']}" if row["significant"] else "not significant"
    evidence = f"adjusted p {format_pvalue(row['pval_adj'])}, effect size {row['effect_size']:.2f}"
    raw.set_title(plain(f"{drug} and {gene}\n{verdict}"), fontsize=10)
    adjusted.set_title(plain(f"{_given(row['conditioning_set'])}\n{evidence}"), fontsize=10)
    _add_legend(adjusted, groups)
    return show_or_return((raw, adjusted), show)


def _two_axes(ax: Axes | Sequence[Axes] | None) -> Sequence[Axes]:
    if ax is None:
        return plt.subplots(1, 2, figsize=(10.5, 4.2), layout="constrained")[1]
    if isinstance(ax, Axes):
        ax.set_axis_off()
        return ax.inset_axes((0, 0, 0.44, 1)), ax.inset_axes((0.56, 0, 0.44, 1))
    return ax


def _given(names: Sequence[str]) -> str:
    listed = abridged(names, _NAMES_SHOWN) or "nothing else"
    return textwrap.fill(f"Given {listed}", 48, break_on_hyphens=False)


def _draw(ax: Axes, panel: Panel, groups: Groups, codes: Indices) -> None:
    # In reverse, so that the grey pool lies underneath.
    for code, color in reversed(list(enumerate(groups.colors))):
        x, y = panel.x[codes == code], panel.y[codes == code]
        ax.scatter(x, y, s=18, color=color, marker=_GROUP_MARKERS[code], alpha=0.8, linewidths=0)
    if len(panel.trend):
        ax.plot(*panel.trend.T, color=INK, linewidth=1.8, label="binned mean")
    if panel.classes:
        ax.set_yticks(range(len(panel.classes)), map(plain, panel.classes))
    ax.set(xlabel=plain(panel.x_label), ylabel=plain(panel.y_label))
    ax.spines[["top", "right"]].set_visible(False)
    ax.grid(False)


def _wrapped(name: str) -> str:
    """Broken after a space, hyphen or underscore, as in haematopoietic_and_lymphoid_tissue."""
    return "\n".join(re.findall(r".{1,24}(?:$|(?<=[ _-]))|.{24}", name))


def _add_legend(ax: Axes, groups: Groups) -> None:
    entries = [
        legend_entry(_wrapped(name), color=color, marker=marker, mew=0)
        for name, color, marker in zip(groups.names, groups.colors, _GROUP_MARKERS, strict=False)
        if name
    ]
    add_legend(ax, [*entries, *ax.lines])
