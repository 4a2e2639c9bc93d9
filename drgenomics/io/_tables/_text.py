"""Split delimited text into rows, whatever its delimiter and quoting."""

import csv
import re
from collections import Counter
from collections.abc import Generator, Iterator
from itertools import chain, islice

from drgenomics.io._file import TableFile
from drgenomics.io._notes import Notes
from drgenomics.io._tables._decoding import text_lines
from drgenomics.io._tables._source import Row, Source

_DELIMITERS = "\t;,|"  # In order of trust: a comma may be a decimal mark.
_LINES_SNIFFED = 50
_ONE_QUOTED_CELL = re.compile(r'"((?:[^"]++|"")*+)"\n?')


def text_rows(
    source: Source, notes: Notes, *, by_spaces: bool = True
) -> tuple[Generator[Row], str]:
    """Return the rows and the delimiter, which is never a space without `by_spaces`."""
    lines = text_lines(source, notes)
    first = list(islice(lines, _LINES_SNIFFED))
    if _is_wrapped(first):
        first, lines = list(map(_unwrapped, first)), map(_unwrapped, lines)
    declared = re.fullmatch(r'"?sep=(.)"?\W*', first[0], re.IGNORECASE) if first else None
    if declared:
        first[0] = "\n"
    delimiter = source.file.delimiter or (
        declared[1] if declared else _sniff_delimiter(first, by_spaces)
    )
    return _split(chain(first, lines), delimiter, source.file), delimiter


def _is_wrapped(lines: list[str]) -> bool:
    """Whether each line is one quoted cell, as a spreadsheet saves a csv it never split."""
    cells = [_ONE_QUOTED_CELL.fullmatch(line) for line in lines if line.strip()]
    return all(cell and any(mark in cell[1] for mark in _DELIMITERS) for cell in cells)


def _unwrapped(line: str) -> str:
    cell = _ONE_QUOTED_CELL.fullmatch(line)
    return cell[1].replace('""', '"') + "\n" if cell else line


def _sniff_delimiter(lines: list[str], by_spaces: bool) -> str:
    unquoted = re.sub(r'"[^"]*"', "_", "".join(line for line in lines if line[:1] != "#"))
    filled = [line for line in unquoted.split("\n") if line.strip()]

    def lines_that_agree(mark: str) -> int:
        widths = Counter(line.count(mark) for line in filled if mark in line)
        return max(widths.values(), default=0)

    def splits_most(mark: str) -> bool:
        return sum(mark in line for line in filled) > len(filled) / 2

    if splits_most("\t"):
        return "\t"
    best = max(_DELIMITERS, key=lines_that_agree)
    return " " if by_spaces and splits_most(" ") and lines_that_agree(best) < 2 else best


def _split(lines: Iterator[str], delimiter: str, file: TableFile) -> Generator[Row]:
    next_number = 1
    for line in lines:
        number, next_number = next_number, next_number + 1
        line = line.strip() if delimiter == " " else line
        if '"' not in line:  # Twice as fast as the csv module.
            yield number, line.split() if delimiter == " " else line.rstrip("\n").split(delimiter)
            continue
        reader = csv.reader(chain([line], lines), delimiter=delimiter, skipinitialspace=True)
        try:
            cells = next(reader)
        except csv.Error as error:
            raise file.error("a quotation mark is never closed. Remove it.", number) from error
        if reader.line_num > 1 and any(_holds_rows(cell, delimiter) for cell in cells):
            raise file.error("a quotation mark is not closed on its line. Remove it.", number)
        next_number = number + reader.line_num
        yield number, cells


def _holds_rows(cell: str, delimiter: str) -> bool:
    """Tell rows that a stray quote swallowed from a remark with a line break."""
    return "\n" in cell and bool(re.search(rf"{re.escape(delimiter)}-?[\d.,]+(\n|$|[\t;,|])", cell))
