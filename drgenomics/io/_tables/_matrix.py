"""Read a wide table: a block of numbers, with names and annotation along both of its edges."""

import re
from collections.abc import Callable, Sequence

import attrs
import numpy as np
import pandas as pd

from drframework import Floats
from drgenomics._names import counted
from drgenomics.io._headings import (
    ANNOTATION,
    DEFAULT_ENTRY,
    MODEL_ID,
    NAMING,
    ROW_NUMBER,
    find_columns,
    find_summaries,
    heading_key,
)
from drgenomics.io._notes import few
from drgenomics.io._tables._annotation import annotation_frame
from drgenomics.io._tables._cells import is_missing, tidy
from drgenomics.io._tables._numbers import is_number
from drgenomics.io._tables._source import Row
from drgenomics.io._tables._table import Table

CLASSES_ADVICE = "For responses in words, such as 'resistant', give the table with --samples."

_ID_HEADING = re.compile(
    r"(?i:.*[ _.](id|no|nr)\.?|.*(number|name|code)|(entrez|cosmic|patient|sample).?(no|nr|#))"
    r"|.*[a-z]I[Dd]"
)


@attrs.frozen
class Matrix:
    """Numbers, and a table of annotation for the rows and for the columns, indexed by name."""

    values: Floats
    rows: pd.DataFrame
    columns: pd.DataFrame
    corner: str | None
    """The heading of the rows' names; None if the rows have no names and were numbered."""

    def transposed(self) -> "Matrix":
        return Matrix(self.values.T, self.columns, self.rows, "")


def read_matrix(
    table: Table,
    *,
    ragged: bool,
    name_column: int | None = None,
    is_annotation: Callable[[str], object] = lambda heading: False,
) -> Matrix:
    """Read the table. `is_annotation` picks further columns of numbers that are not data."""
    top_rows = _take_annotation_rows(table)
    text, numbers = _split_columns(table, is_annotation)
    if name_column is None:
        name_column = _name_column(table, text)
    if name_column is not None:
        text = sorted({*text, name_column})
        numbers = [column for column in numbers if column != name_column]
    _check_header(table, numbers, name_column)
    body = table.read(text, numbers, ragged=ragged)
    _check_declared_shape(table, body.numbers)

    others = [c for c in text if c != name_column and not _counts_rows(table, c)]
    rows = annotation_frame(
        table, (table.header[c] for c in others), (body.text[c] for c in others)
    )
    if name_column is None:
        names = [str(number) for number in range(1, len(body.lines) + 1)]
    else:
        names = body.text[name_column]
        if unnamed := [line for line, name in zip(body.lines, names, strict=True) if not name]:
            table.warn(f"the rows on lines {few(unnamed)} have no name, and are named by line.")
        names = [name or f"line {line}" for line, name in zip(body.lines, names, strict=True)]
    columns = annotation_frame(
        table,
        (next(filter(None, (tidy(cells[c]) for c in text)), "") for _, cells in top_rows),
        ([tidy(cells[c]) for c in numbers] for _, cells in top_rows),
    )
    matrix = Matrix(
        body.numbers,
        _indexed(rows, names),
        _indexed(columns, [table.header[column] for column in numbers]),
        None if name_column is None else table.header[name_column],
    )
    if others:
        table.tell(f"these columns are annotation, not data: {few(rows.columns)}.")
    if mixed := [table.header[c] for c in others if _may_be_data(table, c)]:
        table.warn(
            f"these columns hold more words than numbers, and were not read as data: {few(mixed)}. "
            "If a word stands for a missing value, give it as --na-value."
        )
    return _without_extra_rows(matrix, table)


def _may_be_data(table: Table, column: int) -> bool:
    heading = table.header[column]
    if table.gct or heading_key(heading) in ANNOTATION or heading in table.file.annotation:
        return False
    numeric = [is_number(cell) for cell in table.first_cells(column)]
    return table.holds_text(column) and sum(numeric) > len(numeric) / 10


def _indexed(frame: pd.DataFrame, names: Sequence[str]) -> pd.DataFrame:
    return frame.reindex(range(len(names))).set_axis(pd.Index(names))


def _take_annotation_rows(table: Table) -> list[Row]:
    """Remove and return the rows between the header and the data, such as each line's tissue."""

    def is_annotation(cells: list[str]) -> bool:
        name, *others = [cell for cell in cells if cell.strip()]
        if heading_key(tidy(name)) in ANNOTATION - NAMING:
            return bool(others)
        words = [cell for cell in cells[1:] if not is_missing(cell, table.file.na_value)]
        # A cell that begins with a digit is a value gone wrong, which must be refused.
        has_value = is_number(name) or any(tidy(cell)[:1].isdecimal() for cell in words[-1:])
        return not (has_value or any(map(is_number, words))) and (
            not all(is_missing(cell, table.file.na_value) for cell in cells[-2:])
        )

    n_rows = table.gct.n_annotation_rows if table.gct else 0
    while not table.gct and n_rows < len(table.head) and is_annotation(table.head[n_rows][1]):
        n_rows += 1
    if n_rows == len(table.head):
        raise _no_numbers(table)
    taken, table.head = table.head[:n_rows], table.head[n_rows:]
    if taken:
        starts = [next(filter(None, map(tidy, cells))) for _, cells in taken]
        sure = table.gct or all(heading_key(start) in ANNOTATION for start in starts)
        (table.tell if sure else table.warn)(
            f"{counted(n_rows, 'row')} of annotation, not data, below the header: {few(starts)}."
        )
    _take_row_headings(table)
    return [(line, cells + [""] * len(table.header)) for line, cells in taken]


