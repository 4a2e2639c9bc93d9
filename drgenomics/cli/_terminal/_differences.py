"""A comparison of networks in the terminal."""

import math
from collections.abc import Iterator, Mapping
from typing import Any

import pandas as pd
from anndata import AnnData

from drframework.text import counted, format_pvalue
from drgenomics import get
from drgenomics._anndata._names import abridged
from drgenomics._display._differences import compared_programs, unit_sentence
from drgenomics.cli._terminal._layout import Row, paragraph, section, table

_KEY = "markov_differences"


def difference_lines(adata: AnnData, *, limit: int) -> Iterator[str]:
    """The `limit` pairs and programmes that differ most clearly, and what could be compared."""
    run, tested = get.run_info(adata, key=_KEY), get.edge_differences(adata)
    groups = zip(run["groups"], run["group_sizes"], strict=True)
    sizes = ", ".join(f"{name} ({counted(size, 'sample')})" for name, size in groups)
    counts = run["description"]["adjustment"]
    if regulators := run.get("regulators"):
        counts = f"Only pairs with a regulator ({abridged(regulators)}) were tested and counted."
    yield from paragraph(
        f"{counted(run['n_genes'], 'gene')}, compared by {run['groupby']}: {sizes}. "
        f"{unit_sentence(run)} {counts}"
    )
    yield from _pair_lines(run, tested, limit)
    if (programs := compared_programs(adata, _KEY)) is not None:
        yield from _program_lines(run, programs, limit)
    yield from _coverage_lines(adata, run, len(tested))


def _pair_lines(run: Mapping[str, Any], tested: pd.DataFrame, limit: int) -> Iterator[str]:
    found, pairs = tested[tested["significant"]], counted(len(tested), "tested pair")
    if found.empty:
        yield from section(f"No significant difference in {pairs}")
        return
    yield from section(f"{counted(len(found), 'difference')} in {pairs}")
    yield from _findings(run, found, {"source": "Gene", "target": "Neighbour"}, "effect", limit)
    yield from paragraph("Each group's figure is a partial correlation, from -1 to 1.")


def _program_lines(run: Mapping[str, Any], tested: pd.DataFrame, limit: int) -> Iterator[str]:
    found, programs = tested[tested["significant"]], counted(len(tested), "programme")
    if tested.empty:
        yield from section("No stable programme to compare")
    elif found.empty:
        yield from section(f"No significant change in the activity of {programs}")
    else:
        yield from section(f"Activity differs in {len(found):,} of {programs}")
        yield from _findings(run, found, {"program": "Programme"}, "mean", limit)
        yield from paragraph(
            "Each group's figure is its mean activity, in standard deviations of all samples. "
            "Adjusted p allows for every programme."
        )


def _findings(
    run: Mapping[str, Any], found: pd.DataFrame, names: Mapping[str, str], figure: str, limit: int
) -> Iterator[str]:
    """A table of the columns in `names`, each group's `figure`, and the adjusted p-value."""
    rows = []
    for row in found.head(limit).to_dict("records"):
        figures = [row[f"{figure}_{name}"] for name in run["groups"]]
        cells = ["" if math.isnan(one) else f"{one:z.2f}" for one in figures]
        rows.append(Row([*map(row.get, names), *cells, format_pvalue(row["pval_adj"])]))
    columns = dict.fromkeys(names.values(), "<") | {f"In {name}": ">" for name in run["groups"]}
    yield from table(columns | {"Adjusted p": ">"}, rows)
    if len(found) > limit:
        yield f"... and {len(found) - limit:,} more. --show N prints more; -o FILE saves all."
    yield ""


def _coverage_lines(adata: AnnData, run: Mapping[str, Any], n_tested: int) -> Iterator[str]:
    yield from section("What could be compared")
    rows = []
    for group, n_samples, n_genes, n_pairs in get.comparison_coverage(adata).to_numpy():
        genes = "" if pd.isna(n_genes) else f"{n_genes:,} of {run['n_genes']:,}"
        rows.append(Row([group, f"{n_samples:,}", genes, f"{n_pairs:,} of {n_tested:,}"]))
    yield from table({"Group": "<", "Samples": ">", "Genes": ">", "Tested pairs": ">"}, rows)
    left_out = get.left_out(adata, key=_KEY)
    for reason, genes in left_out.groupby("reason", sort=False)["gene"]:
        yield ""
        yield from paragraph(
            f"Left out {counted(len(genes), 'gene')} ({reason}): {abridged(genes)}."
        )
    if len(left_out):
        yield from paragraph("dr.get.left_out names them all, and so does -o FILE.json.")
