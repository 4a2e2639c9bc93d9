"""Read a long table of responses: one row for each test of a cell line with a drug."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from drframework.text import counted
from drgenomics.io._headings import (
    ANNOTATION,
    DRUG_ID,
    MEASURE,
    ROW_NUMBER,
    SUMMARY,
    TARGET,
    TISSUE,
    UNIT,
    find_columns,
    heading_key,
    heading_words,
)
from drgenomics.io._names import unique_names
from drgenomics.io._notes import few
from drgenomics.io._responses._conditions import is_design, names_condition, told_apart
from drgenomics.io._responses._measures import (
    Responses,
    is_measure,
    measure_name,
    usual_direction,
    usual_name,
)
from drgenomics.io._samples._lines import line_key
from drgenomics.io._samples._names import Samples, named_lines
from drgenomics.io._tables._annotation import annotation_frame
from drgenomics.io._tables._cells import commonest_spellings, tidy
from drgenomics.io._tables._matrix import CLASSES_ADVICE
from drgenomics.io._tables._table import Table


def read_long(
    table: Table,
    lines: list[int],
    drug: int,
    *,
    measures: Sequence[str],
    conditions: Sequence[str],
) -> Responses:
    """Read the table, whose cell lines and drugs are named in the given columns."""
    stated = [table.column(heading) for heading in conditions]
    numbers = _measure_columns(table, [*lines, drug, *stated], measures)
    tissues = find_columns(table.header, TISSUE)[:1]
    is_named = len(numbers) > 1 and any(is_measure(table.header[column]) for column in numbers)
    kinds = [] if is_named else find_columns(table.header, MEASURE)[:1]
    ids = [column for column in find_columns(table.header, DRUG_ID) if column != drug]
    units = [c for c, h in enumerate(table.header) if set(heading_words(h)[-1:]) & set(UNIT)]
    targets = find_columns(table.header, TARGET)[:1]
    named = [*lines, drug, *tissues, *kinds, *ids, *find_columns(table.header, UNIT)]
    # A column of unknown numbers may turn out to be a condition.
    others = [
        column
        for column in table.used_columns()
        if column not in (*named, *(numbers if measures else ()))
        and not is_measure(table.header[column])
    ]
    body = table.read([*named, *units, *targets], numbers, ragged=True, pack=others)
    text = pd.DataFrame(body.text, index=body.lines, dtype=object)

    unnamed = (text[drug] == "") | (text[lines] == "").all(axis=1)
    summary = is_summary(text[lines[0]]) | is_summary(text[drug])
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
    keys = line.map(dict(enumerate(map(line_key, text.loc[~line.duplicated(), lines].to_numpy()))))
    kind = text[kinds[0]].map(measure_name) if kinds else pd.Series("", index=text.index)
    drugs = with_ids(table, united_spellings(table, text[drug]), text[ids])
    # Each measure that a column names counts as a line of its own, to be compared with itself.
    pair = pd.Series(pd.factorize(keys + "|" + kind if kinds else keys)[0], index=text.index)
    if (repeated := drugs.isin(drugs[pd.concat([pair, drugs], axis=1).duplicated()])).any():
        packed = pd.Series(body.packed or "", index=body.lines, dtype=object)
        details = _unpacked(packed[repeated.index[repeated]], others)
        design = [
            column
            for column in set(numbers).intersection(others)
            if is_design(table.header[column], details[column], pair[repeated], drugs[repeated])
        ]
        if len(design) < len(numbers):
            values = values[:, [column not in design for column in numbers]]
            numbers = [column for column in numbers if column not in design]
        drugs[repeated] = told_apart(
            table,
            drugs[repeated],
            pair[repeated],
            {table.header[c]: cells for c, cells in details.items() if c not in numbers},
            [table.header[column] for column in stated],
        )
    if kinds and len(numbers) > 1:  # Which of the columns it describes is unknown.
        drugs, kinds = with_ids(table, drugs, text[kinds]), []
    _check_units(table, drugs, kind, text[find_columns(table.header, UNIT)])
    first_rows = text[~line.duplicated()]
    tested = tested_lines(table, first_rows, lines, tissues)
    table.tell(
        f"a long table of {counted(len(first_rows), 'cell line')} ({table.header[lines[0]]!r}) and "
        f"{counted(drugs.nunique(), 'drug')} ({table.header[drug]!r})."
    )
    tests = pd.DataFrame({"line": line, "drug": pd.Categorical(drugs)})
    remarks = [*table.other_text(), *(unit for c in units for unit in text[c].unique())]
    if kinds:  # One column holds the values of every measure, and another names it.
        tables = dict(list(tests.assign(value=values[:, 0]).groupby(kind)))
        spellings = {name: cells.unique() for name, cells in text[kinds[0]].groupby(kind)}
        remarks.append(table.header[numbers[0]])
    else:
        names = unique_names(pd.Index([measure_name(table.header[c]) for c in numbers]))
        tables = {name: tests.assign(value=values[:, i]) for i, name in enumerate(names)}
        spellings = {name: [table.header[c]] for name, c in zip(names, numbers, strict=True)}
    headings = {name: {h: usual_direction(h) for h in given} for name, given in spellings.items()}
    aims = {d: aim for c in targets for d, aim in zip(drugs, text[c], strict=True) if aim}
    return Responses(tested, tables, headings, remarks, aims)


def tested_lines(
    table: Table, first_rows: pd.DataFrame, lines: list[int], tissues: list[int]
) -> Samples:
    """The cell lines, from one row of text for each."""
    return Samples(
        named_lines([table.header[c] for c in lines], [first_rows[c] for c in lines]),
        annotation_frame(
            table, (table.header[c] for c in tissues), (list(first_rows[c]) for c in tissues)
        ),
    )


def _unpacked(packed: pd.Series, columns: list[int]) -> dict[int, pd.Series]:
    cells = packed.str.split("\0", expand=True)
    return {
        column: cells[place].map({cell: tidy(cell) for cell in cells[place].unique()})
        for place, column in enumerate(columns)
    }


def is_summary(names: pd.Series) -> pd.Series:
    """Which names are those of a total or a mean."""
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
    measures = (
        [column for column in numeric if is_measure(table.header[column])]
        or [column for column in numeric if not names_condition(table.header[column])]
        or numeric
    )
    if unused := [table.header[column] for column in numeric if column not in measures]:
        table.tell(f"not imported (--measure picks any column): {few(unused)}.")
    return measures


def united_spellings(table: Table, names: pd.Series) -> pd.Series:
    """The drugs' names, each in its commonest case and spacing."""
    drugs = commonest_spellings(names)
    if (respelt := names != drugs).any():
        changes = few(names[respelt] + " as " + drugs[respelt])
        table.tell(f"drug names that differ only in case or spacing are one drug: {changes}.")
    return drugs


def with_ids(table: Table, drugs: pd.Series, ids: pd.DataFrame) -> pd.Series:
    """The drugs' names, each followed by its id if it has several."""
    for column, cells in ids.items():
        if (split := _varies(cells, [drugs])).any():
            drugs = drugs.mask(split, drugs + " (" + cells + ")")
            table.warn(
                f"drugs that differ in {table.header[column]} are kept apart: {few(drugs[split])}."
            )
    return drugs


def _check_units(table: Table, drugs: pd.Series, kind: pd.Series, units: pd.DataFrame) -> None:
    for _, cells in units.items():
        if (mixed := _varies(cells, [drugs, kind])).any():
            raise table.file.error(
                f"{few(drugs[mixed])}: the values are in several units ({few(cells[mixed])}). "
                "Convert them to one."
            )


def _varies(cells: pd.Series, groups: list[pd.Series]) -> pd.Series:
    return cells.map(str.casefold).where(cells != "").groupby(groups).transform("nunique") > 1
