"""Tell repeats of one test from tests under different conditions, such as two doses.

Rows of one line and drug that differ in another column are repeats only if that column labels
repeats (a replicate, a plate), or has a value of its own on each row (an id, an error of fit).
"""

import shlex
from collections.abc import Mapping, Sequence
from enum import Enum, auto

import pandas as pd

from drgenomics.io._headings import CONDITION, ROW_NUMBER, heading_key, heading_words
from drgenomics.io._notes import few
from drgenomics.io._tables._cells import is_missing
from drgenomics.io._tables._table import Table

_DOSE_WORDS = {"dose", "doses", "dosage", "conc", "concentration", "concentrations"}
_CONDITION_WORDS = {*_DOSE_WORDS, "time", "timepoint"}
_REPEAT_WORDS = {
    *("rep", "replicate", "repeat", "plate", "well", "batch", "run", "experiment", "barcode"),
    *("date", "passage", "note", "notes", "comment", "comments", "remarks"),
}
# "Nearly all" leaves room for ties among rounded values, and for a few lost rows.
_NEARLY_ALL = 0.75
_FEWEST_PAIRS = 2


class _Role(Enum):
    CONDITION = auto()
    LABEL = auto()
    OWN_VALUE = auto()
    UNCLEAR = auto()


def names_condition(heading: str) -> bool:
    """Whether the heading ends in a word such as "dose", a unit apart."""
    words = [word for word in heading_words(heading) if len(word) > 2]
    return bool(_CONDITION_WORDS.intersection(words[-1:]))


def names_dose(heading: str) -> bool:
    """Whether the heading names a dose, and not its unit, number or limit."""
    words = set(heading_words(heading))
    others = {"unit", "units", "id", "index", "number", "num", "min", "max", "response"}
    others |= {"hi", "lo", "highest", "lowest"}
    return bool(words & {*_DOSE_WORDS, "logdose", "logconc"}) and not words & others


def is_design(heading: str, values: pd.Series, line: pd.Series, drugs: pd.Series) -> bool:
    """Whether a column of numbers, which might be a response, holds the levels of a condition."""
    tests = pd.DataFrame({"line": line, "drug": drugs, "level": values})
    pairs = tests.groupby(["drug", "line"])["level"].nunique()
    if (pairs > 1).sum() < (1 if names_condition(heading) else _FEWEST_PAIRS):
        return False
    varying = tests[tests["drug"].isin(pairs[pairs > 1].index.unique("drug"))]
    return _role_by_values(varying) is _Role.CONDITION


def told_apart(
    table: Table,
    drugs: pd.Series,
    line: pd.Series,
    details: Mapping[str, pd.Series],
    stated: Sequence[str],
) -> pd.Series:
    """The drugs' names, each followed by its dose, time or other condition if it has several.

    `details` holds the other columns as text, by heading. `stated` names some as conditions.
    """
    roles = {heading: _role_by_heading(table, heading, stated) for heading in details}
    levels = {heading: _levels(cells) for heading, cells in details.items()}
    # A column that only goes along with a condition no longer differs once that is told apart.
    pending = sorted(details, key=lambda h: (not roles[h], 0 if roles[h] else levels[h].nunique()))
    while True:
        others: dict[_Role, list[str]] = {role: [] for role in _Role}
        for heading in pending:
            tests = pd.DataFrame({"line": line, "drug": drugs, "level": levels[heading]})
            pairs = tests.drop_duplicates()
            split = drugs.isin(pairs["drug"][pairs.duplicated(["line", "drug"])])
            if not split.any():
                continue
            role = roles[heading] or _role_by_values(tests[split])
            if role is _Role.OWN_VALUE and _is_systematic(tests[split]) and not _is_id(heading):
                # It may be each line's own doses, unless a label accounts for the rows.
                role = role if others[_Role.LABEL] else _Role.UNCLEAR
            others[role].append(heading)
            if role is _Role.CONDITION:
                level = levels[heading]
                drugs = drugs.mask(split & (level != ""), drugs + " (" + level + ")")
                advice = " For one activity area over the doses, give --doses area."
                table.warn(
                    f"drugs that differ in {heading} are kept apart: {few(drugs[split])}."
                    + advice * names_dose(heading)
                )
        if not others[_Role.CONDITION]:
            _report(table, others)
            return drugs
        pending = [h for h in pending if h not in others[_Role.CONDITION]]


def _is_systematic(tests: pd.DataFrame) -> bool:
    return bool(tests.duplicated(["line", "drug"], keep=False).mean() >= _NEARLY_ALL)


def _is_id(heading: str) -> bool:
    return heading_key(heading) in ROW_NUMBER or heading_words(heading)[-1:] == ["id"]


def _report(table: Table, differing: Mapping[_Role, list[str]]) -> None:
    if unclear := differing[_Role.UNCLEAR]:
        raise table.file.error(
            f"rows of one cell line and drug differ in {few(unclear)}, and may or may not be "
            f"repeats. To combine them, give {table.file.option('annotation', *unclear)}; to keep "
            f"them apart, give --condition {shlex.quote(unclear[0])}."
        )
    for role, say in ((_Role.LABEL, table.tell), (_Role.OWN_VALUE, table.warn)):
        if headings := differing[role]:
            say(
                f"rows that differ only in {few(headings)} are taken for repeats. To keep them "
                f"apart, give --condition {shlex.quote(headings[0])}."
            )


def _levels(cells: pd.Series) -> pd.Series:
    """The cells, with one spelling for "DMEM" and "dmem", and for 10 and 10.0."""
    distinct = cells.unique()
    numbers = pd.to_numeric(distinct, errors="coerce")
    first: dict[object, str] = {}
    spelling = {
        cell: first.setdefault(cell.casefold() if pd.isna(number) else number, cell)
        for cell, number in zip(distinct, numbers, strict=True)
    }
    spelling |= {cell: "" for cell in distinct if is_missing(cell) and cell.lower() != "none"}
    return cells.map(spelling).astype(object)


def _role_by_heading(table: Table, heading: str, stated: Sequence[str]) -> _Role | None:
    words = set(heading_words(heading))
    if heading in stated:
        return _Role.CONDITION
    if words & _REPEAT_WORDS:
        return _Role.LABEL
    if heading_key(heading) in CONDITION or words & _CONDITION_WORDS:
        return _Role.CONDITION
    set_aside = {table.header[table.column(name)] for name in table.file.annotation}
    return _Role.LABEL if heading in set_aside else None


def _role_by_values(tests: pd.DataFrame) -> _Role:
    """A condition has a few levels, which recur from line to line and tell most repeats apart."""
    pairs = tests.groupby(["drug", "line"])["level"].agg(["size", "nunique", "first"])
    n_levels = tests.groupby("drug")["level"].nunique()
    if tests["line"].nunique() > 1 and n_levels.sum() >= _NEARLY_ALL * len(tests):
        return _Role.OWN_VALUE
    repeated, single = pairs[pairs["size"] > 1], pairs[pairs["size"] == 1]
    few_levels = (n_levels <= 2 * pairs["nunique"].groupby("drug").max()).all()
    tells_apart = (repeated["nunique"] > 1).mean() >= _NEARLY_ALL
    # If most lines have one row, a column that varies among those describes the result.
    varies_anyway = len(single) > len(repeated) and (
        single["first"].groupby("drug").nunique().max() > 1
    )
    return _Role.CONDITION if few_levels and tells_apart and not varies_anyway else _Role.UNCLEAR
