"""Columns that name or describe the samples or the genes."""

from collections.abc import Iterable, Mapping, Sequence

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from drgenomics.io._headings import NAMING, heading_key, heading_words
from drgenomics.io._names import storable_names
from drgenomics.io._tables._cells import is_missing
from drgenomics.io._tables._numbers import CellError, NumberReader, is_number
from drgenomics.io._tables._table import Table

_MEANT_AS_NUMBERS = 0.75
_FLAGS = {"yes": True, "y": True, "true": True, "t": True, "1.0": True}
_FLAGS |= {"no": False, "n": False, "false": False, "f": False, "0.0": False, "nan": False}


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


def says_default(heading: str) -> bool:
    """Whether the heading is like DepMap's IsDefaultEntryForModel or is_default_entry."""
    return "default" in heading.casefold()


def default_rows(rows: pd.DataFrame) -> tuple[str, NDArray[np.bool_]] | None:
    """The flag's heading and the rows that it marks, or None if no column is such a flag.

    A flag is known by its heading, or by its values: it marks exactly one row of every name,
    also of the names that do not repeat.
    """
    names = rows.index
    has_both = not names.is_unique and not names.duplicated(keep=False).all()
    found = []
    for heading, column in rows.items():
        if not (has_both or says_default(heading)):
            continue
        flags = [_FLAGS.get(str(cell).casefold()) for cell in column]
        marked = np.array(flags, dtype=bool)
        one_each = names[marked].is_unique and marked.sum() == names.nunique()
        # Ones alone may number the replicates, and a lone "Y" may be a remark.
        is_flag = None not in flags and column.count() > 0
        if is_flag and (says_default(heading) or (one_each and column.count() == len(column))):
            found.append((heading, marked))
    # DepMap also has a default for each growth condition, which leaves several rows to a line.
    found.sort(key=lambda flag: (heading_words(flag[0])[-1:] != ["model"], flag[1].sum()))
    return found[0] if found else None
