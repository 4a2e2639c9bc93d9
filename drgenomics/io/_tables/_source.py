"""Open a file: its kind by content, and the limits on its size."""

import bz2
import codecs
import gzip
import lzma
import os
import zipfile
import zlib
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager
from typing import IO, Any, Literal

import attrs

from drframework import require_memory
from drgenomics.io._file import TableFile
from drgenomics.io._notes import few

MAX_CELLS = 2_000_000_000
MAX_LINE_LENGTH = 50_000_000
MAX_WORKBOOK_BYTES = 2_000_000_000

Kind = Literal["hdf5", "workbook", "parquet", "feather", "matrix market", "text"]
Row = tuple[int, list[str]]
"""A line's number in its file, and its cells."""

_START_BYTES = 1 << 18
_DECOMPRESSORS: dict[bytes, Callable[[IO[bytes]], Any]] = {
    b"\x1f\x8b": gzip.open,
    b"BZh": bz2.open,
    b"\xfd7zXZ": lzma.open,
}
_WORKBOOK_MEMBERS = {"[Content_Types].xml", "content.xml"}
_KINDS: dict[tuple[bytes, ...], Kind] = {
    (b"\x89HDF", b"MuData (format"): "hdf5",
    (b"PK\x03\x04", b"\xd0\xcf\x11\xe0"): "workbook",
    (b"PAR1\x15",): "parquet",  # With the first byte of a page, as PAR1 is also a gene.
    (b"ARROW1\x00", b"FEA1\x00"): "feather",
    (b"%%MatrixMarket",): "matrix market",
}
_UNREADABLE = {
    (b"%PDF",): "a PDF document",
    (b"RDX", b"X\n\x00\x00"): "an R data file",
    (b"\x1f\x8b",): "compressed twice",
}


@attrs.frozen
class Source:
    """An open file, decompressed."""

    file: TableFile
    kind: Kind
    stream: IO[bytes]
    start: bytes
    share_read: Callable[[], float]


@contextmanager
def open_source(file: TableFile) -> Iterator[Source]:
    """Open a file and tell its kind. A failure to read it, then or later, is an `InputError`."""
    if not file.path.exists():
        raise file.error("there is no such file. Check the path.")
    if not file.path.is_file():
        raise file.error("this is not a regular file. Give the path of a table.")
    try:
        with ExitStack() as stack:
            raw = stack.enter_context(file.path.open("rb"))
            size = os.fstat(raw.fileno()).st_size
            stream = stack.enter_context(_unpacked(file, raw))
            start = _start_of(stream)
            yield Source(file, _kind(file, start), stream, start, lambda: raw.tell() / size)
    except (OSError, EOFError, zlib.error, lzma.LZMAError, zipfile.BadZipFile) as error:
        if isinstance(error, OSError) and error.errno:
            raise file.error(f"it cannot be read ({os.strerror(error.errno)}).") from error
        raise file.error(
            f"the file is damaged or incomplete ({error}). Download or save it again."
        ) from error


def check_size(file: TableFile, n_cells: float, n_read: int = 0) -> None:
    """Refuse a table that is over the limit, or whose unread part cannot fit in memory."""
    advice = "Keep fewer genes or samples, or save it as a sparse .h5ad file."
    if n_cells > MAX_CELLS:
        raise file.error(
            f"the table has about {n_cells:,.0f} cells, and the limit is {MAX_CELLS:,}. {advice}"
        )
    # Each value is read as float64, and then copied to float32 or better.
    require_memory(8 * (n_cells - n_read) + 4 * n_cells, f"reading {file.path}", advice)


def _start_of(stream: IO[bytes]) -> bytes:
    start = stream.read(_START_BYTES)
    stream.seek(0)
    return start


def _unpacked(file: TableFile, raw: IO[bytes]) -> IO[bytes]:
    start = _start_of(raw)
    for magic, decompress in _DECOMPRESSORS.items():
        if start.startswith(magic):
            return decompress(raw)
    if not start.startswith(b"PK\x03\x04"):
        return raw
    archive = zipfile.ZipFile(raw)
    members = [name for name in archive.namelist() if not name.startswith("__MACOSX/")]
    if _WORKBOOK_MEMBERS.intersection(members):
        raw.seek(0)
        return raw
    members = [name for name in members if not name.endswith("/")]
    if len(members) != 1:
        raise file.error(f"this archive holds {few(members)}. Unpack it and give one file.")
    try:
        return archive.open(members[0])
    except RuntimeError as error:  # A password, or a rare compression.
        raise file.error(f"this archive cannot be opened ({error}). Unpack it first.") from error


def _kind(file: TableFile, start: bytes) -> Kind:
    for magics, kind in _KINDS.items():
        if start.startswith(magics):
            return kind
    for magics, what in _UNREADABLE.items():
        if start.startswith(magics):
            raise file.error(f"this is {what}. Save the data as csv, tsv, xlsx or h5ad.")
    opening = start.removeprefix(codecs.BOM_UTF8).lstrip()[:60].lower()
    if opening.startswith((b"<!doctype", b"<html", b"<?xml", b"<head", b"<table")):
        raise file.error("this is a web page, not a table. Download the file itself.")
    if opening.startswith(b"version https://git-lfs"):
        raise file.error("this is a Git LFS pointer, not the data. Run `git lfs pull`.")
    return "text"
