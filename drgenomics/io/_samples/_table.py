"""Read a table of cell lines: their other names, tissue and covariates."""

from collections import Counter

from drframework.text import counted
from drgenomics.io._headings import ANNOTATION, ANY_ID, CELL_LINE, SAMPLE, find_columns
from drgenomics.io._notes import few
from drgenomics.io._samples._names import Samples, named_lines
from drgenomics.io._tables._annotation import annotation_frame
from drgenomics.io._tables._table import Table

_PEOPLE = ("patient", "patientid", "subject", "subjectid")


def read_samples(table: Table) -> Samples:
    """Read a table with one row for each cell line."""
    if _has_lines_in_columns(table):
        table = table.transposed()
        table.tell("the cell lines are in columns.")
    columns = table.used_columns()
    naming = find_columns(table.header, (*CELL_LINE, *SAMPLE, *ANY_ID))
    if table.file.id_column:
        naming.insert(0, table.column(table.file.id_column))
    elif not naming or (columns[0] not in naming and table.holds_text(columns[0])):
        names = list(table.first_cells(columns[0]))
        if not naming or len(set(names)) == len(names):
            naming.append(columns[0])
    text = table.read(columns, [], ragged=True).text
    rows = list(dict.fromkeys(zip(*text.values(), strict=True)))
    text = dict(zip(columns, map(list, zip(*rows, strict=True)), strict=True))
    for column in columns:
        if column not in naming:
            text[column] = _in_one_case(table, table.header[column], text[column])
    headings = [table.header[column] for column in naming]
    noun = "sample" if find_columns(headings, _PEOPLE) else "cell line"
    table.tell(f"{counted(len(rows), noun)}, named by {', '.join(map(repr, headings))}.")
    return Samples(
        named_lines(headings, [text[column] for column in naming]),
        annotation_frame(table, [table.header[column] for column in columns], text.values()),
    )


def _in_one_case(table: Table, heading: str, cells: list[str]) -> list[str]:
    """Make one class of "Female" and "female.", which a covariate would count as two."""
    commonest: dict[str, str] = {}
    for cell, _ in Counter(sorted(cells)).most_common():
        commonest.setdefault(cell.casefold().rstrip(".") or cell, cell)
    united = [commonest[cell.casefold().rstrip(".") or cell] for cell in cells]
    changes = {cell: same for cell, same in zip(cells, united, strict=True) if cell != same}
    # In a short code, such as the genotypes AA and Aa, the case is the meaning.
    if not changes or any(len(cell) < 3 and cell.lower() not in ("no", "na") for cell in changes):
        return cells
    table.tell(f"in {heading!r}, read {few(f'{a} as {b}' for a, b in changes.items())}.")
    return united


def _has_lines_in_columns(table: Table) -> bool:
    first, *others = table.used_columns()
    headings = [table.header[column] for column in others]
    in_column = find_columns(list(table.first_cells(first)), ANNOTATION)
    return bool(in_column) and not find_columns(headings, ANNOTATION)
