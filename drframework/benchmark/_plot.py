"""The plot of null p-values against their expected quantiles."""

from typing import TYPE_CHECKING

import numpy as np
import pandas as pd
from scipy import stats

from drframework._contract._errors import InputError

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_PANELS_A_ROW, _POINTS = 4, 300


def plot_pvalues(pvalues: pd.DataFrame) -> "Figure":
    """Draw a panel for each scenario, with each test's p-values against those expected.

    A test holds its level where its line stays on or below the diagonal. Independent uniform
    p-values stay in the grey band with a chance of 95% at each point. A line that leaves the top of
    its panel has smaller p-values still.

    Args:
        pvalues: The table of `null_pvalues`.

    Returns:
        The figure.

    Examples:
        >>> from drframework.benchmark import null_pvalues
        >>> table = null_pvalues("partial-correlation", n_runs=1, scenarios=["log-normal"])
        >>> plot_pvalues(table).axes[0].get_title()
        'log-normal'
    """
    import matplotlib.pyplot as plt

    if (
        not {"cit", "scenario", "log10_pval"} <= set(getattr(pvalues, "columns", ()))
        or pvalues.empty
    ):
        raise InputError("plot_pvalues takes the table that null_pvalues returns.")
    panels = list(pvalues.groupby("scenario", sort=False))
    width, colors = min(len(panels), _PANELS_A_ROW), pvalues["cit"].unique().tolist()
    height = -(-len(panels) // width)
    figure = plt.figure(figsize=(2.8 * width + 2, 2.8 * height + 0.5), layout="constrained")
    lines = {}
    for place, (scenario, rows) in enumerate(panels, start=1):
        ax = figure.add_subplot(height, width, place, title=_plain(scenario))
        for label, own in rows.groupby("cit", sort=False)["log10_pval"]:
            ranks = np.unique(np.geomspace(1, len(own), _POINTS).round().astype(int))
            expected, seen = -np.log10(ranks / (len(own) + 1)), -np.sort(own)[ranks - 1]
            (lines[_plain(label)],) = ax.plot(expected, seen, color=f"C{colors.index(label)}")
        band = -np.log10(stats.beta.ppf([[0.025], [0.975]], ranks, len(own) + 1 - ranks))
        ax.fill_between(expected, *band, color="0.88", linewidth=0, zorder=0)
        ax.plot(expected, expected, color="0.4", linewidth=0.8, zorder=1)
        ax.set(xlim=(0, expected[0]), ylim=(0, 2 * expected[0]))
    figure.supxlabel("Expected -log10 p", fontsize="medium")
    figure.supylabel("Observed -log10 p", fontsize="medium")
    figure.legend(list(lines.values()), list(lines), loc="outside right upper", frameon=False)
    return figure


def _plain(name: object) -> str:
    """Text that matplotlib will not read as mathematics."""
    return str(name).replace("$", r"\$")
