"""The rows around a wide table's header that describe its columns, such as each line's tissue."""

import re
from collections.abc import Sequence
from itertools import takewhile

from drframework.text import counted
from drgenomics.io._headings import ANNOTATION, CELL_LINE, DRUG_ID, NAMING, SAMPLE, heading_key
from drgenomics.io._notes import few
from drgenomics.io._tables._cells import is_missing, tidy
from drgenomics.io._tables._numbers import is_number
from drgenomics.io._tables._table import Table

_ROWS_SEARCHED = 30
_COLUMNS_JUDGED = 200
_GEO_SAMPLE = "!Sample_"
_GEO_CHARACTERISTIC = re.compile(r"(?P<label>[^:]+): ?(?P<value>.*)")


def take_rows_below(table: Table) -> list[list[str]]:
    """Remove and return the rows between the header and the data. The data may then be empty."""
    rows = [list(map(tidy, cells[:_COLUMNS_JUDGED])) for _, cells in table.head[:_ROWS_SEARCHED]]
    n_rows = table.gct.n_annotation_rows if table.gct else 0
    numeric = max((_numeric_columns(cells) for cells in rows), key=len, default=[])
    last = None if table.gct else _row_of_headings(table, rows, numeric)
    if last is not None:  # Whatever stands above it is header.
        n_rows = last
        headings = list(takewhile(bool, rows[last]))
        table.header[: len(headings)] = headings
        del table.head[last]
    elif not table.gct:
        while n_rows < len(table.head) and _describes_columns(table, n_rows, numeric):
            n_rows += 1
    taken, table.head = table.head[:n_rows], table.head[n_rows:]
    if taken and table.head:
        labels = [next(filter(None, map(tidy, cells))) for _, cells in taken]
        sure = table.gct or last or all(heading_key(label) in ANNOTATION for label in labels)
        (table.tell if sure else table.warn)(
            f"{counted(n_rows, 'row')} of annotation, not data, below the header: {few(labels)}."
        )
    padded = [[*map(tidy, cells), *[""] * len(table.header)] for _, cells in taken]
    table.subheadings = dict(enumerate(map(list, zip(*padded, strict=False))))
    return padded


def rows_above(table: Table, columns: Sequence[int]) -> dict[str, list[str]]:
    """By label, the cells of the rows above the header that have one for most of `columns`."""
    described: dict[str, list[str]] = {}
    for _, cells in table.above:
        label = tidy(cells[0])
        is_remark = label.startswith(("#", "!")) and not label.startswith(_GEO_SAMPLE)
        if table.gct or is_remark or not label or len(cells) < len(table.header):
            continue
        values = [tidy(cells[column]) for column in columns]
        if label.startswith(f"{_GEO_SAMPLE}characteristics"):
            # Each cell has its own label, which may differ along the row.
            for place, value in enumerate(values):
                if found := _GEO_CHARACTERISTIC.fullmatch(value):
                    described.setdefault(found["label"], [""] * len(values))[place] = found["value"]
                elif value:
                    name = label.removeprefix(_GEO_SAMPLE)
                    described.setdefault(name, [""] * len(values))[place] = value
        elif sum(map(bool, values)) > len(values) / 2:
            described.setdefault(label.removeprefix(_GEO_SAMPLE), values)
    return described


def _row_of_headings(table: Table, rows: list[list[str]], numeric: list[int]) -> int | None:
    """pandas, and Sanger's files, head the columns of names in a last row of their own."""
    for position, cells in enumerate(rows[: len(table.head) - 1]):
        headings = list(takewhile(bool, cells))
        is_bare = not any(cells[c] for c in numeric if len(headings) <= c < len(cells))
        is_short = 0 < len(headings) < len(table.header)
        if is_bare and is_short and all(heading_key(cell) in NAMING for cell in headings):
            return position
        if any(map(_is_fraction, cells)):
            break
    return None


def _numeric_columns(cells: list[str]) -> list[int]:
    return [c for c, cell in enumerate(cells) if c and is_number(cell)]


def _is_fraction(cell: str) -> bool:
    return is_number(cell) and not cell.removesuffix(".0").isdecimal()


def _describes_columns(table: Table, position: int, numeric: list[int]) -> bool:
    cells = [tidy(cell) for cell in table.head[position][1]]
    label, *others = filter(None, cells)
    if label in table.file.keep:
        return False
    if heading_key(label) in ANNOTATION - NAMING:
        return bool(others)
    filled = [cell for cell in cells[1:] if not is_missing(cell, table.file.na_value)]
    if is_number(label) or any(map(_is_fraction, filled)):
        return False
    below = [tidy(row[0]) for _, row in table.head[position + 1 : position + 2]]
    if heading_key(label) in (*CELL_LINE, *SAMPLE, *DRUG_ID) and below != [label]:
        return bool(others)
    # Names may be numbers, as the line 697 is. Names differ, as a word for "no value" does not.
    values = [cells[c] for c in numeric if c < len(cells) and cells[c] in filled]
    words = {cell for cell in values if cell[0].isalpha() and not is_number(cell)}
    if len(words) > max(1, len(values) / 2):
        return True
    # A cell that begins with a digit is a value gone wrong, which must be refused.
    has_value = any(map(is_number, filled)) or bool(
        cells[0] and filled and filled[-1][0].isdecimal()
    )
    return not has_value and not all(is_missing(c, table.file.na_value) for c in cells[-2:])
