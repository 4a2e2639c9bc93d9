"""A table from any kind of file: a header, first rows to judge it by, and one pass over it all."""

import array
import functools
from collections import Counter
from collections.abc import Callable, Iterator, Sequence
from contextlib import closing, contextmanager
from itertools import chain
from operator import itemgetter

import attrs
import numpy as np
import pandas as pd

from drframework import Floats, InputError, unknown_name
from drframework.text import counted
from drgenomics.io._file import TableFile
from drgenomics.io._headings import UNIT, heading_key
from drgenomics.io._notes import Notes, few
from drgenomics.io._tables._cells import is_missing, tidy
from drgenomics.io._tables._columnar import columnar_rows
from drgenomics.io._tables._header import GctShape, find_header, gct_shape, split_header
from drgenomics.io._tables._numbers import CellError, NumberReader, is_number
from drgenomics.io._tables._source import Row, Source, check_size, open_source
from drgenomics.io._tables._text import text_rows
from drgenomics.io._tables._units import conversion, is_logarithm, stated_unit
from drgenomics.io._tables._workbook import workbook_rows

_HEAD_CELLS = 500_000
_HEAD_ROWS = 25
_BATCH_CELLS = 10_000  # So many strings stay in the CPU's cache until they are converted.
_CELLS_JUDGED = 25
_NAMES_CACHED = 20_000  # A long table repeats a few thousand lines and drugs.
_CELLS_BETWEEN_SIZE_CHECKS = 5_000_000
_PLACEHOLDERS = (-666, -999, -9999)


@attrs.frozen
class Body:
    """The rows of data, with the chosen columns as text or as numbers."""

    lines: list[int]
    text: dict[int, list[str]]
    numbers: Floats
    packed: list[str]
    """For each row, the cells that are seldom needed, joined by NUL; see `Table.read`."""


