"""Which wells are treated, which are controls or blanks, and which are left out."""

import re
import shlex
from collections.abc import Callable, Iterable

import numpy as np
import pandas as pd

from drframework.text import counted
from drgenomics.io._headings import heading_words
from drgenomics.io._notes import few
from drgenomics.io._responses._doses._columns import (
    AT_SEEDING,
    BLANK,
    CONTROL,
    DoseColumns,
    bare_word,
)
from drgenomics.io._tables._table import Table

TREATED, UNTREATED, EMPTY, IGNORED = "treated", "control", "blank", "ignore"

_FAILED = re.compile(r"(qc)?fail(ed)?|excluded?|omit(ted)?|rejected|invalid|outlier|unused")
_QUALITY_WORDS = {"qc", "pass", "passed", "flag", "flagged", "fail", "failed", "valid", "exclude"}
# A vehicle is a better control than no treatment, and a well without cells than a killing drug.
_SECOND_BEST = re.compile(r"untreated|no.?drug|\bNC-0$|\bpos|^PC-\d+$", re.IGNORECASE)
# GDSC's tags, as its package gdscIC50 describes them. There DMSO only fills up a treated well.
_GDSC_TAGS = {
    re.compile(r"[LR]\d+-D\d+-S|A\d+-S"): TREATED,
    re.compile(r"NC-\d+"): UNTREATED,
    re.compile(r"B|PC-\d+"): EMPTY,
    re.compile(r"DMSO|SC|PC\d+-D\d+-S|[ALR]\d+(-D\d+)?-C"): IGNORED,
}
_OF_GDSC = re.compile(r"[LR]\d+-D\d+-[SC]|NC-[01]")
# As shares of the controls' level: wells below the first hold no living cells, and wells within
# the second factor of it are untreated.
_KILLED, _SAME_LEVEL = 1 / 3, 1.5


def wells_option(kind: str, word: str = "WORD") -> str:
    """The option that says what a word marks, ready to paste."""
    return f"--wells {shlex.quote(f'{kind}={word}')}"


def with_kinds(table: Table, columns: DoseColumns, wells: pd.DataFrame) -> pd.DataFrame:
    """Add each well's `kind`, "" if no word gives it, and drop the wells that are left out.

    `is_second` marks the controls and blanks that serve only where there are no better ones.
    """
    says = [wells["drug"], wells["dose"], *(wells[c] for c in columns.well_types)]
    kind = pd.Series("", wells.index, dtype=object)
    kind[_any(_is_word(CONTROL), says)] = UNTREATED
    kind[_any(_is_word(BLANK), [*says, wells[columns.lines[0]]])] = EMPTY
    for tags in (wells[column] for column in columns.well_types):
        if any(map(_OF_GDSC.fullmatch, tags.unique())):
            for pattern, meaning in _GDSC_TAGS.items():
                kind[_any(pattern.fullmatch, [tags])] = meaning
            kind[(kind == TREATED) & (wells["drug"] == "")] = IGNORED
    texts = [wells[c] for c in table.used_columns() if table.holds_text(c) or c in columns.details]
    is_failed = _any(_is_word(_FAILED), [*says, *texts])
    kind[_any(AT_SEEDING.fullmatch, says) | is_failed] = IGNORED
    is_second = _any(_SECOND_BEST.search, says)
    for meaning in (TREATED, UNTREATED, EMPTY, IGNORED):
        for word in table.file.stated("wells", meaning):
            is_meant = _marked(table, wells, word, [*says, *texts])
            kind[is_meant], is_second[is_meant], is_failed[is_meant] = meaning, False, False
    wells = wells.assign(kind=kind, is_second=is_second)
    if columns.plates and columns.positions:
        wells.loc[_shares_its_well(columns, wells, is_failed), "kind"] = IGNORED
    if len(ignored := wells[wells["kind"] == IGNORED]):
        marks = few(filter(None, _labels(columns, ignored))) if columns.well_types else ""
        table.tell(
            f"left out {counted(len(ignored), 'row')} of wells that failed, are unused or hold "
            f"a mixture ({marks or 'lines ' + few(ignored['row'])})."
        )
    _warn_of_quality_columns(table, wells[wells["kind"] != IGNORED])
    return wells[wells["kind"] != IGNORED]


