"""Gather the names that a file gives to each of its cell lines."""

from collections.abc import Iterable, Sequence

import attrs
import pandas as pd

from drgenomics.io._headings import CELL_LINE, STRIPPED_NAME, find_columns, heading_key
from drgenomics.io._samples._lines import Line, is_homonym
from drgenomics.io._tables._cells import is_missing


@attrs.frozen
class Samples:
    """Cell lines with their names, and a row of annotation for each."""

    lines: list[Line]
    annotation: pd.DataFrame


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
