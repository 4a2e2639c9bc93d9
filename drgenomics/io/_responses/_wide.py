"""Read a wide table of responses: cell lines against drugs."""

import re
from collections.abc import Sequence

import numpy as np
import pandas as pd

from drgenomics._names import counted, unique_names
from drgenomics.io._notes import few
from drgenomics.io._responses._measures import (
    UNNAMED_MEASURE,
    measure_name,
    split_measure,
    usual_name,
)
from drgenomics.io._responses._tests import Responses
from drgenomics.io._samples._names import Samples, lines_of
from drgenomics.io._tables._matrix import read_matrix
from drgenomics.io._tables._table import Table

_SPREAD = re.compile(r"\S[\s_.(]+(sd|se|sem|std|stdev|error)\)?$", re.IGNORECASE)


def read_wide(
    table: Table, name_column: int | None, *, drugs_in: str, measures: Sequence[str]
) -> Responses:
    """Read the table, whose rows are named in `name_column`."""
    if drugs_in == "rows":
        matrix = read_matrix(table, ragged=True, name_column=name_column).transposed()
    else:
        matrix = read_matrix(
            table, ragged=True, name_column=name_column, is_annotation=_SPREAD.search
        )
    n_lines, n_drugs = matrix.values.shape
    table.tell(
        f"drugs in {drugs_in}; {counted(n_lines, 'cell line')} and {counted(n_drugs, 'drug')}."
    )
    columns = pd.DataFrame(
        _drugs_and_measures(table, list(matrix.columns.index), matrix.columns, measures),
        columns=["drug", "measure"],
    )
    tables = {}
    for measure, drugs in columns.groupby("measure", sort=False)["drug"]:
        if drugs.duplicated().any():
            repeated = few(drugs[drugs.duplicated()])
            table.warn(f"repeated drug names are kept apart by a suffix, ' (2)': {repeated}.")
        tables[measure] = pd.DataFrame(
            {
                "line": np.repeat(np.arange(n_lines), len(drugs)),
                "drug": pd.Categorical.from_codes(
                    np.tile(np.arange(len(drugs)), n_lines), unique_names(pd.Index(drugs))
                ),
                "value": matrix.values[:, drugs.index].ravel(),
            }
        )
    return Responses(Samples(lines_of(matrix.rows), matrix.rows.reset_index(drop=True)), tables)


def _drugs_and_measures(
    table: Table, headings: list[str], annotation: pd.DataFrame, named: Sequence[str]
) -> list[tuple[str, str]]:
    if len(named) > 1:
        raise table.file.error(f"a wide table takes one --measure, its name; got {few(named)}.")
    # R's form of 17-AAG is X17.AAG.
    headings = [re.sub(r"^X(?=\d+\.[A-Za-z])", "", heading) for heading in headings]
    if named:
        return [(heading, measure_name(named[0])) for heading in headings]
    for _, row in annotation.items():  # A second row of the header may give the measures.
        if all(usual_name(str(cell)) for cell in row):
            return list(zip(headings, map(measure_name, row), strict=True))
    if all(map(usual_name, headings)):
        if len(set(headings)) < len(headings):
            raise table.file.error(
                f"the columns {few(headings)} repeat, and name no drug. Put the drug in each "
                "heading, as in 'Erlotinib IC50'."
            )
        drug = table.file.path.name.split(".")[0]
        table.tell(f"the columns are measures of one drug, named {drug!r} after the file.")
        return [(drug, measure_name(heading)) for heading in headings]
    parts = list(filter(None, map(split_measure, headings)))
    return parts if len(parts) == len(headings) else [(h, UNNAMED_MEASURE) for h in headings]
