"""Read a list of genes, or of drugs with their target genes, from text or a workbook."""

import json
import re
from collections.abc import Iterable, Sequence
from contextlib import closing
from itertools import takewhile
from pathlib import Path

import pandas as pd

from drgenomics._files import StrPath
from drgenomics.io._file import TableFile
from drgenomics.io._genes import restore_dates
from drgenomics.io._headings import DRUG, GENE_ID, GENE_SYMBOL, TARGET, find_columns, find_summaries
from drgenomics.io._notes import Notes, few
from drgenomics.io._tables._cells import commonest_spellings, is_missing, tidy
from drgenomics.io._tables._columnar import columnar_rows
from drgenomics.io._tables._numbers import is_number
from drgenomics.io._tables._source import open_source
from drgenomics.io._tables._text import text_rows
from drgenomics.io._tables._workbook import LIST_ROLE, workbook_rows

_GENE_HEADINGS = (*GENE_SYMBOL, "genelist", "targetgene", "targetgenes", *TARGET, *GENE_ID)
_AIMED_AT = (*TARGET, "targetgene", "targetgenes", "targetgenesymbol", "to")
_REGULATOR = (
    *("sourcegenesymbol", "regulator", "regulators", "tf", "tfs", "transcriptionfactor"),
    *("transcriptionfactors", "source", "from"),
)
_BETWEEN_GENES = re.compile(r"[\s,;]+")
_ROWS_SEARCHED = 20
_FILE_ENDINGS = (".txt", ".csv", ".tsv", ".xlsx", ".list", ".gz", ".json", ".h5ad", ".zarr")
_TRUE, _FALSE = ("true", "1", "yes", "wahr", "vrai"), ("false", "0", "no", "falsch", "faux", "")

Rows = list[list[str]]


def split_genes(cells: Iterable[str]) -> list[str]:
    """The names in cells that may each hold several."""
    return [gene for cell in cells for gene in _BETWEEN_GENES.split(cell) if gene]


def read_genes(path: StrPath) -> list[str]:
    """The genes in a table's column of genes, or in every cell of a bare list."""
    file, notes = TableFile(path), Notes()
    header, rows = header_and_rows(list_rows(file, notes), _GENE_HEADINGS)
    if header and rows and all(len(row) == len(header) + 1 and is_number(row[0]) for row in rows):
        header = ["", *header]  # R gives its row numbers no heading.
    if header:
        cells = [cell for row in rows for cell in _gene_cells(header, row)]
    elif named := _names_beside_numbers(rows):
        cells = named
    else:
        cells = [cell for row in _without_prose(rows, file, notes) for cell in row]
    summaries = find_summaries(cells) if len(header) > 1 else set()
    return gene_names([cell for place, cell in enumerate(cells) if place not in summaries], notes)


def is_path(value: str) -> bool:
    """Whether an option's value names a file, and is no list of genes."""
    try:
        return value.lower().endswith(_FILE_ENDINGS) or Path(value).exists()
    except OSError:  # Too long for a file name, as a list of genes may be.
        return False


def read_findings(path: StrPath) -> pd.DataFrame | list[str]:
    """The table of tests that an analysis wrote, with `significant`; or else as `read_genes`."""
    file = TableFile(path)
    if file.path.suffix.lower() == ".json":
        with open_source(file) as source:
            try:
                return pd.DataFrame(json.load(source.stream)["tests"])
            except (ValueError, KeyError, TypeError):
                raise file.error("it is no JSON result of drgenomics.") from None
    header, rows = header_and_rows(list_rows(file, Notes()), ["significant"])
    names = [heading.casefold() for heading in header]
    if not (of_genes := find_columns(header, _GENE_HEADINGS)):
        if header:
            raise file.error(f"its table of tests has no column of genes, only {few(header)}.")
        return read_genes(path)
    if "gene" not in names:
        names[of_genes[0]] = "gene"
    table = pd.DataFrame([(row + [""] * len(names))[: len(names)] for row in rows], columns=names)
    flags = table["significant"].str.casefold()
    if unknown := set(flags) - {*_TRUE, *_FALSE}:
        raise file.error(
            f"its column 'significant' has {few(sorted(unknown))}. Write true or false."
        )
    columns = table.filter(["gene", "symbol"])
    dated = {name: restore_dates(list(cells), Notes()) for name, cells in columns.items()}
    return table.assign(significant=flags.isin(_TRUE), **dated)


