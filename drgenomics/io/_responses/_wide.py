"""Read a wide table of responses: cell lines against drugs."""

import re
from collections.abc import Sequence

import attrs
import numpy as np
import pandas as pd

from drframework.text import counted
from drgenomics.io._headings import CELL_LINE, TARGET, find_columns, heading_key
from drgenomics.io._names import unique_names
from drgenomics.io._notes import few
from drgenomics.io._responses._conditions import is_design, told_apart
from drgenomics.io._responses._drug_headings import DrugHeading, split_heading
from drgenomics.io._responses._measures import Responses, is_measure, measure_name, usual_direction
from drgenomics.io._samples._lines import line_key
from drgenomics.io._samples._names import Samples, lines_of, without_placeholders
from drgenomics.io._tables._matrix import Matrix, read_matrix
from drgenomics.io._tables._table import Table

_LEADING = 40  # Columns among which a dose or time is looked for.
_SPREAD = re.compile(r"\S[\s_.(]+(sd|se|sem|std|stdev|error)\)?$", re.IGNORECASE)


def read_wide(
    table: Table,
    name_column: int | None,
    *,
    drugs_in: str,
    measures: Sequence[str],
    conditions: Sequence[str],
) -> Responses:
    """Read the table, whose rows are named in `name_column`."""
    stated = [table.header[table.column(heading)] for heading in conditions]
    if drugs_in == "rows":
        matrix = read_matrix(table, ragged=True, name_column=name_column).transposed()
    else:
        matrix = read_matrix(
            table,
            ragged=True,
            name_column=name_column,
            is_annotation=lambda heading: heading in stated or _SPREAD.search(heading),
        )
    matrix, suffixes = _with_conditions(table, matrix, stated)
    n_lines, n_drugs = matrix.values.shape
    table.tell(
        f"drugs in {drugs_in}; {counted(n_lines, 'cell line')} and {counted(n_drugs, 'drug')}."
    )
    headings = _drugs_and_measures(table, list(matrix.columns.index), matrix.columns, measures)
    columns = pd.DataFrame(
        [(heading.drug, heading.measure) for heading in headings], columns=["drug", "measure"]
    )
    codes, endings = pd.factorize(suffixes)
    tables, directions = {}, {}
    for measure, drugs in columns.groupby("measure", sort=False)["drug"]:
        if drugs.duplicated().any():
            repeated = few(drugs[drugs.duplicated()])
            table.warn(f"repeated drug names are kept apart by a suffix, ' (2)': {repeated}.")
        names = [drug + ending for drug in unique_names(pd.Index(drugs)) for ending in endings]
        tables[measure] = pd.DataFrame(
            {
                "line": np.repeat(np.arange(n_lines), len(drugs)),
                "drug": pd.Categorical.from_codes(
                    np.add.outer(codes, len(endings) * np.arange(len(drugs))).ravel(),
                    unique_names(pd.Index(names)),
                ),
                "value": matrix.values[:, drugs.index].ravel(),
            }
        )
        directions[measure] = {matrix.columns.index[c]: headings[c].direction for c in drugs.index}
    lines = without_placeholders(lines_of(matrix.rows), table.placeholders)
    tested = Samples(lines, matrix.rows.reset_index(drop=True))
    # What the user calls the measure outranks what the file says of it.
    remarks = [] if measures else table.other_text()
    targets = {
        heading.drug: str(aim)
        for column in find_columns(matrix.columns.columns, TARGET)[:1]
        for heading, aim in zip(headings, matrix.columns.iloc[:, column], strict=True)
        if pd.notna(aim)
    }
    return Responses(tested, tables, directions, remarks, targets)


def _with_conditions(table: Table, matrix: Matrix, stated: list[str]) -> tuple[Matrix, pd.Series]:
    """For each row, what to add to the drugs' names, such as " (10)" where lines repeat by dose."""
    line = pd.Series([line_key(names) for names in lines_of(matrix.rows)], dtype=object)
    suffixes = pd.Series("", index=line.index, dtype=object)
    if line.is_unique:
        return matrix, suffixes
    design = np.array(
        [
            is_design(heading, pd.Series(values), line, suffixes)
            for heading, values in zip(
                matrix.columns.index[:_LEADING], matrix.values.T, strict=False
            )
        ]
        + [False] * (len(matrix.columns) - _LEADING)
    )
    if not design.all():
        matrix = matrix.with_columns_as_annotation(design)
    details = {
        heading: pd.Series([_as_text(cell) for cell in cells], dtype=object)
        for heading, cells in matrix.rows.items()
        if heading_key(heading) not in CELL_LINE
    }
    stand_in = "each drug"
    suffixes = told_apart(table, suffixes + stand_in, line, details, stated)
    suffixes = suffixes.str.removeprefix(stand_in)
    # A condition describes a test, and so has no place among the lines' annotation.
    varying = [h for h, cells in details.items() if cells.groupby(line).nunique().max() > 1]
    return attrs.evolve(matrix, rows=matrix.rows.drop(columns=varying)), suffixes


def _as_text(cell: object) -> str:
    return "" if pd.isna(cell) else str(cell).removesuffix(".0")


def _drugs_and_measures(
    table: Table, headings: list[str], annotation: pd.DataFrame, named: Sequence[str]
) -> list[DrugHeading]:
    def labelled(drug: str, measure: str) -> DrugHeading:
        return DrugHeading(drug, measure_name(measure), usual_direction(measure))

    if len(named) > 1:
        raise table.file.error(f"a wide table takes one --measure, its name; got {few(named)}.")
    # R's form of 17-AAG is X17.AAG.
    headings = [re.sub(r"^X(?=\d+\.[A-Za-z])", "", heading) for heading in headings]
    if named:
        return [labelled(heading, named[0]) for heading in headings]
    for _, row in annotation.items():  # A second row of the header may give the measures.
        if all(is_measure(str(cell)) for cell in row):
            return list(map(labelled, headings, row))
    if all(map(is_measure, headings)):
        if len(set(headings)) < len(headings):
            raise table.file.error(
                f"the columns {few(headings)} repeat, and name no drug. Put the drug in each "
                "heading, as in 'Erlotinib IC50'."
            )
        drug = table.file.path.name.split(".")[0]
        table.tell(f"the columns are measures of one drug, named {drug!r} after the file.")
        return [labelled(drug, heading) for heading in headings]
    parts = list(filter(None, map(split_heading, headings)))
    return parts if len(parts) == len(headings) else [labelled(h, "") for h in headings]
