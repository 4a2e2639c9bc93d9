"""Read a dose-response table as one row for each well, and turn its readings into inhibition."""

import re
from typing import Literal

import numpy as np
import pandas as pd

from drframework.text import counted
from drgenomics.io._headings import heading_words
from drgenomics.io._notes import few
from drgenomics.io._responses._doses._columns import BLANK, CONTROL, SIGNAL, DoseColumns, bare_word
from drgenomics.io._responses._long import is_summary
from drgenomics.io._samples._lines import line_key
from drgenomics.io._tables._numbers import CellError, NumberReader, is_number
from drgenomics.io._tables._table import Table
from drgenomics.io._tables._units import conversion, is_logarithm, stated_unit

TREATED, UNTREATED, EMPTY = "treated", "untreated", "empty"
Readout = Literal["viability", "inhibition", "activity", "log2 fold change"]

_PLATE_WORDS = {"plate", "barcode", "batch", "run", "experiment", "date"}
_REPLICATE_WORDS = {"rep", "replicate", "repeat"}
# A fraction stays below this even with noise, and a percentage does not.
_LARGEST_FRACTION = 3
# Where the viability at the lowest dose lies, as a share of the untreated level.
_NEARLY_UNTREATED = (0.3, 2.0)


def read_wells(table: Table, columns: DoseColumns) -> pd.DataFrame:
    """The table's columns as text, by position, and for each well these.

    `row` is its line in the file, `source` the column of its reading and `key` its cell line.
    `role` is TREATED, UNTREATED or EMPTY. `drug`, `dose` and `value` are what they say, and
    `control` and `blank` are those on its row, if any.
    """
    body = table.read(table.used_columns(), [], ragged=True)
    text = pd.DataFrame(body.text, dtype=object).assign(row=body.lines)
    naming = [columns.lines[0], *([] if columns.drug is None else [columns.drug])]
    if (summary := text[naming].apply(is_summary).any(axis=1)).any():
        table.tell(f"left out the summary rows on lines {few(text['row'][summary])}.")
    wells = pd.concat([_of_column(table, columns, text[~summary], c) for c in columns.readings])
    wells = _unpacked(table, wells).reset_index(drop=True)
    says = [wells["drug"], wells["dose"], *(wells[c] for c in columns.well_types)]
    wells["role"] = TREATED
    wells.loc[_any_is(CONTROL, says), "role"] = UNTREATED
    wells.loc[_any_is(BLANK, [*says, wells[columns.lines[0]]]), "role"] = EMPTY
    wells["dose"] = wells["dose"].where(wells["role"] == TREATED, "")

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
    wells.loc[wells["dose"] == 0, "role"] = UNTREATED

    names = wells[columns.lines]
    unnamed = (names == "").all(axis=1) | (wells["drug"] == "") | ~np.isfinite(wells["dose"])
    if (lost := unnamed & (wells["role"] == TREATED)).any():
        raise table.file.error(
            "this row has a reading, and lacks its cell line, drug or dose. Give all three on "
            "every row, and mark a control by the dose 0 or the drug DMSO.",
            int(wells["row"][lost].min()),
        )
    keys = [line_key(line) for line in names.drop_duplicates().to_numpy()]
    wells["key"] = np.array(keys, object)[wells.groupby(columns.lines, sort=False).ngroup()]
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


