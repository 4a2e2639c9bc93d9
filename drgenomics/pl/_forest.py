"""Forest plots: each finding's effect in further screens, or in the members of its pool."""

from collections.abc import Sequence
from itertools import cycle

from anndata import AnnData
from matplotlib.axes import Axes

from drframework import InputError
from drgenomics._display._pools import pooled_findings
from drgenomics._display._replications import by_screen
from drgenomics._display._result import DrugResult, number
from drgenomics._display._words import verdict
from drgenomics.pl._drugs import INCHES_PER_ROW, chosen_drugs
from drgenomics.pl._style import (
    FAINT,
    INK,
    MUTED,
    REPLICATION_RINGS,
    SIGNS,
    add_legend,
    legend_entry,
    new_axes,
    plain,
    show_or_return,
)

_MARKERS = "oD^vPX"


def replication(
    adata: AnnData,
    *,
    drugs: str | Sequence[str] | None = None,
    key: str = "drug_genes",
    ax: Axes | None = None,
    show: bool | None = None,
) -> Axes | None:
    """Draw each finding's effect size, with any interval, and its effect in each further screen.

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
    ax = ax or new_axes(8.5, INCHES_PER_ROW * max(len(tests), 3) + 1)
    held_color = REPLICATION_RINGS["replicated"][0]
    screens = by_screen(adata, key)
    markers = dict(zip(screens, cycle(_MARKERS), strict=False))
    for y, test in enumerate(tests):
        ends = [number(test, f"effect_{end}") for end in ("low", "high")]
        if None not in ends:
            ax.plot(ends, [y, y], color=INK, linewidth=1)  # type: ignore[arg-type]
        ax.plot(test["effect_size"], y, "s", color=INK, markersize=4)
        retests = [findings[test["drug"], test["label"]] for findings in screens.values()]
        for retest, marker in zip(retests, markers.values(), strict=True):
            if (again := number(retest, "replication_effect")) is not None:
                color = held_color if verdict(retest) == "replicated" else MUTED
                ax.plot(again, y, marker, color=color, markersize=6)
        verdicts = list(map(verdict, retests))
        color = held_color if "replicated" in verdicts else MUTED
        ax.text(1, y, _summary(verdicts), color=color, fontsize=8, ha="right", va="center")
    ax.axvline(0, color=FAINT, linewidth=1)
    names = [plain(f"{test['drug']}: {test['label']}") for test in tests]
    ax.set_yticks(range(len(tests)), names, fontsize=9)
    ax.set_xlim(min(ax.get_xlim()[0], -0.05), 1)
    ax.set(ylim=(len(tests) - 0.3, -0.7), xlabel="Partial correlation, in the finding's direction")
    ax.set_title(plain(f"Replication in {', '.join(screens)}"), fontsize=11)
    ax.spines[["top", "right"]].set_visible(False)
    first = legend_entry("first screen", color=INK, marker="s", ms=4)
    labels = {"second screen": "o"} if len(screens) == 1 else markers
    others = [legend_entry(name, color=held_color, marker=mark) for name, mark in labels.items()]
    add_legend(ax, [first, *others])
    return show_or_return(ax, show)


def _summary(verdicts: list[str]) -> str:
    n_tested = len(verdicts) - verdicts.count("not tested")
    if len(verdicts) == 1 or not n_tested:
        return verdicts[0]
    return f"replicated in {verdicts.count('replicated')} of {n_tested}"


def pool_members(
    adata: AnnData,
    *,
    drugs: str | Sequence[str] | None = None,
    key: str = "drug_genes",
    ax: Axes | None = None,
    show: bool | None = None,
) -> Axes | None:
    """Draw a forest plot of each pooled finding: every member's slope, with its 95% interval.

    Args:
        adata: Holds a result of `dr.tl.drug_genes` for a pooled response.
        drugs: The pools to draw; by default all, or the 40 with the strongest results.
        key: The `key_added` of the analysis.
        ax: Axes to draw on.
        show: Show the figure; if False, return the axes.

    Returns:
        The axes, unless they were shown.

    Examples:
        >>> import drgenomics as dr
        >>> adata = dr.datasets.simulated_screen(n_genes=50)
        >>> dr.pp.combine_screens(adata, dr.datasets.simulated_screen(n_genes=50, second=True))
        >>> dr.tl.drug_genes(adata, response="pooled", drugs="Simdrug-4")
        >>> dr.pl.pool_members(adata, show=False).get_yticklabels()[0].get_text()
        'Simdrug-4: SIMGENE02 (mutation)'
    """
    result = DrugResult.of(adata, key)
    wanted = {drug.name for drug in chosen_drugs(result, drugs)}
    findings = [finding for finding in pooled_findings(adata, key) if finding.pool in wanted]
    n_rows = sum(1 + len(finding.members) for finding in findings)
    ax = ax or new_axes(8.5, INCHES_PER_ROW * max(n_rows, 3) + 1)
    names, headings = list[str](), []
    for finding in findings:
        color = SIGNS[1].color if finding.disagree else INK
        headings.append((len(names), color))
        names.append(f"{finding.pool}: {finding.label}{' (members disagree)' * finding.disagree}")
        for member in finding.members:
            ax.plot([member["slope_low"], member["slope_high"]], [len(names)] * 2, color=color)
            ax.plot(member["slope"], len(names), "s", color=color, markersize=4)
            names.append(member["label"])
    if not findings:
        ax.text(0.5, 0.5, "No pool has a finding", ha="center", transform=ax.transAxes)
    ax.axvline(0, color=FAINT, linewidth=1)
    ax.set_yticks(range(len(names)), list(map(plain, names)), fontsize=9)
    for row, color in headings:
        ax.get_yticklabels()[row].set(fontweight="bold", color=color)
    meaning = f" (higher is more {result.run['direction']})" if result.run["direction"] else ""
    ax.set(ylim=(len(names) - 0.3, -0.7), xlabel=f"Slope of the standardised response{meaning}")
    ax.tick_params(axis="y", length=0)
    ax.spines[["top", "right", "left"]].set_visible(False)
    return show_or_return(ax, show)
