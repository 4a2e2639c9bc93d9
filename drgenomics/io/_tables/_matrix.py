"""Read a wide table: a block of numbers, with names and annotation along both of its edges."""

import re
from collections.abc import Callable, Sequence

import attrs
import numpy as np
import pandas as pd
from numpy.typing import NDArray

from drframework import Floats
from drframework.text import counted
from drgenomics.io._headings import (
    ANNOTATION,
    CELL_LINE,
    MODEL_ID,
    NAMING,
    ROW_NUMBER,
    begins_like_symbol,
    find_columns,
    find_summaries,
    heading_key,
    heading_words,
)
from drgenomics.io._names import storable_names
from drgenomics.io._notes import few
from drgenomics.io._tables._annotation import annotation_frame, default_rows, says_default
from drgenomics.io._tables._cells import is_missing
from drgenomics.io._tables._header_rows import rows_above, take_rows_below
from drgenomics.io._tables._numbers import is_number
from drgenomics.io._tables._table import Table

CLASSES_ADVICE = "For responses in words, such as 'resistant', give the table with --samples."

_LEADING = 12  # Columns among which the genes' coordinates are looked for.
_QUESTION = re.compile(r"(?i:is|has)[_ .][A-Za-z]|[Ii]s[A-Z][a-z]")
_CHROMOSOME = re.compile(r"1?\d|2[0-5]|[XY]|MT?")
_ID_HEADING = re.compile(
    r"(?i:.*[ _.](id|no|nr)\.?|.*(number|name|code)|(entrez|cosmic|patient|sample).?(no|nr|#))"
    r"|.*[a-z]I[Dd]"
)


Mask = NDArray[np.bool_]


@attrs.frozen
class Matrix:
    """Numbers, and a table of annotation for the rows and for the columns, indexed by name."""

    values: Floats
    rows: pd.DataFrame
    columns: pd.DataFrame
    corner: str | None
    """The heading of the rows' names; None if the rows have no names and were numbered."""
    header_label: str = ""
    """What the first cell of the header calls the columns' names."""

    def transposed(self) -> "Matrix":
        return Matrix(self.values.T, self.columns, self.rows, self.header_label, self.corner or "")

    def with_rows(self, keep: Mask) -> "Matrix":
        if keep.all():
            return self
        return attrs.evolve(self, values=self.values[keep], rows=self.rows[keep])

    def with_columns_as_annotation(self, aside: Mask) -> "Matrix":
        if not aside.any():
            return self
        rows = self.rows.copy()
        names = storable_names([*rows.columns, *self.columns.index[aside]])[rows.shape[1] :]
        rows[names] = self.values[:, aside]
        return attrs.evolve(
            self, values=self.values[:, ~aside], rows=rows, columns=self.columns[~aside]
        )


def read_matrix(
    table: Table,
    *,
    ragged: bool,
    name_column: int | None = None,
    is_annotation: Callable[[str], object] = lambda heading: False,
) -> Matrix:
    """Read the table. `is_annotation` picks further columns of numbers that are not data."""
    header_label = table.header[0]
    top_rows = take_rows_below(table)
    if not table.head:
        raise _no_numbers(table)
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
        by_line = list(zip(body.lines, names, strict=True))
        if unnamed := {line: f"line {line}" for line, name in by_line if not name}:
            table.warn(f"the rows on lines {few(unnamed)} have no name, and are named by line.")
            table.placeholders.update(unnamed.values())
        names = [name or unnamed[line] for line, name in by_line]
    described = [
        (next(filter(None, (cells[c] for c in text)), ""), [cells[c] for c in numbers])
        for cells in top_rows
    ]
    if table.file.role == "expression":
        described += rows_above(table, numbers).items()
    columns = annotation_frame(table, (d[0] for d in described), (d[1] for d in described))
    matrix = Matrix(
        body.numbers,
        _indexed(rows, names),
        _indexed(columns, [table.header[column] for column in numbers]),
        None if name_column is None else table.header[name_column],
        header_label,
    ).with_columns_as_annotation(_empty_annotation(table, text, numbers, body.numbers))
    if len(matrix.rows.columns):
        table.tell(f"these columns are annotation, not data: {few(matrix.rows.columns)}.")
    if mixed := [table.header[c] for c in others if _may_be_data(table, c)]:
        table.warn(
            f"these columns hold more words than numbers, and were not read as data: {few(mixed)}. "
            "If a word stands for a missing value, give it as --na-value."
        )
    return _with_default_rows(_without_summary_rows(matrix, table), table)


def _may_be_data(table: Table, column: int) -> bool:
    heading = table.header[column]
    if table.gct or heading_key(heading) in ANNOTATION or heading in table.file.annotation:
        return False
    numeric = [is_number(cell) for cell in table.first_cells(column)]
    return table.holds_text(column) and sum(numeric) > len(numeric) / 10


def _indexed(frame: pd.DataFrame, names: Sequence[str]) -> pd.DataFrame:
    return frame.reindex(range(len(names))).set_axis(pd.Index(names))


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
        known = heading_key(heading) in ANNOTATION or _QUESTION.match(heading)
        by_heading = known or says_default(heading) or is_annotation(heading)
        if by_heading or table.holds_text(column) or _holds_chromosomes(table, column):
            text.add(column)
    first = table.header[used[0]]
    if not first or _counts_rows(table, used[0]) or _ID_HEADING.fullmatch(first):
        text.add(used[0])
    flags = {column for column in used if column not in text and _is_flag(table, column)}
    if any(c not in text and not _is_true_or_false(table, c) for c in used):
        text |= flags
    kept = {table.find(name) for name in table.file.keep}
    text -= kept
    numbers = [column for column in used if column not in text]
    summaries = [numbers[i] for i in sorted(find_summaries([table.header[c] for c in numbers]))]
    summaries = [column for column in summaries if column not in kept]
    if summaries:
        table.tell(f"left out the summary columns {few(table.header[c] for c in summaries)}.")
    return sorted(text), [column for column in numbers if column not in summaries]


