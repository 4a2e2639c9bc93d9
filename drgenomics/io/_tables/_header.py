"""Find a table's header among titles, comments and empty rows."""

import re
from collections import Counter
from collections.abc import Sequence
from itertools import pairwise, zip_longest

import attrs

from drframework.text import counted
from drgenomics.io._file import TableFile
from drgenomics.io._headings import NAMING, find_columns, heading_key
from drgenomics.io._notes import Notes, shortened
from drgenomics.io._tables._cells import tidy
from drgenomics.io._tables._numbers import is_number
from drgenomics.io._tables._source import Row, check_size

_ROWS_SEARCHED = 120
_ROWS_COMPARED = 20


@attrs.frozen
class GctShape:
    """What the second line of a GCT file declares."""

    n_genes: int
    n_samples: int
    n_annotation_columns: int = 1
    n_annotation_rows: int = 0


def gct_shape(rows: Sequence[Row], file: TableFile) -> GctShape | None:
    """The declared shape, if the rows begin as those of a GCT file do."""
    if len(rows) < 3 or not re.fullmatch(r"#1\.[23]", tidy("".join(rows[0][1]))):
        return None
    sizes = " ".join(rows[1][1]).split()
    if len(sizes) not in (2, 4) or not all(size.isdecimal() for size in sizes):
        raise file.error("a GCT file gives its numbers of rows and columns here.", rows[1][0])
    shape = GctShape(*map(int, sizes))
    check_size(file, shape.n_genes * shape.n_samples)
    return shape


def find_header(rows: Sequence[Row], file: TableFile, notes: Notes) -> int:
    """Return the header's position among the first rows that are not empty."""
    if file.header_row:
        for position, (line, _) in enumerate(rows):
            if line == file.header_row:
                return position
        raise file.error("--header-row names an empty or absent line.", file.header_row)
    # GEO's remarks, which begin with "!", run to hundreds of lines.
    first = next((p for p, (_, cells) in enumerate(rows[:-1]) if cells[0][:1] != "!"), 0)
    position = next(
        (
            position
            for position in range(first, min(len(rows) - 1, first + _ROWS_SEARCHED))
            if _is_header(rows[position:][: _ROWS_COMPARED + 1])
        ),
        0,
    )
    if position:
        notes.tell(
            f"{file.path.name}: the header is line {rows[position][0]}; skipped "
            f"{counted(position, 'line')} above it, from {shortened(tidy(' '.join(rows[0][1])))!r}."
        )
    return position


def split_header(
    rows: list[Row], position: int, file: TableFile, notes: Notes
) -> tuple[list[str], list[Row]]:
    """Return a name for each column, and the rows below the header, which is at `position`."""
    for upper in (position - 1, position):
        if 0 <= upper < len(rows) - 2 and (names := _joined(rows[upper][1], rows[upper + 1][1])):
            lines = f"{rows[upper][0]} and {rows[upper + 1][0]}"
            notes.tell(f"{file.path.name}: lines {lines} are one header, as in {names[-1]!r}.")
            return names, rows[upper + 2 :]
    names, below = [tidy(cell) for cell in rows[position][1]], rows[position + 1 :]
    named = _filled_width(names)
    if _lacks_first_cell(names, named, [cells for _, cells in below[:_ROWS_COMPARED]]):
        notes.tell(f"{file.path.name}: the first column has no heading, as R writes it.")
        names = ["", *names[:named]]
    _check_not_side_by_side(names, below, file)
    return names, below


def _joined(upper: Sequence[str], lower: Sequence[str]) -> list[str] | None:
    """One header, if merged cells such as drugs each span the same headings, such as measures."""
    width = _filled_width(lower)
    starts = sorted(_filled(upper))
    groups = [range(*ends) for ends in pairwise([*starts, width]) if ends[1] - ends[0] > 1]
    spanned = {tuple(tidy(lower[c]) for c in group if c < width) for group in groups}
    headings = min(spanned, default=())
    if len(groups) < 2 or len(spanned) > 1 or len(headings) < 2 or not all(headings):
        return None
    if any(map(is_number, headings)) and lower[0].strip():
        return None  # Equal values in a row of data.
    names = [tidy(low) or tidy(up) for up, low in zip_longest(upper, lower, fillvalue="")]
    for group in groups:
        for column in group:
            names[column] = f"{tidy(upper[group.start])} {names[column]}"
    return names[:width]


def _check_not_side_by_side(names: list[str], below: Sequence[Row], file: TableFile) -> None:
    first_with: dict[str, int] = {}
    for column in find_columns(names, NAMING):
        first = first_with.setdefault(names[column].casefold(), column)
        pairs = ((row[first], row[column]) for _, row in below if column < len(row))
        if column != first and any(tidy(left) != tidy(right) for left, right in pairs):
            raise file.error(
                f"columns {first + 1} and {column + 1} are both {names[column]!r} and differ, as "
                "in two tables side by side. Make them one table, or rename a column."
            )


def _lacks_first_cell(names: list[str], named: int, rows: list[list[str]]) -> bool:
    longer = [cells for cells in rows if _filled_width(cells) == named + 1]
    if not names[0] or not longer or len({cells[0] for cells in rows}) < len(rows) - 1:
        return False
    if Counter(map(len, rows)).most_common(1)[0][0] <= named:
        return False
    if heading_key(names[0]) in NAMING:  # It cannot head numbers, unless they are ids.
        return all(is_number(cells[0]) or not is_number(cells[1]) for cells in longer) and (
            len(names) == named
        )
    # A spreadsheet that saves such a table again pads the header at the wrong end.
    return len(names) == named or (
        len(longer) > len(rows) / 2 and any(is_number(cells[named]) for cells in longer)
    )


def _filled_width(cells: Sequence[str]) -> int:
    return next((width for width in range(len(cells), 0, -1) if cells[width - 1].strip()), 0)


def _filled(cells: Sequence[str]) -> set[int]:
    return {column for column, cell in enumerate(cells) if cell.strip()}


def _is_header(rows: Sequence[Row]) -> bool:
    cells, *below = (cells for _, cells in rows)
    if not _covers(cells, below):
        return False
    if cells[0].startswith(("#", "!")) and below[0][0].startswith(("#", "!")):
        return False
    # A wide title, or a row that groups the columns, stands right above the true header.
    return _names_a_column(cells) or not any(
        _names_a_column(later) and _covers(later, below[position + 1 :])
        for position, later in enumerate(below[:5])
    )


def _covers(cells: Sequence[str], below: Sequence[Sequence[str]]) -> bool:
    """Whether the row has a name for nearly every column that is in use below it."""
    uses = Counter(column for row in below for column in _filled(row))
    used = sorted(column for column, n_rows in uses.items() if n_rows > len(below) / 4)
    filled = _filled(cells)
    if len(used) < 2:
        return len(filled) > 1
    unnamed = min(len(set(used[1:]) - filled), len({c - 1 for c in used[1:]} - filled))
    # A lone cell is a title, unless it leaves the corner empty, as pandas does above its index.
    if len(filled) == 1 and filled != {used[1]} and not any(map(is_number, below[0])):
        return False
    return unnamed <= len(used) / 4 and (len(filled) > 1 or len(used) == 2)


def _names_a_column(cells: Sequence[str]) -> bool:
    first = [cell for cell in cells[:8] if cell.strip()][:2]
    return len(first) == 2 and any(heading_key(tidy(cell)) in NAMING for cell in first)