def _any_is(words: re.Pattern[str], columns: list[pd.Series]) -> np.ndarray:
    def says(cell: str) -> bool:
        # A code such as NC-6004 is a drug.
        return bool(words.fullmatch(bare_word(cell))) and not re.search(r"\d{3}", cell)

    return np.any([cells.isin(list(filter(says, cells.unique()))) for cells in columns], axis=0)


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
    if is_logarithm([heading]):
        # The base only stretches the axis, which changes no area.
        doses = 10.0**doses
    elif (doses < 0).any():
        raise table.file.error(
            "a dose is negative. If the doses are logarithms, head their column 'log dose'.",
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


def inhibition(table: Table, columns: DoseColumns, wells: pd.DataFrame) -> pd.Series:
    """For each treated well, 0 if it grew as an untreated one does and 1 if no cells are left."""
    treated = wells[wells["role"] == TREATED]
    if treated.empty:
        raise table.file.error("it has controls, and no reading at any dose.")
    names_no_measure = columns.dose is None or columns.has_drugs_across(table.header)
    words = "" if names_no_measure else " ".join(heading_words(table.header[columns.readings[0]]))
    by_drug = treated.groupby("drug")["dose"]
    lowest, highest = (
        treated["value"][treated["dose"] == by_drug.transform(end)] for end in ("min", "max")
    )
    readout = _readout(table, words, lowest, highest)
    if readout == "log2 fold change":
        table.tell("the readings are log2 fold changes of viability.")
        return 1 - 2.0 ** treated["value"]
    if readout != "viability":
        full = 100 if treated["value"].abs().quantile(0.95) > _LARGEST_FRACTION else 1
        full = full if readout == "inhibition" else -full
        table.tell(f"the readings are {readout}, from 0 for no effect to {full} for no cells left.")
        return treated["value"] / full

    control = treated["control"].fillna(_level(table, columns, wells, UNTREATED))
    blank = treated["blank"].fillna(_level(table, columns, wells, EMPTY))
    if control.isna().all():
        full = _untreated_level(table, words, lowest)
        table.tell(
            f"no controls were found; the readings are viability, with {full} for untreated."
        )
        return 1 - treated["value"] / full
    less = ", less the blanks" if blank.notna().any() else ""
    table.tell(f"each reading is compared with the controls of its cell line and plate{less}.")
    blank = blank.fillna(0.0 if blank.isna().all() else blank.median())
    window = (control - blank).where(control > blank)
    if window.isna().all():
        raise table.file.error("no control reads higher than the blank. Check how both are marked.")
    if (lost := window.isna()).any():
        table.warn(
            f"left out {counted(lost.sum(), 'well')} without a usable control on the same plate, "
            f"of {few(treated[columns.lines[0]][lost])}."
        )
    return 1 - (treated["value"] - blank) / window


def _readout(table: Table, words: str, lowest: pd.Series, highest: pd.Series) -> Readout:
    """By the heading's words, else by where the curves start and which way they run."""
    start, end = lowest.mean(), highest.mean()
    if re.search(r"\blog ?(fold|fc)|\blfc\b", words):
        return "log2 fold change"
    if re.search(r"\b(log|ln)\b", words):
        raise table.file.error("the readings are logarithms. Give the viabilities themselves.")
    is_viability = re.search("viab|surviv", words) or SIGNAL.search(words)
    if "inhib" in words or is_viability:
        if len(lowest) > 1 and (end - start) * (1 if "inhib" in words else -1) < -lowest.std():
            table.warn(f"by the heading {words!r}, higher doses make the cells grow. Check it.")
        return "inhibition" if "inhib" in words else "viability"
    if end < 0 and end < start < -end:
        return "activity"
    if start > 0 and end < start:
        return "viability"
    if abs(start) < end / 2:
        return "inhibition"
    raise table.file.error(
        "cannot tell whether a higher reading means more cells or fewer. Use a table with one "
        "column of readings, headed 'viability' or 'inhibition'."
    )


def _untreated_level(table: Table, words: str, lowest: pd.Series) -> int:
    is_raw = SIGNAL.search(words) and not re.search("viab|norm|rel|percent", words)
    for full in () if is_raw else (1, 100):
        if _NEARLY_UNTREATED[0] < lowest.quantile(0.75) / full < _NEARLY_UNTREATED[1]:
            return full
    raise table.file.error(
        f"the readings, about {lowest.median():g} at the lowest dose, are not a viability in "
        "percent or as a fraction, and there are no controls to compare them with. Add the "
        "untreated wells, with the dose 0 or the drug DMSO."
    )


def _level(table: Table, columns: DoseColumns, wells: pd.DataFrame, role: str) -> pd.Series:
    """For each treated well, the median of the wells with this role that go with it."""
    treated, references = (wells[wells["role"] == one] for one in (TREATED, role))
    level = pd.Series(np.nan, treated.index)
    if references.empty:
        return level
    words = {column: set(heading_words(table.header[column])) for column in columns.details}
    filled = [column for column in columns.details if (references[column] != "").any()]
    plates = [column for column in filled if words[column] & _PLATE_WORDS]
    replicates = [c for c in filled if words[c] & _REPLICATE_WORDS and c not in plates]
    # A time or a medium has controls at each of its levels.
    conditions = [
        column
        for column in filled
        if column not in (*plates, *replicates) and set(treated[column]) <= set(references[column])
    ]
    shared: list[int | str] = [*plates, *conditions]
    # Without a column of plates, each replicate may be a plate of its own.
    finer: list[list[int | str]] = [["drug", *replicates], ["drug"], [*replicates], []]
    tiers = [["key", *shared, *more] for more in ([["drug"], []] if plates else finer)]
    for keys in tiers:
        level = level.fillna(_median_by(treated, references, keys))
    # Wells without cells belong to no line, and a plate's controls need not repeat its line.
    if role == EMPTY or (treated.groupby(plates)["key"].nunique().max() == 1 if plates else False):
        level = level.fillna(_median_by(treated, references, shared))
    return level


def _median_by(treated: pd.DataFrame, references: pd.DataFrame, keys: list[int | str]) -> pd.Series:
    if not keys:
        return pd.Series(references["value"].median(), treated.index)
    medians = references.groupby(keys)["value"].median().rename("level")
    return treated[keys].join(medians, on=keys)["level"]