def _holds_chromosomes(table: Table, column: int) -> bool:
    """Whether the column has numbers to 25 and the X, which may come only after the first rows."""
    if column > _LEADING:
        return False
    if heading_words(table.header[column])[:1] in (["chr"], ["chrom"], ["chromosome"]):
        return not begins_like_symbol(table.header[column])
    if not all(map(_CHROMOSOME.fullmatch, table.first_cells(column))):
        return False
    return "X" in table.first_names(column) and len(table.first_names(column)) > 3


def _is_flag(table: Table, column: int) -> bool:
    """Whether the column holds True and False, and is no mutation such as BRAF_mut."""
    return not begins_like_symbol(table.header[column]) and _is_true_or_false(table, column)


def _is_true_or_false(table: Table, column: int) -> bool:
    cells = table.first_cells(column)
    words = ("true", "false")
    return next(cells, "").lower() in words and all(cell.lower() in words for cell in cells)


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
    if any(says_default(table.header[c]) for c in text):
        # Such a table names a row by its sequencing run first.
        named = find_columns(table.header, (*MODEL_ID, *CELL_LINE)) + named
    return next(iter(named + naming), None)


def _check_header(table: Table, numbers: list[int], name_column: int | None) -> None:
    if not numbers:
        raise _no_numbers(table)
    names = [table.header[column] for column in numbers]
    if "" in names:
        raise table.file.error(
            f"column {numbers[names.index('')] + 1} has numbers and no heading. Name it, or give "
            f"the header's line with {table.file.option('header-row', 'N')}."
        )
    corner = "" if name_column is None else heading_key(table.header[name_column])
    if table.gct or table.file.header_row or corner in NAMING:
        return
    whole = all(name.removesuffix(".0").isdecimal() for name in names)
    like_ids = whole and len(set(names)) == len(names) and name_column is not None and not corner
    if all(is_number(name) or is_missing(name) for name in names) and not like_ids:
        raise table.file.error(
            f"the first row holds numbers ({few(names)}), so the table seems to have no header. "
            "Add a row of names; if these are the names, give their line with "
            f"{table.file.option('header-row', 'N')}."
        )


def _no_numbers(table: Table) -> Exception:
    in_words = "Write 1 for mutant and 0 for wild type." if table.file.role == "mutations" else ""
    return table.file.error(
        f"found no column of numbers among {few(map(repr, table.header))}. Check that this is "
        f"the right file; {table.overrides()}. {in_words or CLASSES_ADVICE}"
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


def _without_summary_rows(matrix: Matrix, table: Table) -> Matrix:
    names = matrix.rows.index
    summary = np.isin(np.arange(len(names)), list(find_summaries(list(names))))
    summary &= ~names.isin(table.file.keep)
    if summary.all():
        raise table.file.error("no rows of data are left.")
    if summary.any():
        table.tell(f"left out the summary rows {few(names[summary])}.")
    return matrix.with_rows(~summary)


def _with_default_rows(matrix: Matrix, table: Table) -> Matrix:
    rows, corner = matrix.rows, matrix.corner
    if rows.index.is_unique:  # The names may be those of the profiles, with the lines beside them.
        for column in rows.columns[find_columns(rows.columns, (*MODEL_ID, *CELL_LINE))[:1]]:
            if rows[column].notna().all() and not rows[column].is_unique:
                former = storable_names([*rows.columns, corner or "row"])[-1]
                rows = rows.assign(**{former: pd.Categorical(rows.index)})
                rows, corner = rows.set_axis(list(rows[column])).drop(columns=column), column
    if not (found := default_rows(rows)):
        return matrix
    matrix = attrs.evolve(matrix, rows=rows, corner=corner)
    flag, chosen = found
    if not chosen.any():
        raise table.file.error(f"no rows of data are left, as {flag} is never Yes or True.")
    table.tell(f"left out {counted((~chosen).sum(), 'row')} where {flag} is not Yes or True.")
    return matrix.with_rows(chosen)


def _empty_annotation(table: Table, text: list[int], numbers: list[int], values: Floats) -> Mask:
    """Among `numbers`, the columns without any value that stand with the annotation.

    Any other empty column is an unmeasured gene or an untested drug, which the analyses report.
    """
    empty = np.isnan(values[0])
    empty[empty] = np.isnan(values[:, empty]).all(axis=0)
    if empty.all() or table.gct:
        return np.zeros_like(empty)
    filled = np.array(numbers)[~empty]
    others = [column for column in text[1:] if table.header[column]]
    stems = {tuple(heading_words(table.header[column])) for column in others}
    symbols = all(begins_like_symbol(table.header[c]) for c in (filled[0], filled[-1]))
    for place in np.flatnonzero(empty):
        column, heading = numbers[place], table.header[numbers[place]]
        before, after = column < filled[0], column > filled[-1]
        beside = any((before and c < filled[0]) or (after and c > filled[-1]) for c in others)
        unlike = (beside or symbols) and (before or after) and not begins_like_symbol(heading)
        unlike |= beside and all(begins_like_symbol(table.header[c]) for c in others)
        is_akin = tuple(heading_words(heading)) in stems
        empty[place] = (unlike or is_akin) and heading not in table.file.keep
    return empty
