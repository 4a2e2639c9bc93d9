"""One column of any type, read as numbers or refused by name."""

from collections.abc import Hashable
from typing import Any

import attrs
import numpy as np
import pandas as pd

from drframework._contract._data import Floats
from drframework._contract._errors import InputError
from drframework.text import listed

_WORDS_FOR_MISSING = ("na", "n/a", "#n/a", "nan", "null", "none", "<na>")
_MOST_LEVELS_PER_ROW = 0.8


@attrs.frozen(eq=False)
class Column:
    """A named vector.

    Attributes:
        values: float64, NaN where missing; positions in `labels` if there are any.
        labels: The levels of an unordered column; empty for numbers and ordered categories.
    """

    name: Hashable
    values: Floats
    labels: tuple[Hashable, ...] = ()

    @property
    def categorical(self) -> bool:
        """Whether there are three or more unordered levels. Two are plain 0 and 1."""
        return len(self.labels) > 2


def read_column(series: pd.Series, name: Hashable, *, digits_are_labels: bool = False) -> Column:
    """Convert where that is unambiguous.

    With `digits_are_labels`, text such as "1", "2", "3" names groups, as batches do.
    """
    if isinstance(series.dtype, pd.CategoricalDtype):
        if series.cat.ordered:
            return Column(name, _codes(series))
        return _labelled(series, name)
    if series.dtype.kind in "biuf":
        return Column(name, series.to_numpy(np.float64, na_value=np.nan))
    if series.dtype.kind not in "OSU" or isinstance(series.dtype, pd.PeriodDtype):
        raise InputError(
            f"The column {name!r} holds {series.dtype} values. "
            "Convert it to real numbers or to categories, or remove it."
        )
    return _read_objects(series.astype(object), name, digits_are_labels)


def _read_objects(series: pd.Series, name: Hashable, digits_are_labels: bool) -> Column:
    cells = [_trimmed(cell) for cell in series.where(series.notna(), None)]
    present = [cell for cell in cells if cell is not None]
    numbers = [_number(cell) for cell in cells]
    others = [cell for cell, number in zip(cells, numbers, strict=True) if number is None]
    if digits_are_labels and all(isinstance(cell, str) and cell.isdigit() for cell in present):
        return _labelled(pd.Series(cells, dtype="category"), name)
    if not others:
        return Column(name, np.array(numbers, np.float64))
    if strange := [cell for cell in others if not isinstance(cell, str)]:
        raise InputError(
            f"The column {name!r} holds {type(strange[0]).__name__} objects. "
            "Convert it to real numbers or to categories, or remove it."
        )
    if any(number is not None and not np.isnan(number) for number in numbers):
        raise InputError(
            f"The column {name!r} mixes numbers with text, such as {listed(dict.fromkeys(others))}."
            " Replace the text with numbers or NaN, or, if the values name groups, "
            'convert the column with .astype("category").'
        )
    text = [cell if isinstance(cell, str) else None for cell in cells]
    return _labelled(pd.Series(text, dtype="category"), name)


def _trimmed(cell: Any) -> Any:
    if isinstance(cell, bytes):
        cell = cell.decode(errors="backslashreplace")
    return (cell.strip() or None) if isinstance(cell, str) else cell


def _number(cell: Any) -> float | None:
    """The cell as a number, NaN if it says that it is missing, and otherwise None."""
    if cell is None or (isinstance(cell, str) and cell.lower() in _WORDS_FOR_MISSING):
        return np.nan
    # Python would read the label "1_2" as 12.
    if isinstance(cell, str) and "_" in cell:
        return None
    try:
        return float(cell)
    except (TypeError, ValueError, OverflowError):
        return None


def _codes(series: pd.Series) -> Floats:
    codes = series.cat.codes.to_numpy(np.float64)
    return np.where(codes < 0, np.nan, codes)


def _labelled(series: pd.Series, name: Hashable) -> Column:
    series = series.cat.remove_unused_categories()
    labels = tuple(series.cat.categories.tolist())
    if len(labels) > _MOST_LEVELS_PER_ROW * len(series):
        raise InputError(
            f"The column {name!r} has {len(labels):,} different labels in {len(series):,} rows "
            f"({listed(labels)}), so it looks like an identifier. "
            "Remove it, make it the index, or convert it to numbers."
        )
    return Column(name, _codes(series), labels)
