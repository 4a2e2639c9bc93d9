"""A network in the terminal."""

from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from typing import Any

from anndata import AnnData

from drframework.text import counted, format_pvalue
from drgenomics import get
from drgenomics._anndata._names import abridged
from drgenomics._display._left_out import unchosen_genes
from drgenomics._display._programs import Programs
from drgenomics.cli._terminal._gene_answers import answer_lines
from drgenomics.cli._terminal._layout import (
    Row,
    method,
    paragraph,
    section,
    table,
    twins_remark,
    warnings,
)

_COLUMNS = {"Gene": "<", "Neighbour": "<", "Relation": "<", "Effect size": ">", "Adjusted p": ">"}
_GENES_A_FACTOR = 6
_FURTHER_GENES = slice(3, 7)
_RELATIONS = {1: "positive", -1: "negative", 0: "not monotone"}


def network_lines(adata: AnnData, *, limit: int, genes: Sequence[str] = ()) -> Iterator[str]:
    """The programmes, the `limit` edges of smallest p-value, and the answer for each of `genes`."""
    run = get.run_info(adata, key="markov")
    reasons = Counter(get.left_out(adata, key="markov")["reason"])
    left_out = f" ({reasons.total():,} left out)" if reasons else ""
    yield from paragraph(
        f"{counted(run['n_genes'], 'gene')}{left_out}, {counted(run['n_samples'], 'sample')}."
    )
    for reason, number in reasons.items():
        if not reason.startswith("copy of "):  # Each of those names its own gene.
            yield from paragraph(f"{counted(number, 'gene')} left out: {reason}.")
    for reason, number in Counter(unchosen_genes(adata, "markov").values()).items():
        yield from paragraph(f"{counted(number, 'other gene')} took no part: {reason}.")
    yield from method(run)
    yield from warnings(run)
    yield from _background_lines(adata)
    yield from _edge_lines(adata, run, limit)
    yield from answer_lines(adata, genes)


def _background_lines(adata: AnnData) -> Iterator[str]:
    """The programmes; or, where the genes are too few for any, the hidden factors."""
    programs = Programs.of(adata, "markov")
    factors = get.factors(adata, n_genes=_GENES_A_FACTOR).groupby("factor", sort=False)["gene"]
    held = f"{counted(len(factors), 'hidden factor')} held fixed"
    if programs is None or programs.table.empty:
        yield from section(held) if len(factors) else ()
        for name, genes in factors:
            yield from paragraph(f"{name}: {', '.join(genes)}")
        return
    yield from section(counted(len(programs.table), "programme"))
    rows = [
        Row(
            [name, f"{row['n_genes']:,}", ", ".join(row["top_genes"][_FURTHER_GENES])],
            list(filter(None, [programs.about(name)])),
        )
        for name, row in programs.table.iterrows()
    ]
    yield from table({"Programme": "<", "Members": ">", "Next genes": "<"}, rows)
    yield ""
    yield from paragraph(
        "A programme is a group of genes that rise and fall together, named by its three leading "
        "ones. --gene NAME tells a gene's programmes and partners."
        + (f" The edges were tested with {held}." if len(factors) else "")
    )


def _edge_lines(adata: AnnData, run: Mapping[str, Any], limit: int) -> Iterator[str]:
    edges = get.edges(adata, findings_only=True)
    if regulators := run.get("regulators"):
        yield ""
        yield from paragraph(f"Only pairs with a regulator were tested: {abridged(regulators)}.")
    if n_shared := len(get.shared_edges(adata)):
        yield ""
        yield from paragraph(
            f"Counting noise can explain {counted(n_shared, 'related pair')}. Such shared edges "
            "are no findings; -o FILE saves them."
        )
    if edges.empty:
        yield from section("No significant edge")
        for best in get.edges(adata).head(1).itertuples():
            yield from paragraph(
                f"Best candidate (not significant): {best.source} and {best.target}, "
                f"p {format_pvalue(best.pval)}, adjusted p {format_pvalue(best.pval_adj)}."
            )
        return
    n_linked = len({*edges["source"], *edges["target"]})
    yield from section(f"{counted(len(edges), 'edge')} among {counted(n_linked, 'gene')}")
    yield from table(_COLUMNS, list(map(_edge, edges.head(limit).to_dict("records"))))
    if len(edges) > limit:
        yield f"... and {len(edges) - limit:,} more. --show N prints more; -o FILE saves all."
    yield ""
    yield from paragraph(
        "Effect size is a partial correlation, from 0 to 1. "
        "An edge is a direct association, not proof of cause."
    )


def _edge(edge: Mapping[str, Any]) -> Row:
    cells = [edge["source"], edge["target"], _RELATIONS[edge["sign"]]]
    cells += [f"{edge['effect_size']:.2f}", format_pvalue(edge["pval_adj"])]
    return Row(cells, twins_remark(edge["twins"]))