def settled_kinds(table: Table, columns: DoseColumns, wells: pd.DataFrame) -> pd.Series:
    """The kinds, with the wells that no word explains told by their dose and their readings."""
    kind, is_dosed = wells["kind"].copy(), wells["dose"] != 0
    _check_one_treated_kind(table, columns, wells[(kind == "") & is_dosed], wells[kind != ""])
    is_doubtful = (kind == "") & ~is_dosed
    kind[kind == ""] = TREATED
    kind[(kind == TREATED) & ~is_dosed] = UNTREATED
    labels = _labels(columns, wells)
    is_doubtful &= ~labels.isin([*labels[kind == TREATED].unique(), ""])
    untreated = wells[kind == UNTREATED].assign(label=labels.where(is_doubtful, ""))
    if not is_doubtful.any() or (untreated["value"] < 0).any():
        return kind
    levels = untreated.groupby(["key", *columns.plates, "label"])["value"].median().unstack()
    highest = levels.max(axis=1)
    shares = levels.div(levels[""].fillna(highest) if "" in levels else highest, axis=0).median()
    for label, share in shares.dropna().items():
        found = f"the wells {label!r} have the dose 0, and read {share:.0%} of the controls"
        if share < _KILLED:
            kind[is_doubtful & (labels == label)] = EMPTY
            table.warn(
                f"{found}, so they are taken for blanks. If they hold living cells, give "
                f"{wells_option(IGNORED, label)}."
            )
        elif not 1 / _SAME_LEVEL < share < _SAME_LEVEL:
            raise table.file.error(f"{found}. {what_are_they(label)}")
    return kind


def what_are_they(word: str) -> str:
    """The advice for wells of an unknown kind."""
    return (
        f"Say what they are with {wells_option(IGNORED, word)}, or with control, blank or treated "
        "in the place of ignore."
    )


def label_of(columns: DoseColumns, wells: pd.DataFrame) -> str:
    """The word that marks the first of these wells."""
    return str(_labels(columns, wells[:1]).iloc[0])


def _labels(columns: DoseColumns, wells: pd.DataFrame) -> pd.Series:
    labels = wells["drug"]
    for column in columns.well_types:
        labels = wells[column].where(wells[column] != "", labels)
    return labels


def _any(says: Callable[[str], object], columns: Iterable[pd.Series]) -> np.ndarray:
    return np.any([cells.isin(list(filter(says, cells.unique()))) for cells in columns], axis=0)


def _is_word(words: re.Pattern[str]) -> Callable[[str], object]:
    # A code such as NC-6004 is a drug.
    return lambda cell: words.fullmatch(bare_word(cell)) and not re.search(r"\d{3}", cell)


def _marked(table: Table, wells: pd.DataFrame, word: str, texts: list[pd.Series]) -> np.ndarray:
    """The rows that have this WORD in any column of text, or this COLUMN=WORD."""
    heading, is_scoped, rest = word.partition("=")
    if is_scoped and (column := table.find(heading)) is not None:
        texts, word = [wells[column]], rest
    if not (found := _any(lambda cell: cell.casefold() == word.casefold(), texts)).any():
        raise table.file.error(f"--wells names {word!r}, which marks no row. Check its spelling.")
    return found


def _shares_its_well(columns: DoseColumns, wells: pd.DataFrame, is_failed: np.ndarray) -> pd.Series:
    """Several rows can describe one well. Mark its vehicle, and all if it failed or is mixed."""
    well = wells.groupby([*columns.lines, *columns.plates, *columns.positions, "value"]).ngroup()
    is_drug = wells["kind"].isin(["", TREATED]) & ~wells["dose"].isin(["", "0", "0.0"])
    n_drugs = wells["drug"].where(is_drug).groupby([well, wells["source"]]).transform("nunique")
    is_placed = (wells[columns.positions] != "").all(axis=1)
    is_vehicle = (wells["kind"] == UNTREATED) & (n_drugs > 0)
    return is_placed & (well.isin(well[is_failed]) | (n_drugs > 1) | is_vehicle)


def _warn_of_quality_columns(table: Table, wells: pd.DataFrame) -> None:
    for column in table.used_columns():
        heading, cells = table.header[column], wells[column]
        if _QUALITY_WORDS.intersection(heading_words(heading)) and 1 < cells.nunique() < 5:
            rarest = cells.value_counts().index[-1]
            table.warn(
                f"all wells are used, whatever {heading!r} says of them. To leave some out, give "
                f"{wells_option(IGNORED, f'{heading}={rarest}')} or the like."
            )


def _check_one_treated_kind(
    table: Table, columns: DoseColumns, dosed: pd.DataFrame, known: pd.DataFrame
) -> None:
    """In a column of kinds, a drug's wells must not bear two unknown words."""
    for column in columns.well_types:
        cells = dosed[column]
        words = cells.map({cell: bare_word(cell) for cell in cells.unique()})
        # If it marks no control, a column such as "type" may describe the cell line instead.
        groups = [dosed["drug"], *([] if (known[column] != "").any() else [dosed["key"]])]
        counts = words.groupby([*groups, words]).transform("size")
        usual = words.where(counts == counts.groupby(groups).transform("max"))
        is_odd = words != usual.groupby(groups).transform("first")
        is_odd |= dosed["drug"].isin(known["drug"][known["kind"] == TREATED])
        if len(odd := cells[is_odd & (cells != "")]):
            raise table.file.error(
                f"in {table.header[column]!r}, some of a drug's wells are marked {odd.iloc[0]!r}, "
                f"unlike its others. {what_are_they(odd.iloc[0])}"
            )
