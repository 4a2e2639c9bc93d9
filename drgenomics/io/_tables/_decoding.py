"""Turn a file's bytes into lines of text, whatever its encoding."""

import codecs
import io
import re
from collections.abc import Iterator

import charset_normalizer

from drgenomics.io._notes import Notes, shortened
from drgenomics.io._tables._source import MAX_LINE_LENGTH, Source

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