@attrs.define
class Table:
    """An open table. `read` may be called once."""

    file: TableFile
    notes: Notes
    header: list[str]
    head: list[Row]
    gct: GctShape | None
    _rest: Iterator[Row] | None
    delimiter: str | None
    above: list[Row] = attrs.Factory(list)
    """The rows above the header."""
    remarks: list[str] = attrs.Factory(list)
    """The text of the rows that `read` skipped."""
    subheadings: dict[int, list[str]] = attrs.Factory(dict)
    """By column, its cells in further rows of the header, such as a unit."""
    placeholders: set[str] = attrs.Factory(set)
    """The names, such as "line 7", that were given to rows without one."""
    classes: dict[str, pd.CategoricalDtype] = attrs.Factory(dict)
    """By heading, the columns that a typed format stores as classes, even if they are digits."""

    def tell(self, note: str) -> None:
        """Note what was done with this file."""
        self.notes.tell(f"{self.file.path.name}: {note}")

    def warn(self, note: str) -> None:
        """Note what the user should check in this file."""
        self.notes.warn(f"{self.file.path.name}: {note}")

    def find(self, heading: str) -> int | None:
        """The position of a column that the user named, if there is one."""
        for fold in (str, str.casefold):
            headings = [fold(name) for name in self.header]
            if fold(tidy(heading)) in headings:
                return headings.index(fold(tidy(heading)))
        return None

    def column(self, heading: str) -> int:
        """The position of a column that the user named, which must exist."""
        if (column := self.find(heading)) is None:
            raise unknown_name(f"column of {self.file.path}", heading, filter(None, self.header))
        return column

    def other_text(self) -> list[str]:
        """What the file says outside its header and data. It is complete after `read`."""
        subheadings = {cell for cells in self.subheadings.values() for cell in cells}
        titles = [tidy(" ".join(cells)) for _, cells in self.above]
        return [*titles, *sorted(subheadings), *self.remarks]

    def overrides(self) -> str:
        """The advice for a table whose cells or header may have been guessed wrongly."""
        options = self.file.option("delimiter", "MARK"), self.file.option("header-row", "N")
        return "{} and {} override what was guessed".format(*options)

    def first_cells(self, column: int) -> Iterator[str]:
        """The column's cells in the first rows, without the missing ones."""
        for _, cells in self.head:
            if column < len(cells) and not is_missing(cells[column], self.file.na_value):
                yield tidy(cells[column])

    def first_names(self, column: int) -> set[str]:
        """The distinct `first_cells`, found far sooner in a long table."""
        distinct = {cells[column] for _, cells in self.head if column < len(cells)}
        return {tidy(cell) for cell in distinct if not is_missing(cell, self.file.na_value)}

    def holds_text(self, column: int) -> bool:
        """Whether most of the column's first cells are not numbers."""
        if self.header[column] in self.classes:
            return True
        balance = 0
        for _, cell in zip(range(_CELLS_JUDGED), self.first_cells(column), strict=False):
            balance += -1 if is_number(cell) else 1
            if balance < -2:
                break
        return balance > 0

    def used_columns(self) -> list[int]:
        """The columns that have a heading or a value."""
        return [c for c, name in enumerate(self.header) if name or any(self.first_cells(c))]

    def transposed(self) -> "Table":
        """The table with its first column as the header. This uses it up, as `read` does."""
        text = self.read(self.used_columns(), [], ragged=True).text
        header, *rows = ([self.header[column], *cells] for column, cells in text.items())
        return attrs.evolve(self, header=header, head=list(enumerate(rows, start=2)), rest=None)

    def read(
        self, text: Sequence[int], numbers: Sequence[int], *, ragged: bool, pack: Sequence[int] = ()
    ) -> Body:
        """Read every row. With `ragged`, a row may end early, and the rest of it is missing.

        The columns in `pack` are kept untidied, in one string for each row, which costs far less.
        """
        pick, pick_packed = _picker(numbers), _picker(pack)
        tidied = functools.lru_cache(_NAMES_CACHED)(tidy)
        packed: list[str] = []
        with_units: dict[int, str] = {}
        reader = self._number_reader(numbers)
        lines: list[int] = []
        texts: dict[int, list[str]] = {column: [] for column in text}
        values = array.array("d")  # Grows in place, so the matrix is never held twice.
        batch: list[str] = []
        placeholders: set[int] = set()

        def convert() -> None:
            try:
                converted = reader.read(batch)
            except CellError as error:
                row, column = divmod(len(values) + batch.index(error.cell), len(numbers))
                heading = self.header[numbers[column]]
                raise self.file.error(f"in column {heading!r}, {error}", lines[row]) from None
            if reader.units:
                cells = enumerate(batch, start=len(values))
                with_units.update((at, cell) for at, cell in cells if cell in reader.units)
            values.frombytes(converted.tobytes())
            low = converted[converted <= max(_PLACEHOLDERS)]
            placeholders.update(value for value in _PLACEHOLDERS if value in low)
            batch.clear()

        for line, cells in self._data_rows(numbers, ragged):
            lines.append(line)
            for column, kept in texts.items():
                kept.append(tidied(cells[column]))
            if pack:
                packed.append("\0".join(pick_packed(cells)))
            batch.extend(pick(cells))
            if len(batch) >= _BATCH_CELLS:
                convert()
        if batch:
            convert()
        if not lines:
            raise self.file.error("there are no rows of data below the header.")
        self._report_conventions(reader, placeholders)
        matrix = np.frombuffer(values).reshape(len(lines), len(numbers))
        body = Body(lines, texts, matrix, packed)
        self._convert_units(body, numbers, with_units, reader.units)
        return body

    def _convert_units(
        self, body: Body, numbers: Sequence[int], cells: dict[int, str], units: dict[str, str]
    ) -> None:
        """Bring cells such as ">10 uM" to the unit that their column or row states.

        Where none is stated, every value of the column must carry the same.
        """
        carried = Counter((at % len(numbers), units[cell]) for at, cell in cells.items())
        n_values = {place: np.isfinite(body.numbers[:, place]).sum() for place, _ in carried}
        for at, cell in cells.items():
            row, place = divmod(at, len(numbers))
            heading, unit = self.header[numbers[place]], units[cell]
            labels = [heading, *self.subheadings.get(numbers[place], ())]
            labels += [
                column[row]
                for position, column in body.text.items()
                if heading_key(self.header[position]) in UNIT or position == min(body.text)
            ]
            wanted = unit if carried[place, unit] == n_values[place] else None
            wanted = stated_unit(labels) or wanted
            factor = conversion(unit, wanted) if wanted and not is_logarithm(labels) else None
            if factor is None:
                raise self.file.error(
                    f"in column {heading!r}, {tidy(cell)!r} has a unit that the other values may "
                    f"not have. Write bare numbers, or state the unit, as in 'IC50 ({unit})'.",
                    body.lines[row],
                )
            body.numbers[row, place] *= factor
        if cells:
            self.tell(f"read in the unit of their column: {few(map(tidy, cells.values()))}.")

    def _report_conventions(self, reader: NumberReader, placeholders: set[int]) -> None:
        if reader.decimal_comma is not None:
            role = "as decimal marks" if reader.decimal_comma else "between thousands"
            self.tell(f"numbers have commas {role}.")
        if reader.limits:
            self.warn(f"values beyond a limit were read as that limit: {few(reader.limits)}.")
        if reader.spreads:
            self.tell(f"values were read without their spread: {few(reader.spreads)}.")
        for value in sorted(placeholders):
            self.warn(f"{value} was read as a number. If it means none, give --na-value={value}.")

    def _number_reader(self, columns: Sequence[int]) -> NumberReader:
        """A reader for the convention in which these columns are written."""
        sample = [cells[c] for _, cells in self.head for c in columns if c < len(cells)]
        return NumberReader(self.file, sample, self.delimiter)

    def _data_rows(self, numbers: Sequence[int], ragged: bool) -> Iterator[Row]:
        width = len(self.header)
        needed = max(numbers, default=-1) + 1
        skipped: list[Row] = []
        remarks: list[Row] = []  # Text where numbers belong: a footer, unless data follow.
        short: list[int] = []
        for line, cells in chain(self.head, self._rest or ()):
            has_number = any(is_number(cells[c]) for c in numbers if c < len(cells))
            if not has_number and self._is_filler(cells, has_values=bool(numbers)):
                self._check_one_table(skipped[-1:], line, cells)
                skipped.append((line, cells))
            elif not has_number and not all(
                is_missing(cells[c], self.file.na_value) for c in numbers if c < len(cells)
            ):
                remarks.append((line, cells))
            else:
                if any(map(str.strip, cells[width:])) or (len(cells) < needed and not ragged):
                    raise self._wrong_width(line, cells)
                if len(cells) < needed:
                    short.append(line)
                # They are not a footer after all, so the conversion is left to refuse them.
                for number, row in (*remarks, (line, cells)):
                    yield number, row if len(row) >= width else row + [""] * (width - len(row))
                remarks.clear()
        if short:
            self.warn(f"lines {few(short)} end early; their last values were read as missing.")
        for rows, say in ((skipped, self.tell), (remarks, self.warn)):
            if rows:
                self.remarks += (tidy(" ".join(cells)) for _, cells in rows)
                starts = few(f"{tidy(' '.join(cells[:4]))!r} (line {n})" for n, cells in rows)
                say(f"skipped {counted(len(rows), 'row')} without values: {starts}.")

    def _is_filler(self, cells: list[str], *, has_values: bool) -> bool:
        """Whether the row is a comment, a lone name, dashes, or the header once more."""
        first = next(filter(None, map(tidy, cells)), "")
        if not has_values and first.strip("-=:_") and first not in self.header:
            return False  # Without tidying the hundred other cells of a list of variants.
        filled = [tidy(cell) for cell in cells if cell.strip()]
        if self._is_header(cells) or not "".join(filled).strip("-=:_"):
            return True
        return has_values and (len(filled) == 1 or filled[0].startswith("# "))

    def _is_header(self, cells: list[str]) -> bool:
        return list(filter(None, map(tidy, cells))) == list(filter(None, self.header))

    def _check_one_table(self, skipped: list[Row], line: int, cells: list[str]) -> None:
        """Joined files repeat their header; under a title, it begins some other table."""
        for above, title in skipped:
            is_title = line - above <= 2 and not title[0].startswith("#")
            if is_title and self._is_header(cells) and not self._is_header(title):
                raise self.file.error(
                    f"a second table begins here, under {tidy(' '.join(title))!r}. Give each "
                    "table its own file or sheet.",
                    above,
                )

    def _wrong_width(self, line: int, cells: list[str]) -> InputError:
        return self.file.error(
            f"this row has {counted(len(cells), 'cell')} and the header has {len(self.header):,}. "
            "Look for a cell that is missing or split, or for a file that was cut short; "
            f"{self.overrides()}.",
            line,
        )


