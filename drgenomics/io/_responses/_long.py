"""Read a long table of responses: one row for each test of a cell line with a drug."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from drgenomics._names import counted, unique_names
from drgenomics.io._headings import (
    ANNOTATION,
    CONDITION,
    DRUG_ID,
    MEASURE,
    ROW_NUMBER,
    SUMMARY,
    TISSUE,
    UNIT,
    find_columns,
    heading_key,
)
from drgenomics.io._notes import few
from drgenomics.io._responses._measures import measure_name, usual_name
from drgenomics.io._responses._tests import Responses
from drgenomics.io._samples._names import Samples, named_lines
from drgenomics.io._tables._annotation import annotation_frame
from drgenomics.io._tables._cells import commonest_spellings
from drgenomics.io._tables._matrix import CLASSES_ADVICE
from drgenomics.io._tables._table import Table


def read_long(table: Table, lines: list[int], drug: int, *, measures: Sequence[str]) -> Responses:
    """Read the table, whose cell lines and drugs are named in the given columns."""
    numbers = _measure_columns(table, [*lines, drug], measures)
    tissues = find_columns(table.header, TISSUE)[:1]
    details = find_columns(table.header, (*DRUG_ID, *CONDITION, *UNIT))
    kinds = find_columns(table.header, MEASURE)[:1] if len(numbers) == 1 else []
    details = [column for column in details if column not in (drug, *numbers, *kinds)]
    body = table.read([*lines, drug, *tissues, *details, *kinds], numbers, ragged=True)
    text = pd.DataFrame(body.text, index=body.lines, dtype=object)

    unnamed = (text[drug] == "") | (text[lines] == "").all(axis=1)
    summary = _is_summary(text[lines[0]]) | _is_summary(text[drug])
    if summary.any():
        table.tell(f"left out the summary rows on lines {few(text.index[summary])}.")
    if (lost := unnamed & ~summary & ~np.isnan(body.numbers).all(axis=1)).any():
        raise table.file.error(
            "this row has a value, and no cell line or no drug. Name both on every row.",
            lost.idxmax(),
        )
    text, values = text[~(unnamed | summary)], body.numbers[~(unnamed | summary)]
    if text.empty:
        raise table.file.error("no row names both a cell line and a drug.")
    line = text.groupby(lines, sort=False).ngroup()
    kind = text[kinds[0]].map(measure_name) if kinds else pd.Series("", index=text.index)
    drugs = _united_spellings(table, text[drug])
    drugs = drugs.groupby(kind, group_keys=False).transform(
        lambda names: _told_apart(table, names, line[names.index], text.loc[names.index, details])
    )
    first_rows = text[~line.duplicated()]
    tested = Samples(
        named_lines([table.header[c] for c in lines], [first_rows[c] for c in lines]),
        annotation_frame(
            table, (table.header[c] for c in tissues), (list(first_rows[c]) for c in tissues)
        ),
    )
    table.tell(
        f"a long table of {counted(len(first_rows), 'cell line')} ({table.header[lines[0]]!r}) and "
        f"{counted(drugs.nunique(), 'drug')} ({table.header[drug]!r})."
    )
    tests = pd.DataFrame({"line": line, "drug": pd.Categorical(drugs)})
    if kinds:  # One column holds the values of every measure, and another names it.
        return Responses(tested, dict(list(tests.assign(value=values[:, 0]).groupby(kind))))
    names = unique_names(pd.Index([measure_name(table.header[column]) for column in numbers]))
    return Responses(tested, {n: tests.assign(value=values[:, i]) for i, n in enumerate(names)})


def _is_summary(names: pd.Series) -> pd.Series:
    return names.isin([name for name in names.unique() if heading_key(name) in SUMMARY])


def _measure_columns(table: Table, naming: list[int], chosen: Sequence[str]) -> list[int]:
    others = [column for column in table.used_columns() if column not in naming]
    known = {column: usual_name(table.header[column]) for column in others}
    if chosen:
        by_name = {name: column for column, name in reversed(known.items())}
        return [by_name[name] if name in by_name else table.column(name) for name in chosen]
    aside = set(map(table.column, table.file.annotation))
    numeric = [
        column
        for column in others
        if column not in aside
        and heading_key(table.header[column]) not in {*ANNOTATION, *ROW_NUMBER}
        and (known[column] or (any(table.first_cells(column)) and not table.holds_text(column)))
    ]
    if not numeric:
        raise table.file.error(
            f"found no column of responses among {few(table.header)}. Name it with --measure. "
            f"{CLASSES_ADVICE}"
        )
    measures = [column for column in numeric if known[column]] or numeric
    if unused := [table.header[column] for column in numeric if column not in measures]:
        table.tell(f"not imported (--measure picks any column): {few(unused)}.")
    return measures


def _united_spellings(table: Table, names: pd.Series) -> pd.Series:
    drugs = commonest_spellings(names)
    if (respelt := names != drugs).any():
        changes = few(names[respelt] + " as " + drugs[respelt])
        table.tell(f"drug names that differ only in case or spacing are one drug: {changes}.")
    return drugs


def _told_apart(
    table: Table, drugs: pd.Series, line: pd.Series, details: pd.DataFrame
) -> pd.Series:
    """The drugs' names, each followed by its id, dose or time if it has several."""
    for column, detail in details.items():
        heading = table.header[column]
        stated = detail.map(str.casefold).where(detail != "")
        split = stated.groupby(drugs).transform("nunique") > 1
        if heading_key(heading) in UNIT and split.any():
            raise table.file.error(
                f"{few(drugs[split])}: the values are in several units ({few(detail[split])}). "
                "Convert them to one."
            )
        if heading_key(heading) not in DRUG_ID:  # One top dose for each line is no second test.
            split &= pd.concat([line, drugs], axis=1).duplicated().groupby(drugs).transform("any")
        if split.any():
            drugs = drugs.mask(split, drugs + " (" + detail + ")")
            table.warn(f"drugs that differ in {heading} are kept apart: {few(drugs[split])}.")
    return drugs