def read_regulators(path: StrPath) -> list[str]:
    """As `read_genes`; but of a net of regulators and their targets, the regulators."""
    file, notes = TableFile(path), Notes()
    rows = list_rows(file, notes)
    # TF is a gene too, so a heading counts only on top, or in the first row of several cells.
    first = next((k for k, row in enumerate(rows[:_ROWS_SEARCHED]) if sum(map(bool, row)) > 1), 0)
    header, body = header_and_rows(rows[first : first + 1], _REGULATOR)[0], rows[first + 1 :]
    if not (header and body):
        return read_genes(path)
    if all(len(row) == len(header) + 1 for row in body):
        header = ["", *header]  # R gives its row numbers no heading.
    column = find_columns(header, _REGULATOR)[0]
    cells = [cell for row in body if row != header for cell in row[column : column + 1]]
    # Beside a column of genes, "source" says where a gene was found, and "TF" whether it is one.
    is_list = find_columns(header, (*GENE_SYMBOL, *GENE_ID)) and not find_columns(header, _AIMED_AT)
    return read_genes(path) if is_list else list(dict.fromkeys(gene_names(cells, notes)))


def read_targets(path: StrPath) -> dict[str, list[str]]:
    """Each drug's genes, from columns so headed, or from rows that hold a drug and then genes."""
    file, notes = TableFile(path), Notes()
    header, rows = header_and_rows(list_rows(file, notes), DRUG)
    drug = find_columns(header, DRUG)[0] if header else 0
    names, cells = [], []
    for row in rows:
        genes = (
            _gene_cells(header, row) if find_columns(header, _GENE_HEADINGS) else row[drug + 1 :]
        )
        if genes := gene_names(genes, notes):
            if not any(row[drug : drug + 1]):
                raise file.error(f"no drug is named beside {few(genes)}. Name it on every row.")
            names.append(row[drug])
            cells.append(genes)
    targets: dict[str, list[str]] = {}
    for name, genes in zip(commonest_spellings(pd.Series(names, dtype=object)), cells, strict=True):
        targets.setdefault(name, []).extend(genes)
    return targets


def list_rows(file: TableFile, notes: Notes) -> Rows:
    """The rows without comments, and without the empty columns before the first in use."""
    with open_source(file) as source:
        if source.kind == "workbook":
            numbered = workbook_rows(source, LIST_ROLE, notes)
        elif source.kind in ("parquet", "feather"):
            numbered = columnar_rows(source, {})
        else:
            numbered, _ = text_rows(source, notes, by_spaces=False)
        with closing(numbered):
            rows = [list(map(tidy, cells)) for _, cells in numbered]
    rows = [row for row in rows if any(row) and not row[0].startswith(("#", "```"))]
    margin = min((next(c for c, cell in enumerate(row) if cell) for row in rows), default=0)
    return [row[margin:] for row in rows]


def header_and_rows(rows: Rows, headings: Sequence[str]) -> tuple[list[str], Rows]:
    """The header, which is empty if there is none, and the rows below it."""
    is_header = [bool(find_columns(row, headings)) for row in rows[:_ROWS_SEARCHED]]
    if not any(is_header):
        return [], rows
    first = is_header.index(True)
    # A title such as "Genes" may stand right above the header.
    position = first + len(list(takewhile(bool, is_header[first + 1 :])))
    return rows[position], [row for row in rows[position + 1 :] if row != rows[position]]


def _gene_cells(header: list[str], row: list[str]) -> list[str]:
    """The row's symbols, else its ids. Several may run on below no heading."""
    for column in find_columns(header, _GENE_HEADINGS):
        end = len(row) if not any(header[column + 1 :]) else column + 1
        if cells := [cell for cell in row[column:end] if not is_missing(cell)]:
            return cells
    return []


def _names_beside_numbers(rows: Rows) -> list[str]:
    """The first name in each row, if the rows also hold ranks or scores, which are no ids."""
    scored = [row for row in rows if any(map(is_number, row))]
    names = [next((cell for cell in row if cell and not is_number(cell)), "") for row in scored]
    is_table = len(scored) > 1 and scored == rows[-len(scored) :] and all(names)
    return names if is_table else []


def _without_prose(rows: Rows, file: TableFile, notes: Notes) -> Rows:
    """Drop titles and remarks, whose words may be genes too: IMPACT, REST, SET."""

    def is_prose(cell: str) -> bool:
        return " " in cell and any(word.isalpha() and word.islower() for word in cell.split())

    prose = [cell for row in rows for cell in row if is_prose(cell)]
    kept = [[cell for cell in row if not is_prose(cell)] for row in rows]
    if not prose or not any(map(any, kept)):
        return rows
    notes.warn(f"{file.path.name}: skipped what does not look like genes: {few(map(repr, prose))}.")
    return kept


def gene_names(cells: Sequence[str], notes: Notes) -> list[str]:
    return split_genes(restore_dates([cell for cell in cells if not is_missing(cell)], notes))
