"""Programmes in the terminal: those of `drgenomics programs`, and their drivers."""

from collections.abc import Iterator, Sequence

from anndata import AnnData

from drframework.text import counted, format_pvalue
from drgenomics import get
from drgenomics._anndata._names import abridged
from drgenomics._display._programs import NOT_A_CAUSE, Path, Programs
from drgenomics.cli._terminal._layout import Row, paragraph, section, table

_DRUGS_NAMED = 4


def program_lines(adata: AnnData, key: str = "programs") -> Iterator[str]:
    """Each programme with its further genes and what is known of it, and then any drivers."""
    programs, run = Programs.of(adata, key), get.run_info(adata, key=key)
    assert programs is not None
    yield from paragraph(
        f"{counted(run['n_samples'], 'sample')}, {counted(run['n_genes'], 'gene')}. "
        + " ".join(run["notes"])
    )
    if programs.table.empty:
        yield from section("No programme")
        if programs.record["was_fitted"]:
            yield from paragraph("No group of genes varies together in both halves of the samples.")
        return
    yield from section(counted(len(programs.table), "stable programme"))
    rows = []
    for name, row in programs.table.iterrows():
        further = row["top_genes"][3:]
        remarks = [f"with {', '.join(further)}" if further else "", programs.about(name)]
        figures = [f"{row['n_genes']:,}", f"{row['variance_share']:.1%}", f"{row['stability']:.2f}"]
        rows.append(Row([name, *figures], list(filter(None, remarks))))
    yield from table({"Programme": "<", "Members": ">", "Variance": ">", "Stability": ">"}, rows)
    if programs.record["features"]:
        yield from path_lines(list(programs.paths()), "Drivers of the programmes")
    yield ""
    yield from paragraph(
        f"{NOT_A_CAUSE} Members have a false discovery rate of "
        f"{programs.record['model']['member_fdr']:.0%}. Variance is the share of that of the "
        f"{programs.record['n_scoring_genes']:,} most variable genes. Stability, from 0 to 1, is "
        "how well halves of the samples agree."
    )


def path_lines(paths: Sequence[Path], title: str, limit: int | None = None) -> Iterator[str]:
    """A row for each driver, and beneath it the drugs that it leads to."""
    yield from section(title if paths else f"{title}: none found")
    rows = [
        Row(
            [path.driver, f"{path.change} {path.program}", format_pvalue(path.pval_adj)],
            [
                f"and {effect}: {abridged(drugs, _DRUGS_NAMED)}"
                for effect, drugs in path.drugs.items()
            ],
        )
        for path in paths[:limit]
    ]
    if rows:
        yield from table({"Feature": "<", "Goes with": "<", "Adj. p": ">"}, rows)
    if len(paths) > len(rows):
        yield f"And {len(paths) - len(rows):,} more."
