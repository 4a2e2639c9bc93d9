"""Colours, markers and conventions that the plots and the reports share."""

import sys
from collections.abc import Sequence
from typing import Any, NamedTuple, TypeVar

import matplotlib.pyplot as plt
from matplotlib.axes import Axes
from matplotlib.lines import Line2D

from drframework import Floats

_Axes = TypeVar("_Axes")


class SignStyle(NamedTuple):
    color: str
    marker: str
    line: str
    label: str


# Okabe and Ito's colour-blind-safe palette. Markers and dashes repeat what the colours say.
SIGNS = {
    1: SignStyle("#D55E00", "^", "solid", "positive"),
    -1: SignStyle("#0072B2", "v", "dashed", "negative"),
    0: SignStyle("#444444", "D", "dotted", "not monotone"),
}
GROUP_COLORS = ("#0072B2", "#E69F00", "#009E73", "#D55E00", "#56B4E9", "#CC79A7", "#332288")
INK = "#222222"
MUTED = "#767676"
FAINT = "#BBBBBB"
# The colour and line of the ring around a finding that was tested in a second screen.
REPLICATION_RINGS = {"replicated": ("#009E73", "solid"), "not replicated": (MUTED, "dotted")}
# The colour and name of each part of a response's variance.
VARIANCE_PARTS = {
    "gene": ("#332288", "direct genes"),
    "background": ("#88CCEE", "background"),
    "covariates": ("#DDCC77", "covariates"),
}


def response_signs(direction: str | None) -> dict[int, SignStyle]:
    """`SIGNS`, in which orange and upwards means more sensitive, however the response runs."""
    if direction != "resistant":
        return SIGNS
    return {sign: SIGNS[-sign]._replace(label=style.label) for sign, style in SIGNS.items()}


def new_axes(width: float, height: float) -> Axes:
    """The axes of a new figure, whose size is in inches."""
    return plt.subplots(figsize=(width, height), layout="constrained")[1]


def plain(name: object) -> str:
    """A user's name, as text that matplotlib will not read as mathematics."""
    return str(name).replace("$", r"\$")


def legend_entry(label: str, **style: Any) -> Line2D:
    return Line2D([], [], label=plain(label), **{"linestyle": "none", **style})


def add_legend(ax: Axes, entries: Sequence[Line2D], title: str | None = None) -> None:
    """To the right of the axes, where it covers nothing."""
    if entries:
        labels = [str(entry.get_label()) for entry in entries]
        ax.legend(
            entries,
            labels,
            title=title,
            loc="upper left",
            bbox_to_anchor=(1, 1),
            frameon=False,
            fontsize=9,
            title_fontsize=9,
            alignment="left",
        )


def effect_size_ticks(sizes: Floats) -> list[float]:
    """Round values near the smallest and largest effect size, for a legend."""
    return sorted({max(0.1, round(float(size), 1)) for size in (sizes.min(), sizes.max())})


def show_or_return(axes: _Axes, show: bool | None) -> _Axes | None:
    """As in scanpy: None follows `scanpy.settings.autoshow`, and axes are returned unless shown."""
    if show is None:
        scanpy = sys.modules.get("scanpy")
        show = scanpy.settings.autoshow if scanpy else True
    if not show:
        return axes
    plt.show()
    return None
