"""Read a long table: one row for each variant, or for each line and gene with its value."""

import re

import pandas as pd

from drframework.text import counted
from drgenomics.io._features._calls import EFFECT, calls, judging_columns
from drgenomics.io._headings import (
    ANNOTATION,
    CELL_LINE,
    GENE_SYMBOL,
    SAMPLE,
    find_columns,
    heading_key,
)
from drgenomics.io._notes import few
from drgenomics.io._samples._lines import bare_name
from drgenomics.io._tables._annotation import default_rows, says_default
from drgenomics.io._tables._cells import is_missing, tidy
from drgenomics.io._tables._matrix import Matrix
from drgenomics.io._tables._table import Table

_LINE = (*CELL_LINE, "tumorsamplebarcode", "tumoursamplebarcode", *SAMPLE)
_ANNOVAR_GENE = ("generefgene", "generefgenewithver", "geneknowngene", "geneensgene")
_GENE = ("geneticfeature", *GENE_SYMBOL, *_ANNOVAR_GENE)
_OTHER_FEATURE = ("protein", "proteinname", "antibody", "metabolite", "analyte", "feature")
_VALUE = {
    "mutations": ("ismutated", "mutated", "mutant", "mutation", "status", "value"),
    "copy_number": ("ismutated", "totalcopynumber", "copynumber", "cn", "value"),
}


def naming_columns(table: Table) -> tuple[list[int], int] | None:
    """The columns of the lines and of the genes; None if the table is not long."""
    headings = _GENE if table.file.role in _VALUE else (*_GENE, *_OTHER_FEATURE)
    genes = [column for column in find_columns(table.header, headings) if table.holds_text(column)]
    lines = find_columns(table.header, _LINE)
    if table.file.id_column and genes and table.column(table.file.id_column) not in genes:
        lines = [table.column(table.file.id_column)]
    lines = [column for column in lines if any(table.first_cells(column))]
    return (lines, genes[0]) if lines and genes else None


def read_long(table: Table, lines: list[int], gene: int, kind: str) -> Matrix:
    """Spread the table to lines by genes."""
    roles = judging_columns(table, [*lines, gene]) if kind == "mutations" else {}
    values = _value_column(table, kind, roles)
    roles = {c: r for c, r in roles.items() if not values or (c not in values and r != "effect")}
    flags = [column for column, heading in enumerate(table.header) if says_default(heading)]
    body = table.read([*lines, gene, *roles, *flags], values, ragged=False)
    text = pd.DataFrame(body.text, index=body.lines, dtype=object)
    if values:
        text["value"] = body.numbers[:, 0]
    if found := default_rows(text[flags].set_axis([table.header[c] for c in flags], axis=1)):
        table.tell(f"left out {counted((~found[1]).sum(), 'row')} where {found[0]} is not Yes.")
        text = text[found[1]].copy()
    if (unnamed := (text[lines] == "").all(axis=1)).any() or text.empty:
        line = unnamed.idxmax() if len(text) else None
        raise table.file.error("a row names no cell line. Name it on every row.", line)
    is_list = False
    if kind == "mutations":
        text["value"], is_list = calls(table, text, roles)

    text["line"] = text.groupby(lines, sort=False).ngroup()
    names = _with_sequenced_lines(table, text.drop_duplicates("line")[lines])
    text[gene] = text[gene].map(_genes_named(table, text[gene]))
    pairs = text[["line", gene, "value"]].explode(gene).groupby(["line", gene])["value"]
    if kind != "mutations" and (differ := pairs.nunique() > 1).any():
        some = few(f"{name} in {names.iloc[at, 0]}" for at, name in differ[differ].index[:7])
        table.warn(
            f"several values for {counted(differ.sum(), 'pair')} of gene and line, such as {some}; "
            "took the mean. To use one source, keep only its rows."
        )
    # A list of variants leaves out the genes that are wild type in a line that it has.
    absent = 0 if is_list else float("nan")
    # The maximum of a wild-type row and an unclear one is unclear.
    found = pairs.max() if kind == "mutations" else pairs.mean()
    found = found.mask(is_list & (found == 0) & (pairs.count() < pairs.size()))
    wide = found.unstack(fill_value=absent).reindex(range(len(names)), fill_value=absent)
    # Every column of names holds cell lines, whatever the file calls it.
    others = {f"cell line ({c})": names[c].to_numpy() for c in lines[1:]}
    first = names.where(names != "").bfill(axis=1).iloc[:, 0]
    return Matrix(
        wide.to_numpy(float, copy=True),
        pd.DataFrame(others, index=pd.Index(list(first))),
        pd.DataFrame(index=pd.Index(list(wide.columns))),
        table.header[lines[0]],
    )


def _with_sequenced_lines(table: Table, names: pd.DataFrame) -> pd.DataFrame:
    """A MAF for cBioPortal lists, above its header, also the lines that have no variant."""
    above = "\n".join("\t".join(map(tidy, cells)) for _, cells in table.above)
    listed = "\t".join(re.findall(r"(?i)#\s*sequenced.samples:?\s*(.*)", above)).strip()
    known = set(map(bare_name, names.to_numpy().ravel())) | {""}
    given = re.split("\t" if "\t" in listed else r"[ ,;]", listed)
    if more := [name for name in dict.fromkeys(given) if bare_name(name) not in known]:
        table.tell(f"{counted(len(more), 'sequenced line')} without a row: {few(more)}.")
    return pd.concat([names, pd.DataFrame({names.columns[0]: more}, dtype=object)]).fillna("")


def _genes_named(table: Table, cells: pd.Series) -> dict[str, list[str | None]]:
    """Each cell's genes: ANNOVAR joins those that overlap, and a symbol may be in any case."""
    split = {cell: re.split(r" ?(?:;|\\x3b|,(?![^(]*\))) ?", cell) for cell in cells.unique()}
    genes = sorted({g for genes in split.values() for g in genes if not is_missing(g, ["unknown"])})
    first = {gene.casefold().rstrip("."): gene for gene in reversed(genes)}
    united = {gene: first[gene.casefold().rstrip(".")] for gene in genes}
    if others := [f"{gene} as {same}" for gene, same in united.items() if gene != same]:
        table.warn(f"these are spellings of one gene: read {few(others)}.")
    return {cell: list(map(united.get, names)) for cell, names in split.items()}


def _value_column(table: Table, kind: str, roles: dict[int, str]) -> list[int]:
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
    headed = find_columns(table.header, _VALUE.get(kind, ("value",)))
    stated = [column for column in headed if column in numeric]
    if kind == "mutations":
        # Beside a variant stand its position and its reads, which are not what is asked for.
        is_binary = len(numeric) == 1 and table.first_names(numeric[0]) <= {"0", "1", "0.0", "1.0"}
        is_judged = {"effect", "status", "doubt"} & set(roles.values()) or set(numeric) & set(roles)
        return stated[:1] or (numeric if is_binary and not is_judged else [])
    if set(find_columns(table.header, EFFECT)) - aside and not stated:
        raise table.file.error("this is a list of variants. Give it with --mutations.")
    if found := stated[:1] or numeric:
        *others, last = (table.header[column] for column in found)
        if not others:
            return found
        raise table.file.error(
            f"several columns could hold the {kind.replace('_', ' ')}: {few([*others, last])}. Set "
            f"all but one aside; to read {last}, give {table.file.option('annotation', *others)}."
        )
    raise table.file.error(f"found no column of numbers among {few(table.header)}.")
