"""Read a long table of responses: one row for each test of a cell line with a drug."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from drgenomics._names import unique_names
from drgenomics.io._annotation import Responses, Samples, annotation_frame, named_lines
from drgenomics.io._headings import (
    ANNOTATION,
    CONDITION,
    DRUG_ID,
    ROW_NUMBER,
    TISSUE,
    UNIT,
    find_columns,
    heading_key,
)
from drgenomics.io._measures import measure_name, usual_name
from drgenomics.io._notes import count, few
from drgenomics.io._table import Table


def read_long(table: Table, lines: list[int], drug: int, *, measures: Sequence[str]) -> Responses:
    """Read the table, whose cell lines and drugs are named in the given columns."""
    numbers = _measure_columns(table, [*lines, drug], measures)
    tissues = find_columns(table.header, TISSUE)[:1]
    details = find_columns(table.header, (*DRUG_ID, *CONDITION, *UNIT))
    details = [column for column in details if column not in (drug, *numbers)]
    body = table.read([*lines, drug, *tissues, *details], numbers, ragged=True)
    text = pd.DataFrame(body.text, index=body.lines, dtype=object)

    unnamed = (text[drug] == "") | (text[lines] == "").all(axis=1)
    if (unnamed & ~np.isnan(body.numbers).all(axis=1)).any():
        raise table.file.error(
            "this row has a value, and no cell line or no drug. Name both on every row.",
            unnamed.idxmax(),
        )
    text, values = text[~unnamed], body.numbers[~unnamed]
    line = text.groupby(lines, sort=False).ngroup()
    drugs = _drug_names(table, text[drug], line, text[details])
    first_rows = text[~line.duplicated()]
    tested = Samples(
        named_lines([table.header[c] for c in lines], [first_rows[c] for c in lines]),
        annotation_frame(
            table, (table.header[c] for c in tissues), (list(first_rows[c]) for c in tissues)
        ),
    )
    table.tell(
        f"a long table of {count(len(first_rows), 'cell line')} ({table.header[lines[0]]!r}) and "
        f"{count(drugs.nunique(), 'drug')} ({table.header[drug]!r})."
    )
    tests = pd.DataFrame({"line": line, "drug": pd.Categorical(drugs)})
    names = unique_names(pd.Index([measure_name(table.header[column]) for column in numbers]))
    return Responses(tested, {n: tests.assign(value=values[:, i]) for i, n in enumerate(names)})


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
            f"found no column of responses among {few(table.header)}. Name it with --measure."
        )
    measures = [column for column in numeric if known[column]] or numeric
    if unused := [table.header[column] for column in numeric if column not in measures]:
        table.tell(f"not imported (--measure picks any column): {few(unused)}.")
    return measures


def _drug_names(
    table: Table, names: pd.Series, line: pd.Series, details: pd.DataFrame
) -> pd.Series:
    """One name for each drug: spellings are united, and other ids, doses or times kept apart."""
    drugs = names.groupby(names.map(str.casefold)).transform(lambda same: same.mode()[0])
    if (respelt := names != drugs).any():
        changes = few(names[respelt] + " as " + drugs[respelt])
        table.tell(f"drug names that differ only in letter case are one drug: {changes}.")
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
