"""Columns that name or describe the samples or the genes."""

from collections.abc import Iterable, Mapping, Sequence

import pandas as pd

from drgenomics.io._headings import NAMING, heading_key
from drgenomics.io._names import storable_names
from drgenomics.io._tables._cells import is_missing
from drgenomics.io._tables._numbers import CellError, NumberReader, is_number
from drgenomics.io._tables._table import Table

_MEANT_AS_NUMBERS = 0.75


def annotation_frame(
    table: Table, headings: Iterable[str], columns: Iterable[Sequence[str]]
) -> pd.DataFrame:
    """Type each column: numbers if all its cells are numbers and it names nothing, else text."""
    names = storable_names(heading or "unnamed" for heading in headings)
    typed: Mapping[str, object] = {
        name: _typed(table, name, cells) for name, cells in zip(names, columns, strict=True)
    }
    return pd.DataFrame(typed)


def _typed(table: Table, heading: str, cells: Sequence[str]) -> object:
    # "None" and "-" are missing among numbers, and may be a class among words.
    words = [None if _is_blank(cell, table) else cell for cell in cells]
    if stored := table.classes.get(heading):
        kept = [cell if cell and cell not in table.file.na_value else None for cell in cells]
        levels = dict.fromkeys([*stored.categories, *sorted(set(filter(None, kept)))])
        return pd.Categorical(kept, list(levels), stored.ordered).remove_unused_categories()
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
    if reader.limits or reader.spreads or reader.units:  # Classes such as "<50" and "1 uM".
        return pd.Categorical(words)
    return numbers


def _is_blank(cell: str, table: Table) -> bool:
    return is_missing(cell, table.file.na_value) and cell.lower() not in ("none", "-")
