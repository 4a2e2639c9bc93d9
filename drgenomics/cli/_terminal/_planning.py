"""Similar drugs, and the lines that a screen needs, in the terminal."""

from collections.abc import Iterator

import pandas as pd

from drframework.text import counted
from drgenomics._anndata._names import abridged
from drgenomics.cli._terminal._layout import Row, paragraph, table

_DRUGS_SHOWN, _TARGETS_SHOWN = 10, 4


def similar_lines(drugs: pd.DataFrame, drug: str) -> Iterator[str]:
    """The first rows of `get.similar_drugs`."""
    shown = drugs.head(_DRUGS_SHOWN)
    yield from paragraph(f"The nearest to {drug}, of {counted(len(drugs), 'drug')}:")
    columns = {"Drug": "<", "Correlation": ">", "Lines": ">"}
    columns |= {"Targets": "<"} if shown["targets"].map(bool).any() else {}
    cells = [
        [row.drug, f"{row.correlation:.2f}", row.n_lines, abridged(row.targets, _TARGETS_SHOWN)]
        for row in shown.itertuples()
    ]
    yield from table(columns, [Row(row[: len(columns)]) for row in cells])
    yield ""
    yield from paragraph(
        f"The median correlation over all the drugs is {drugs['correlation'].median():.2f}. Near "
        "drugs often share a pathway, which is a hint and no proof. Do not choose a prior or "
        "targets from this list, or the error rate no longer holds."
    )


def power_lines(
    sizes: pd.DataFrame,
    *,
    n_genes: int,
    n_prior: int,
    alpha: float,
    power: float,
    state_share: float,
) -> Iterator[str]:
    """The table of `get.lines_needed`."""
    yield from paragraph(
        f"The lines with which a gene is found with a chance of {100 * power:g}%, among "
        f"{counted(n_genes, 'gene')} at an alpha of {alpha:g}:"
    )
    headings = ["Effect", "Any gene", f"One of {n_prior:,} in a prior", "A known target"]
    rows = [
        Row([f"{size:g}", *(f"{count:,}" for count in counts)])
        for size, *counts in sizes.itertuples(index=False)
    ]
    yield from table(dict.fromkeys(headings, ">"), rows)
    yield ""
    yield from paragraph(
        "The effect is a partial correlation. That of an earlier finding is too high on average, "
        "so plan with the lower end of its interval. The table is for a gene of which cell states "
        f"explain {state_share:.0%}. One that follows them more closely needs more lines."
    )
