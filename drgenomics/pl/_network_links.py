"""What a network's plot shows beside its edges: programmes, and a gene's other partners."""

import logging
from collections.abc import Collection, Hashable, Iterator, Mapping
from typing import NamedTuple

import pandas as pd
from anndata import AnnData
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection
from matplotlib.lines import Line2D

from drframework import Floats, InputError
from drgenomics import get
from drgenomics.pl._style import MUTED, legend_entry

logger = logging.getLogger(__name__)

PROGRAM_COLOR = "#009E73"
_MEMBERS_DRAWN, _MOST_PROGRAMS = 5, 20
_LOOKS = {
    "rises with the programme": (PROGRAM_COLOR, "solid"),
    "falls with the programme": (PROGRAM_COLOR, "dashed"),
    "explains the partner": ("#CC79A7", "solid"),
    "correlated, not explained": (MUTED, "dotted"),
}
_RISES, _FALLS, _EXPLAINS, _UNEXPLAINED = _LOOKS


class Link(NamedTuple):
    """A line that is no finding. `kind` is its entry in the legend."""

    source: str
    target: str
    kind: str


def leading_members(members: pd.DataFrame, connected: Collection[str]) -> list[Link]:
    """The largest programmes' first members, and each `connected` gene's strongest programme."""
    members = members[members["source"].isin(members["source"].unique()[:_MOST_PROGRAMS])]
    rising = members[members["weight"] > 0]
    own = rising[rising["target"].isin(list(connected))].sort_values("weight", ascending=False)
    drawn = pd.concat(
        [rising.groupby("source").head(_MEMBERS_DRAWN), own.drop_duplicates("target")]
    )
    return member_links(drawn.drop_duplicates())


def member_links(members: pd.DataFrame) -> list[Link]:
    """One for each row of `get.program_genes`."""
    return [
        Link(row.source, row.target, _RISES if row.weight > 0 else _FALLS)
        for row in members.itertuples()
    ]


def partner_links(
    adata: AnnData, key: str, gene: str, n: int, hidden: Collection[str]
) -> Iterator[Link]:
    """Each partner hangs on what explains it best, unless that is `hidden`, or else on the gene."""
    try:
        partners = get.partners(adata, gene, n, key=key)
    except InputError as error:  # The edges can be drawn without the expression.
        logger.warning("The partners of %s are not drawn. %s", gene, error)
        return
    for row in partners.itertuples():
        if row.evidence in ("unexplained", "untested"):
            yield Link(gene, row.partner, _UNEXPLAINED)
        elif row.evidence == "explained" and (first := row.explained_by[0]) not in hidden:
            yield Link(first, row.partner, _EXPLAINS)
            yield Link(first, gene, _EXPLAINS)


def draw_links(
    ax: Axes, links: list[Link], positions: Mapping[Hashable, Floats], scale: float
) -> list[Line2D]:
    """Draw them beneath the edges, and give their entries for the legend."""
    legend = []
    for kind, (color, line) in _LOOKS.items():
        if own := [
            (positions[one.source], positions[one.target]) for one in links if one.kind == kind
        ]:
            look = {"color": color, "linestyle": line}
            ax.add_collection(LineCollection(own, linewidths=scale, alpha=0.7, zorder=0, **look))
            legend.append(legend_entry(kind, **look))
    return legend
