"""From a well's reading to its inhibition, by the controls of its plate or by a known scale."""

import re
from typing import Literal

import numpy as np
import pandas as pd

from drframework.text import counted
from drgenomics.io._headings import heading_words
from drgenomics.io._notes import few
from drgenomics.io._responses._doses._columns import SIGNAL, DoseColumns
from drgenomics.io._responses._doses._wells import EMPTY, TREATED, UNTREATED
from drgenomics.io._tables._table import Table

Readout = Literal["viability", "inhibition", "activity", "log2 fold change"]

_PLATE_WORDS = {"plate", "barcode", "batch", "run", "experiment", "date"}
_REPLICATE_WORDS = {"rep", "replicate", "repeat"}
# A fraction stays below this even with noise, and a percentage does not.
_LARGEST_FRACTION = 3
# Where the viability at the lowest dose lies, as a share of the untreated level.
_NEARLY_UNTREATED = (0.3, 2.0)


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
