"""Columns that name or describe the samples or the genes."""

from collections.abc import Iterable, Mapping, Sequence

import attrs
import pandas as pd

from drgenomics._names import unique_names
from drgenomics.io._cells import is_missing
from drgenomics.io._headings import (
    CELL_LINE,
    NAMING,
    STRIPPED_NAME,
    find_columns,
    heading_key,
)
from drgenomics.io._lines import Line, is_homonym
from drgenomics.io._numbers import CellError, NumberReader, is_number
from drgenomics.io._table import Table

_MEANT_AS_NUMBERS = 0.75


@attrs.frozen
class Samples:
    """Cell lines with their names, and a row of annotation for each."""

    lines: list[Line]
    annotation: pd.DataFrame


@attrs.frozen
class Responses:
    """The tested cell lines, and each measure's values.

    A measure has one row for each value, with the columns line (a position), drug and value.
    """

    tested: Samples
    measures: dict[str, pd.DataFrame]


def named_lines(headings: Sequence[str], columns: Sequence[Iterable[str]]) -> list[Line]:
    """Gather each row's names from several columns."""
    stripped = [heading_key(heading) == STRIPPED_NAME and len(headings) > 1 for heading in headings]
    return [
        tuple(
            name
            for name, is_stripped in zip(names, stripped, strict=True)
            if not is_missing(name) and not (is_stripped and is_homonym(name))
        )
        for names in zip(*columns, strict=True)
    ]


def lines_of(frame: pd.DataFrame) -> list[Line]:
    """Each row's name, and its other names from the columns that hold cell lines."""
    others = frame.iloc[:, find_columns([str(heading) for heading in frame.columns], CELL_LINE)]
    return named_lines(
        ["", *others.columns], [frame.index, *(map(str, column) for _, column in others.items())]
    )


def annotation_frame(
    table: Table, headings: Iterable[str], columns: Iterable[Sequence[str]]
) -> pd.DataFrame:
    """Type each column: numbers if all its cells are numbers and it names nothing, else text."""
    names = storable_names(heading or "unnamed" for heading in headings)
    typed: Mapping[str, object] = {
        name: _typed(table, name, cells) for name, cells in zip(names, columns, strict=True)
    }
    return pd.DataFrame(typed)


def storable_names(names: Iterable[str]) -> pd.Index:
    """Unique column names that h5ad and zarr accept; they read "/" as a folder."""
    safe = (name.replace("/", "_").replace("\\", "_") for name in names)
    return unique_names(pd.Index([f"{n}_" if n in ("_index", ".", "..") else n for n in safe]))


def _typed(table: Table, heading: str, cells: Sequence[str]) -> object:
    # "None" and "-" are missing among numbers, and may be a class among words.
    words = [None if _is_blank(cell, table) else cell for cell in cells]
    if heading_key(heading) in NAMING and heading_key(heading) not in ("treatment", "drug"):
        return pd.Categorical(words)
    reader = NumberReader(table.file, cells, table.delimiter)
    try:
        numbers = reader.read(cells)
    except CellError as error:
        filled = [word for word in words if word]
        if sum(map(is_number, filled)) > _MEANT_AS_NUMBERS * len(filled):
            table.warn(f"the column {heading!r} was read as classes, not numbers, since {error}")
        return pd.Categorical(words)
    if reader.limits or reader.spreads:  # Classes such as "<50" and ">=50".
        return pd.Categorical(words)
    return numbers


def _is_blank(cell: str, table: Table) -> bool:
    return is_missing(cell, table.file.na_value) and cell.lower() not in ("none", "-")