def _take_row_headings(table: Table) -> None:
    """Pandas, and Sanger's files, head the columns of names in a last row of their own."""
    cells = [tidy(cell) for cell in table.head[0][1]]
    headings = list(filter(None, cells))
    leading = cells[: len(headings)] == headings and len(headings) < len(table.header)
    if leading and len(table.head) > 1 and all(heading_key(cell) in NAMING for cell in headings):
        table.header[: len(headings)] = headings
        del table.head[0]


def _split_columns(
    table: Table, is_annotation: Callable[[str], object]
) -> tuple[list[int], list[int]]:
    used = table.used_columns()
    text = set(map(table.column, table.file.annotation))
    if table.gct:
        text.update(range(1 + table.gct.n_annotation_columns))
        return sorted(text), [column for column in used if column not in text]
    for column in used:
        heading = table.header[column]
        if heading_key(heading) in ANNOTATION or is_annotation(heading) or table.holds_text(column):
            text.add(column)
    first = table.header[used[0]]
    if not first or _counts_rows(table, used[0]) or _ID_HEADING.fullmatch(first):
        text.add(used[0])
    numbers = [column for column in used if column not in text]
    summaries = [numbers[i] for i in sorted(find_summaries([table.header[c] for c in numbers]))]
    if summaries:
        table.tell(f"left out the summary columns {few(table.header[c] for c in summaries)}.")
    return sorted(text), [column for column in numbers if column not in summaries]


def _counts_rows(table: Table, column: int) -> bool:
    if table.holds_text(column):
        return False
    cells = list(table.first_cells(column))
    runs = ([str(start + step) for step in range(len(cells))] for start in (0, 1))
    return cells in runs and (len(cells) > 5 or heading_key(table.header[column]) in ROW_NUMBER)


def _name_column(table: Table, text: list[int]) -> int | None:
    if table.file.id_column:
        return table.column(table.file.id_column)
    if table.gct:
        return 0

    def names_rows(column: int) -> bool:
        heading, cells = table.header[column], list(table.first_cells(column))
        if heading_key(heading) in NAMING or not heading:
            return bool(cells)
        is_id = table.holds_text(column) or column == text[0]
        is_other = heading_key(heading) in ANNOTATION or heading in table.file.annotation
        return is_id and not is_other and len(set(cells)) > len(table.head) / 2

    naming = [column for column in text if names_rows(column)]
    named = [column for column in naming if not _counts_rows(table, column)]
    if find_columns(table.header, DEFAULT_ENTRY):  # DepMap names a row by its sequencing run first.
        named = find_columns(table.header, MODEL_ID) + named
    return next(iter(named + naming), None)


def _check_header(table: Table, numbers: list[int], name_column: int | None) -> None:
    if not numbers:
        raise _no_numbers(table)
    names = [table.header[column] for column in numbers]
    if "" in names:
        raise table.file.error(
            f"column {numbers[names.index('')] + 1} has numbers and no heading. Name it, or give "
            "the header's line with --header-row."
        )
    corner = "" if name_column is None else heading_key(table.header[name_column])
    if table.gct or table.file.header_row or corner in NAMING:
        return
    whole = all(name.removesuffix(".0").isdecimal() for name in names)
    like_ids = whole and len(set(names)) == len(names) and name_column is not None and not corner
    if all(is_number(name) or is_missing(name) for name in names) and not like_ids:
        raise table.file.error(
            f"the first row holds numbers ({few(names)}), so the table seems to have no header. "
            "Add a row of names; if these are the names, give their line with --header-row."
        )


def _no_numbers(table: Table) -> Exception:
    return table.file.error(
        f"found no column of numbers among {few(map(repr, table.header))}. Check that this is "
        "the right file; --delimiter and --header-row override what was guessed. "
        f"{CLASSES_ADVICE}"
    )


def _check_declared_shape(table: Table, values: Floats) -> None:
    if not table.gct or values.shape == (table.gct.n_genes, table.gct.n_samples):
        return
    if not table.file.annotation:
        raise table.file.error(
            f"the file declares {table.gct.n_genes:,} rows and {table.gct.n_samples:,} columns, "
            f"and holds {values.shape[0]:,} and {values.shape[1]:,}. If it was cut short, download "
            "it again; if it was edited, correct this line.",
            line=2,
        )


def _without_extra_rows(matrix: Matrix, table: Table) -> Matrix:
    keep = np.ones(len(matrix.rows), bool)
    keep[list(find_summaries(list(matrix.rows.index)))] = False
    if not keep.all():
        table.tell(f"left out the summary rows {few(matrix.rows.index[~keep])}.")
    for column in find_columns(matrix.rows.columns, DEFAULT_ENTRY):
        flags = matrix.rows.iloc[:, column]
        default = np.array([str(flag).lower() in ("yes", "1.0") for flag in flags])
        table.tell(f"left out {counted((~default).sum(), 'row')} where {flags.name} is not Yes.")
        keep &= default
    if keep.all():
        return matrix
    if not keep.any():
        raise table.file.error("no rows of data are left.")
    return attrs.evolve(matrix, values=matrix.values[keep], rows=matrix.rows[keep])
