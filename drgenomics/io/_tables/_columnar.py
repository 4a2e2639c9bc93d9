"""Turn a Parquet or Feather file into rows of text, to be read as any other table is."""

import io
import warnings
from collections.abc import Generator
from typing import Any

from drgenomics.io._tables._source import Row, Source, check_size

# Arrow's cost is by column and batch, so a wide table needs large batches.
_BATCH_CELLS = 4_000_000


def columnar_rows(source: Source) -> Generator[Row]:
    """Yield the names of the columns as row 1, and then the data."""
    import pyarrow as pa  # Slow to load, and most files do not need it.

    try:
        table, header = _index_first(_load(source))
        yield 1, header
        batches = table.to_batches(max(1, _BATCH_CELLS // max(1, len(header))))
        rows = (row for batch in batches for row in zip(*map(_texts, batch.columns), strict=True))
        for number, row in enumerate(rows, start=2):
            yield number, list(row)
    except MemoryError:
        raise
    except pa.ArrowException as error:
        raise source.file.error(
            f"this {source.kind.title()} file is damaged or incomplete ({error}). Download or "
            "save it again."
        ) from error


def _load(source: Source) -> Any:
    from pyarrow import feather, parquet

    stream = source.stream
    if not isinstance(stream, io.BufferedReader):  # It is compressed, and Arrow needs to seek.
        stream = io.BytesIO(stream.read())
    if source.kind == "feather":
        with warnings.catch_warnings(action="ignore", category=FutureWarning):
            table = feather.read_table(stream)  # Unlike its successor, it reads version 1 too.
        check_size(source.file, table.num_rows * table.num_columns)
        return table
    file = parquet.ParquetFile(stream)
    check_size(source.file, file.metadata.num_rows * file.metadata.num_columns)
    return file.read()


def _index_first(table: Any) -> tuple[Any, list[str]]:
    """pandas stores the rows' names as the last columns, and lists them in the metadata."""
    names = table.column_names
    listed = (table.schema.pandas_metadata or {}).get("index_columns", [])
    order = sorted(range(len(names)), key=lambda column: names[column] not in listed)
    header = ["" if names[c].startswith("__index_level_") else names[c] for c in order]
    return table.select(order), header


def _texts(column: Any) -> list[str]:
    import pyarrow as pa

    try:
        return column.cast(pa.string()).fill_null("").to_numpy(zero_copy_only=False).tolist()
    except (pa.ArrowNotImplementedError, pa.ArrowInvalid):  # Lists, records, raw bytes.
        return ["" if cell is None else str(cell) for cell in column.to_pylist()]
