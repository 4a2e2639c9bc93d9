"""Read a long table: one row for each variant, or for each line and gene with its value."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from drframework.text import counted
from drgenomics.io._features._variants import CONSEQUENCE, PROTEIN_CHANGE, is_silent, keeps_residue
from drgenomics.io._headings import (
    ANNOTATION,
    CELL_LINE,
    GENE_SYMBOL,
    SAMPLE,
    find_columns,
    heading_key,
)
from drgenomics.io._notes import few
from drgenomics.io._tables._cells import is_missing
from drgenomics.io._tables._default_rows import default_rows, says_default
from drgenomics.io._tables._matrix import Matrix
from drgenomics.io._tables._table import Table

_LINE = (*CELL_LINE, "tumorsamplebarcode", "tumoursamplebarcode", *SAMPLE)
_GENE = ("geneticfeature", *GENE_SYMBOL)
_VALUE = {
    "mutations": ("ismutated", "mutated", "mutant", "mutation", "status", "value"),
    "copy_number": ("ismutated", "totalcopynumber", "copynumber", "cn", "value"),
}


def naming_columns(table: Table) -> tuple[list[int], int] | None:
    """The columns of the lines and of the genes; None if the table is not long."""
    genes = [column for column in find_columns(table.header, _GENE) if table.holds_text(column)]
    lines = find_columns(table.header, _LINE)
    if table.file.id_column and genes and table.column(table.file.id_column) not in genes:
        lines = [table.column(table.file.id_column)]
    lines = [column for column in lines if any(table.first_cells(column))]
    return (lines, genes[0]) if lines and genes else None


def read_long(table: Table, lines: list[int], gene: int, kind: str) -> Matrix:
    """Spread the table to lines by genes."""
    values = _value_column(table, kind)
    judged = [
        column
        for column in find_columns(table.header, (*CONSEQUENCE, *PROTEIN_CHANGE))
        if not values and any(table.first_cells(column))
    ][:1]
    flags = [column for column, heading in enumerate(table.header) if says_default(heading)]
    body = table.read([*lines, gene, *judged, *flags], values, ragged=False)
    text = pd.DataFrame(body.text, index=body.lines, dtype=object)
    text["value"] = body.numbers[:, 0] if values else _changes_protein(table, text, judged)
    if found := default_rows(text[flags].set_axis([table.header[c] for c in flags], axis=1)):
        table.tell(f"left out {counted((~found[1]).sum(), 'row')} where {found[0]} is not Yes.")
        text = text[found[1]]
    if (unnamed := (text[lines] == "").all(axis=1)).any() or text.empty:
        line = unnamed.idxmax() if len(text) else None
        raise table.file.error("a row names no cell line. Name it on every row.", line)

    text["line"] = text.groupby(lines, sort=False).ngroup()
    names = text.drop_duplicates("line")[lines]
    no_gene = [name for name in text[gene].unique() if is_missing(name, ["unknown"])]
    calls = text[~text[gene].isin(no_gene)].groupby(["line", gene])["value"]
    wide = (calls.max() if kind == "mutations" else calls.mean()).unstack()
    wide = wide.reindex(range(len(names)))
    # Every column of names holds cell lines, whatever the file calls it.
    others = {f"cell line ({c})": names[c].to_numpy() for c in lines[1:]}
    first = names.where(names != "").bfill(axis=1).iloc[:, 0]
    return Matrix(
        # A list of variants leaves out the genes that are wild type in a line that it has.
        (wide if values else wide.fillna(0)).to_numpy(float, copy=True),
        pd.DataFrame(others, index=pd.Index(list(first))),
        pd.DataFrame(index=pd.Index(list(wide.columns))),
        table.header[lines[0]],
    )


def _value_column(table: Table, kind: str) -> list[int]:
    """The one column of values; none for a list of variants."""
    aside = set(map(table.column, table.file.annotation))
    numeric = [
        column
        for column in table.used_columns()
        if column not in aside
        and heading_key(table.header[column]) not in ("", *ANNOTATION)
        and any(table.first_cells(column))
        and not table.holds_text(column)
    ]
    headed = find_columns(table.header, _VALUE[kind])
    is_list = bool(find_columns(table.header, (*CONSEQUENCE, *PROTEIN_CHANGE)))
    if kind == "mutations":
        # Beside a variant stand its position and its reads, which are not what is asked for.
        stated = [column for column in headed if column in numeric]
        is_binary = len(numeric) == 1 and table.first_names(numeric[0]) <= {"0", "1", "0.0", "1.0"}
        return stated[:1] or (numeric if is_binary and not is_list else [])
    if is_list:
        raise table.file.error("this is a list of variants. Give it with --mutations.")
    if found := [column for column in headed if column in numeric][:1] or numeric:
        *others, last = (table.header[column] for column in found)
        if not others:
            return found
        raise table.file.error(
            f"several columns could hold the copy number: {few([*others, last])}. Set all but one "
            f"aside; to read {last}, give {table.file.option('annotation', *others)}."
        )
    raise table.file.error(f"found no column of numbers among {few(table.header)}.")


def _changes_protein(table: Table, text: pd.DataFrame, judged: Sequence[int]) -> np.ndarray:
    if not judged:
        if stated := find_columns(table.header, _VALUE["mutations"][:-1]):
            words = table.first_names(stated[0])
            if any(is_silent(word) or word.lower() in ("no", "n") for word in words):
                raise table.file.error(
                    f"{table.header[stated[0]]!r} holds words ({few(sorted(words))}). Write 1 for "
                    "mutant and 0 for wild type."
                )
        table.warn("no column gives the variants' effect, so every row counts as a mutation.")
        return np.ones(len(text))
    heading, cells = table.header[judged[0]], text[judged[0]]
    test = is_silent if heading_key(heading) in CONSEQUENCE else keeps_residue
    silent = cells.isin(list(filter(test, cells.unique())))
    for rows, verdict in ((~silent, "count as mutations"), (silent, "leave the protein as it is")):
        if rows.any():
            kinds = few(filter(None, cells[rows].value_counts().index))
            table.tell(f"by {heading!r}, {rows.sum():,} of the variants {verdict}: {kinds}.")
    return (~silent).to_numpy(float)
