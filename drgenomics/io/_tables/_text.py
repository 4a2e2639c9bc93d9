"""Turn a text file's bytes into rows, whatever its encoding, delimiter and quoting."""

import codecs
import csv
import io
import re
from collections import Counter
from collections.abc import Generator, Iterator
from itertools import chain, islice

import charset_normalizer

from drgenomics.io._file import TableFile
from drgenomics.io._notes import Notes, shortened
from drgenomics.io._tables._source import MAX_LINE_LENGTH, Row, Source

_DELIMITERS = "\t;,|"  # In order of trust: a comma may be a decimal mark.
_LINES_SNIFFED = 50
_ONE_QUOTED_CELL = re.compile(r'"((?:[^"]++|"")*+)"\n?')
_BYTE_ORDER_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
}
_WESTERN = "cp1252"
_OTHER_SCRIPTS = ["cp1251", "cp1253", "cp932", "gb18030", "cp949", "big5"]
_HAN = re.compile("[\u4e00-\u9fff]")
_UNDECODED = re.compile("[\udc80-\udcff]+")
_NOT_WESTERN = rb"(?:[\x81-\x9f][\x40-\xfc]){3,}|[\x80-\xff]{4,}"  # Shift JIS, or any other.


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


def text_lines(source: Source, notes: Notes) -> Iterator[str]:
    """Yield the decoded lines. A guess at a code page is noted as a warning."""
    file = source.file
    encoding = file.encoding or _unicode_form(source.start)
    # Bytes that are not UTF-8 may come after any amount of text that is.
    errors = "surrogateescape" if encoding == "utf-8" and not file.encoding else "strict"
    code_page = None
    with io.TextIOWrapper(source.stream, encoding=encoding, errors=errors) as text:
        try:
            while line := text.readline(MAX_LINE_LENGTH):
                if len(line) == MAX_LINE_LENGTH:
                    raise file.error(f"a line is over the limit of {len(line):,} characters.")
                if "\0" in line:
                    raise file.error(
                        "it holds a NUL character, so it is damaged, or is not a text table, a "
                        "workbook or an h5ad file."
                    )
                if not line.isascii() and _UNDECODED.search(line):
                    raw = line.encode(errors="surrogateescape")
                    code_page = code_page or _guess_code_page(raw, source, notes)
                    line = _decoded(line, code_page)
                yield line.lstrip("\ufeff").rstrip("\x1a")
        except UnicodeError as error:
            raise file.error(
                f"the text is not {encoding}. Give the right {file.option('encoding', 'NAME')}."
            ) from error


def _decoded(line: str, code_page: str) -> str:
    def decode(text: str) -> str:
        return text.encode(errors="surrogateescape").decode(code_page, errors="backslashreplace")

    # Western text is hardly ever UTF-8 by chance, so what did decode is a part pasted in.
    return (
        _UNDECODED.sub(lambda run: decode(run[0]), line) if code_page == _WESTERN else decode(line)
    )


def _unicode_form(start: bytes) -> str:
    for mark, encoding in _BYTE_ORDER_MARKS.items():
        if start.startswith(mark):
            return encoding
    for encoding, high_bytes in (("utf-16-le", start[1::2]), ("utf-16-be", start[::2])):
        if len(start) / 3 < high_bytes.count(0) == start.count(0):
            return encoding
    return "utf-8"


def _guess_code_page(line: bytes, source: Source, notes: Notes) -> str:
    # A detector is unreliable on a few accents, but Western words are never all accents.
    words = re.findall(rb"[^\t;,|\r\n]*[\x80-\xff][^\t;,|\r\n]*", line[:10_000])
    runs = re.findall(_NOT_WESTERN, source.start + line)
    detected = runs and (
        charset_normalizer.from_bytes(b" ".join(runs), cp_isolation=_OTHER_SCRIPTS).best()
    )
    code_page = detected.encoding if detected else _WESTERN
    if code_page == "cp949" and _HAN.search(b" ".join(runs).decode(code_page, "ignore")):
        code_page = "gb18030"  # The two share their bytes, and Korean names seldom have Han.
    example = f", as in {shortened(words[0].decode(code_page, 'replace'))!r}" if words else ""
    notes.warn(
        f"{source.file.path.name} is not UTF-8 and was read as {code_page}{example}. "
        f"If names look wrong, give {source.file.option('encoding', 'NAME')}."
    )
    return code_page