@contextmanager
def open_table(file: TableFile, role: str, notes: Notes) -> Iterator[Table]:
    """Open the table of expression, responses or samples, and find its header."""
    with open_source(file) as source:
        delimiter, classes = None, dict[str, pd.CategoricalDtype]()
        if source.kind in ("hdf5", "matrix market"):
            raise file.error(
                f"the {role} must be a table, such as csv, xlsx or Parquet, not an "
                f"{'HDF5' if source.kind == 'hdf5' else 'mtx'} file."
            )
        if source.kind == "workbook":
            every_row = workbook_rows(source, role, notes)
        elif source.kind in ("parquet", "feather"):
            every_row = columnar_rows(source, classes)
            file = attrs.evolve(file, header_row=1, decimal=None)
        else:
            every_row, delimiter = text_rows(source, notes)
        with closing(every_row):
            rows = _filled_rows(every_row, source)
            head, more = _take_head(rows)
            if len(head) < 2:
                what = (
                    "the table has one row, and needs a header and data" if head else "it is empty"
                )
                raise file.error(f"{what}.")
            gct = gct_shape(head, file)
            position = 2 if gct else find_header(head, file, notes)
            header, below = split_header(head, position, file, notes)
            rest = rows if more else None
            above = head[:position]
            yield Table(file, notes, header, below, gct, rest, delimiter, above, classes=classes)


def _filled_rows(rows: Iterator[Row], source: Source) -> Iterator[Row]:
    n_cells = n_checked = 0
    for line, cells in rows:
        n_cells += len(cells)
        if n_cells > n_checked + _CELLS_BETWEEN_SIZE_CHECKS and source.kind == "text":
            check_size(source.file, n_cells / source.share_read(), n_cells)
            n_checked = n_cells
        if any(map(tidy, cells)):
            yield line, cells


def _take_head(rows: Iterator[Row]) -> tuple[list[Row], bool]:
    head: list[Row] = []
    n_cells = 0
    for row in rows:
        head.append(row)
        n_cells += len(row[1])
        if n_cells > _HEAD_CELLS and len(head) > _HEAD_ROWS:
            return head, True
    return head, False


def _picker(columns: Sequence[int]) -> Callable[[list[str]], Sequence[str]]:
    first = min(columns, default=0)
    if list(columns) == list(range(first, first + len(columns))):
        return itemgetter(slice(first, first + len(columns)))
    return itemgetter(*columns)
