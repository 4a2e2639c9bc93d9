"""Turn a Parquet or Feather file into rows of text, to be read as any other table is."""

import io
import warnings
from collections.abc import Generator
from itertools import chain
from typing import Any

import pandas as pd

from drgenomics.io._tables._cells import tidy
from drgenomics.io._tables._source import Row, Source, check_size

# Arrow's cost is by column and batch, so a wide table needs large batches.
_BATCH_CELLS = 4_000_000


def columnar_rows(source: Source, classes: dict[str, pd.CategoricalDtype]) -> Generator[Row]:
    """Yield the header and then the data. Add the columns that hold classes to `classes`."""
    import pyarrow as pa  # Slow to load, and most files do not need it.

    try:
        table, header = _index_first(_load(source))
        classes.update(_stored_classes(table, source.file.role))
        batches = table.to_batches(max(1, _BATCH_CELLS // max(1, table.num_columns)))
        rows = (row for batch in batches for row in zip(*map(_texts, batch.columns), strict=True))
        yield from enumerate(chain(header, map(list, rows)), start=1)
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


def _index_first(table: Any) -> tuple[Any, list[list[str]]]:
    """The table and its header as pandas writes them to a csv file: a row for each level."""
    about = table.schema.pandas_metadata or {}
    listed = list(about.get("index_columns", []))
    for span in [index for index in listed if isinstance(index, dict) and index["name"]]:
        numbers = range(span["start"], span["stop"], span["step"])  # Only the ends are stored.
        if len(numbers) == table.num_rows and str(span["name"]) not in table.column_names:
            table = table.append_column(str(span["name"]), [list(numbers)])
            listed.append(str(span["name"]))
    names = table.column_names
    order = sorted(range(len(names)), key=lambda column: names[column] not in listed)
    header = ["" if names[c].startswith("__index_level_") else names[c] for c in order]
    if len(about.get("column_indexes", ())) < 2:
        return table.select(order), [header]
    empty = table.slice(0, 0).to_pandas()
    n_index = len(header) - empty.shape[1]
    # The level whose names are unique comes first, and the others describe its columns.
    levels = sorted(empty.columns.to_frame(False).items(), key=lambda level: not level[1].is_unique)
    rows = [
        [name if isinstance(name, str) else ""] * n_index + list(map(str, cells))
        for name, cells in levels
    ]
    return table.select(order), [*rows, header[:n_index] + [""] * empty.shape[1]]


def _stored_classes(table: Any, role: str) -> dict[str, pd.CategoricalDtype]:
    """Categories, and digits that were stored as text, are no quantities."""
    about = {c["field_name"]: c for c in (table.schema.pandas_metadata or {}).get("columns", ())}
    classes, has_numbers = {}, role == "samples"
    for name, column in zip(table.column_names, table.columns, strict=True):
        kind, stated = str(column.type), about.get(name, {})
        if kind.startswith("dictionary") or stated.get("pandas_type") == "categorical":
            levels = column.to_pandas().astype("category").cat.categories
            texts = dict.fromkeys(tidy(str(level)).removesuffix(".0") for level in levels)
            is_ordered = bool((stated.get("metadata") or {}).get("ordered"))
            classes[tidy(name)] = pd.CategoricalDtype(list(texts), is_ordered)
        elif "string" not in kind:
            has_numbers = True
        elif all(cell.isdecimal() for cell in _texts(column.unique()) if cell):
            classes[tidy(name)] = pd.CategoricalDtype([])
    return classes if has_numbers else {}  # Else the data themselves were stored so.


def _texts(column: Any) -> list[str]:
    import pyarrow as pa

    try:
        return column.cast(pa.string()).fill_null("").to_numpy(zero_copy_only=False).tolist()
    except (pa.ArrowNotImplementedError, pa.ArrowInvalid):  # Lists, records, raw bytes.
        return ["" if cell is None else str(cell) for cell in column.to_pylist()]
