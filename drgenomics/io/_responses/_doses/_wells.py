"""Read a dose-response table as one row for each well."""

import re

import numpy as np
import pandas as pd

from drgenomics.io._notes import few
from drgenomics.io._responses._doses._columns import DoseColumns, column_option
from drgenomics.io._responses._doses._kinds import (
    TREATED,
    label_of,
    settled_kinds,
    what_are_they,
    with_kinds,
)
from drgenomics.io._responses._long import is_summary
from drgenomics.io._samples._lines import line_key
from drgenomics.io._tables._numbers import CellError, NumberReader, is_number
from drgenomics.io._tables._table import Table
from drgenomics.io._tables._units import conversion, stated_unit


def read_wells(table: Table, columns: DoseColumns) -> pd.DataFrame:
    """The table's columns as text, by position, and for each well these.

    `row` is its line in the file, `source` the column of its reading and `key` its cell line.
    `kind` is TREATED, UNTREATED or EMPTY. `drug`, `dose` and `value` are what they say, and
    `control` and `blank` are those on its row, if any.
    """
    body = table.read(table.used_columns(), [], ragged=True)
    text = pd.DataFrame(body.text, dtype=object).assign(row=body.lines)
    naming = [columns.lines[0], *([] if columns.drug is None else [columns.drug])]
    if (summary := text[naming].apply(is_summary).any(axis=1)).any():
        table.tell(f"left out the summary rows on lines {few(text['row'][summary])}.")
    wells = pd.concat([_of_column(table, columns, text[~summary], c) for c in columns.readings])
    wells = with_kinds(table, columns, _unpacked(table, wells).reset_index(drop=True))
    wells = wells.assign(dose=wells["dose"].where(wells["kind"].isin(["", TREATED]), ""))

    numbers = ["dose", "value", *columns.controls, *columns.blanks]
    cells = pd.unique(wells[numbers].to_numpy().ravel())
    reader = NumberReader(table.file, list(cells), table.delimiter)
    wells["value"] = _parsed(table, reader, wells, "value")
    for name, own in (("control", columns.controls), ("blank", columns.blanks)):
        values = pd.DataFrame(
            {c: _parsed(table, reader, wells, c) for c in own}, wells.index, dtype=float
        )
        wells[name] = values.median(axis=1)
    wells = wells[np.isfinite(wells["value"])].copy()
    if wells.empty:
        raise table.file.error("it has no readings. Name their column with --measure.")
    wells["dose"] = _doses(table, columns, wells, reader)
    names = wells[columns.lines]
    keys = [line_key(line) for line in names.drop_duplicates().to_numpy()]
    wells["key"] = np.array(keys, object)[wells.groupby(columns.lines, sort=False).ngroup()]
    wells["kind"] = settled_kinds(table, columns, wells)

    unnamed = (names == "").all(axis=1) | (wells["drug"] == "") | ~np.isfinite(wells["dose"])
    if (lost := unnamed & (wells["kind"] == TREATED)).any():
        word = label_of(columns, wells[lost])
        raise table.file.error(
            "this row has a reading, and lacks its cell line, drug or dose. Give all three on "
            f"every row, unless such wells are untreated or empty. {what_are_they(word or 'WORD')}",
            int(wells["row"][lost].iloc[0]),
        )
    return wells


def _of_column(table: Table, columns: DoseColumns, text: pd.DataFrame, column: int) -> pd.DataFrame:
    heading = table.header[column]
    if columns.drug is not None:
        drug = text[columns.drug]
    elif columns.has_drugs_across(table.header):
        drug = heading
    else:
        drug = table.file.path.name.split(".")[0]
    dose = heading if columns.dose is None else text[columns.dose]
    return text.assign(drug=drug, dose=dose, value=text[column], source=column)


def _unpacked(table: Table, wells: pd.DataFrame) -> pd.DataFrame:
    """CCLE lists all the doses of a curve in one cell, and their readings in another."""
    cells = wells["dose"].unique()
    listed = [cell for cell in cells if re.search(r"\d[,;|]", cell) and not is_number(cell)]
    if 2 * len(listed) <= len(cells):
        return wells
    mark = next(mark for mark in ";|," if any(mark in cell for cell in listed))
    doses, values = (wells[name].str.split(mark, regex=False) for name in ("dose", "value"))
    if (uneven := doses.map(len) != values.map(len)).any():
        raise table.file.error(
            "this row does not list one reading for each of its doses.",
            int(wells["row"][uneven].min()),
        )
    return wells.assign(dose=doses, value=values).explode(["dose", "value"])


def _parsed(table: Table, reader: NumberReader, wells: pd.DataFrame, name: str | int) -> pd.Series:
    codes, cells = pd.factorize(wells[name])
    try:
        return pd.Series(reader.read(list(cells))[codes], wells.index)
    except CellError as error:
        row = wells["row"][wells[name] == error.cell].min()
        what = {"dose": "the dose", "value": "the reading"}.get(str(name), "the control")
        raise table.file.error(f"{what} {error}", int(row)) from None


def _doses(
    table: Table, columns: DoseColumns, wells: pd.DataFrame, reader: NumberReader
) -> pd.Series:
    """Plain concentrations, each drug's in one unit."""
    doses = _parsed(table, reader, wells, "dose")
    heading = "" if columns.dose is None else table.header[columns.dose]
    if columns.log_sign:
        # The base only stretches the axis, which changes no area.
        doses = 10.0 ** (columns.log_sign * doses)
    elif (doses < 0).any():
        raise table.file.error(
            "a dose is negative. If the doses are logarithms, give "
            f"{column_option('log-dose', heading or 'COLUMN')}.",
            int(wells["row"][doses < 0].min()),
        )
    units = wells["dose"].map(lambda cell: reader.units.get(cell, stated_unit([heading]) or ""))
    for column in columns.unit:
        units = wells[column].where(wells[column] != "", units)
    dosed = pd.DataFrame({"drug": wells["drug"].str.casefold(), "unit": units})[doses > 0]
    for drug, own in dosed.groupby("drug")["unit"]:
        spelt = {unit: stated_unit([unit]) for unit in own.unique()}
        if len(spelt) == 1:
            continue
        first = next(iter(spelt.values()))
        factors = {u: known and first and conversion(known, first) for u, known in spelt.items()}
        if not all(factors.values()):
            raise table.file.error(
                f"the doses of {drug} are in units that cannot be converted "
                f"({few(unit or 'none' for unit in spelt)}). Write them in one."
            )
        doses.loc[own.index] *= own.map(factors).astype(float)
    return doses
