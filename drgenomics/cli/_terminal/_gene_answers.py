"""The answer for some genes of a network, in the terminal."""

from collections import defaultdict
from collections.abc import Collection, Iterator, Mapping, Sequence
from itertools import islice
from typing import Any

import pandas as pd
from anndata import AnnData

from drframework.text import format_pvalue
from drgenomics import get
from drgenomics._anndata._names import abridged
from drgenomics._anndata._stored import Stored
from drgenomics.cli._terminal._layout import Row, paragraph, section, table
from drgenomics.get._network import memberships
from drgenomics.get._partners import why_not_analysed

_COLUMNS = {"Partner": "<", "Correlation": ">", "p": ">", "Partial": ">", "Also explained by": "<"}
# In the order of the table. The second heading is for partners of which a part is explained.
_HEADINGS = {
    "direct": ("Direct", ""),
    "shared": ("Shared, no finding", "Shared, no finding, and in part explained by {}"),
    "explained": ("", "Explained by {}"),
    "unexplained": ("Unexplained, but no finding", "Only in part explained by {}; no finding"),
    "untested": ("Unexplained, and not tested", "Only in part explained by {}; not tested"),
}
_OTHERS_NAMED = 1


def answer_lines(adata: AnnData, genes: Sequence[str]) -> Iterator[str]:
    """Each gene's programmes and partners, and then how to read them."""
    if not genes:
        return
    stored, members = Stored.load(adata, "markov"), memberships(adata, "markov")
    for gene in dict.fromkeys(genes):
        partners = get.partners(adata, gene)
        yield from section(f"{gene}: its programmes and partners")
        if reason := why_not_analysed(stored, gene):
            yield from paragraph(f"{gene} was not tested for direct edges: {reason}.")
        elif not (partners["evidence"] == "direct").any():
            yield from paragraph(f"{gene} has no direct edge.")
        if len(members):
            yield from paragraph(_programs_sentence(members[members["target"] == gene]))
        related = partners[partners["evidence"] != "chance"]
        if related.empty:
            yield from paragraph("No gene goes with it more than by chance.")
        else:
            yield ""
            yield from _partner_lines(related, set(members["source"]))
    yield ""
    yield from paragraph(
        "A correlation and its p allow for depth and covariates alone. Partial is what is left "
        "of it once the programmes and genes named are held fixed, or for a direct edge all "
        "programmes and both genes' neighbours. What explains a correlation need not be its cause."
    )


def _programs_sentence(own: pd.DataFrame) -> str:
    if own.empty:
        return "It is in no programme."
    own = own.sort_values("weight", key=abs, ascending=False)
    named = (f"{row.source} ({row.weight:+.2f})" for row in own.itertuples())
    return f"Its programmes, with its correlation to each: {', '.join(named)}."


def _partner_lines(partners: pd.DataFrame, programs: Collection[str]) -> Iterator[str]:
    """One table, with a heading for each kind of relation and for what explains it most."""
    groups: dict[str, list[Row]] = defaultdict(list)
    for evidence, (alone, explained) in _HEADINGS.items():
        for row in partners[partners["evidence"] == evidence].to_dict("records"):
            first = next(iter(row["explained_by"]), None)
            named = f"the programme {first}" if first in programs else first
            groups[alone if first is None else explained.format(named)].append(_partner(row))
    lines = table(_COLUMNS, [row for rows in groups.values() for row in rows])
    yield from islice(lines, 2)
    for heading, rows in groups.items():
        yield from paragraph(f"{heading}:")
        yield from islice(lines, len(rows))


def _partner(row: Mapping[str, Any]) -> Row:
    figures = [f"{row['correlation']:+.2f}", format_pvalue(row["pval"])]
    figures += [f"{row['partial_correlation']:+.2f}"]
    return Row([f"  {row['partner']}", *figures, abridged(row["explained_by"][1:], _OTHERS_NAMED)])
