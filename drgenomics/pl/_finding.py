"""One feature against one drug's response."""

import re
import textwrap
from collections.abc import Sequence

import matplotlib.pyplot as plt
from anndata import AnnData
from matplotlib.axes import Axes

from drframework import Indices
from drframework.text import format_pvalue
from drgenomics import get
from drgenomics._anndata._features import EXPRESSION, feature_types
from drgenomics._anndata._finding_points import find_test
from drgenomics._anndata._names import abridged
from drgenomics._anndata._stored import Stored, background_key
from drgenomics._display import _words as words
from drgenomics._display._result import Test, level
from drgenomics.pl._scatter import DEFAULT_COLOR, Groups, Panel, panels
from drgenomics.pl._style import INK, add_legend, legend_entry, plain, show_or_return

_GROUP_MARKERS = "os^DvPXo"
_NAMES_SHOWN = 6
_BOX_HALF_WIDTH = 0.25


def finding(
    adata: AnnData,
    drug: str,
    gene: str,
    *,
    feature_type: str | None = None,
    color: str | None = DEFAULT_COLOR,
    key: str = "drug_genes",
    ax: Axes | Sequence[Axes] | None = None,
    show: bool | None = None,
) -> tuple[Axes, Axes] | None:
    """Draw response against feature: as measured, and adjusted for what the test held fixed.

    A line joins the means of equal bins. A mutation or other event gets a box plot.

    Args:
        adata: Holds the result of `dr.tl.drug_genes`.
        drug: A drug of that result.
        gene: A gene that was tested for it.
        feature_type: Which of the gene's features; by default, the most significant.
        color: The `obs` column whose seven largest groups get a colour, or None. If there is no
            "tissue", the default is the first covariate that holds groups.
        key: The `key_added` of the analysis.
        ax: Two axes to draw on, or one to divide.
        show: Show the figure; if False, return the two axes.

    Returns:
        The two axes, unless they were shown.

    Examples:
        >>> import drgenomics as dr
        >>> adata = dr.datasets.simulated_screen(n_genes=50)
        >>> dr.tl.drug_genes(adata, drugs="Simdrug-4")
        >>> raw, adjusted = dr.pl.finding(adata, "Simdrug-4", "SIMGENE02", show=False)
        >>> [label.get_text() for label in raw.get_xticklabels()]
        ['wild type', 'mutant']
    """
    info = get.run_info(adata, key=key)
    groups = Groups.of(adata.obs, color, info["covariates"])
    points = get.finding(
        adata, drug, gene, feature_type=feature_type, key=key, obs_keys=groups.obs_keys
    )
    position = find_test(Stored.load(adata, key), drug, gene, feature_type)["row"]
    (row,) = get.drug_genes(adata, key=key).iloc[[position]].to_dict("records")
    kind = feature_types(info)[row["feature_type"]]

    raw, adjusted = _two_axes(ax)
    both = panels(points, row["gene"], info["response"], kind)
    for axes, panel in zip((raw, adjusted), both, strict=True):
        _draw(axes, panel, groups, groups.codes(points))
    evidence = f"adjusted p {format_pvalue(row['pval_adj'])}, effect size {words.effect_size(row)}"
    background = ("the background",) if background_key(key) in adata.obsm else ()
    derived = info.get("derived_covariates", ())
    given = _given((*background, *(n for n in row["conditioning_set"] if n not in derived)))
    raw.set_title(plain(f"{drug} and {kind.label(row['gene'])}\n{_verdict(row)}"), fontsize=10)
    adjusted.set_title(plain(f"{given}\n{evidence}"), fontsize=10)
    _add_legend(adjusted, groups)
    return show_or_return((raw, adjusted), show)


def _verdict(row: Test) -> str:
    if not row["significant"]:
        return "a marker, not a finding" if level(row) == "marker" else "not significant"
    return (
        f"higher expression: {row['effect']}"
        if row["feature_type"] == EXPRESSION
        else row["effect"]
    )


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
    across, up = panel.jittered()
    # In reverse, so that the grey pool lies underneath.
    for code, color in reversed(list(enumerate(groups.colors))):
        x, y = across[codes == code], up[codes == code]
        ax.scatter(x, y, s=18, color=color, marker=_GROUP_MARKERS[code], alpha=0.8, linewidths=0)
    if len(panel.trend):
        ax.plot(*panel.trend.T, color=INK, linewidth=1.8, label="binned mean")
    for x, lowest, lower, median, upper, highest in panel.boxes:
        left, right = x - _BOX_HALF_WIDTH, x + _BOX_HALF_WIDTH
        ax.hlines((lower, median, upper), left, right, color=INK, linewidths=(1.2, 2, 1.2))
        ends = (lower, lower, lowest, upper), (upper, upper, lower, highest)
        ax.vlines((left, right, x, x), *ends, color=INK, linewidth=1.2)
    if panel.levels:
        ax.set_xticks((0, 1), panel.levels)
        ax.set_xlim(-0.5, 1.5)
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
