"""Turn a table of wells, with their doses, replicates and controls, into activity areas."""

from collections.abc import Sequence

import numpy as np
import pandas as pd
from anndata import AnnData

from drframework.text import counted
from drgenomics.io._headings import DRUG_ID, TARGET, TISSUE, find_columns
from drgenomics.io._notes import few
from drgenomics.io._responses._conditions import told_apart
from drgenomics.io._responses._doses._columns import DoseColumns, stated_columns
from drgenomics.io._responses._doses._viability import viability
from drgenomics.io._responses._doses._wells import read_wells
from drgenomics.io._responses._long import tested_lines, united_spellings, with_ids
from drgenomics.io._responses._measures import Direction, Responses
from drgenomics.io._tables._table import Table
from drplugins.models.activity_area import ActivityArea

_MEASURE = "activity_area"


def read_doses(
    table: Table,
    lines: list[int],
    drug: int | None,
    *,
    measures: Sequence[str],
    conditions: Sequence[str],
) -> Responses:
    """Read the table, whose cell lines, and perhaps drugs, are named in the given columns."""
    columns = DoseColumns.of(table, lines, drug, measures, conditions)
    wells = read_wells(table, columns)
    wells["drug"] = united_spellings(table, wells["drug"])
    wells["viability"] = viability(table, columns, wells)
    wells = wells[wells["viability"].notna()]

    ids = [column for column in find_columns(table.header, DRUG_ID) if column != drug]
    drugs = with_ids(table, wells["drug"], wells[ids])
    point = wells.groupby(["key", "dose", "source"]).ngroup()
    details = {table.header[column]: wells[column] for column in columns.details}
    for column in set(stated_columns(table, "plate")) - set(columns.conditions):
        del details[table.header[column]]  # Whatever its heading, it tells only repeats apart.
    stated = [table.header[column] for column in columns.conditions]
    wells = wells.assign(drug=told_apart(table, drugs, point, details, stated))
    wells["line"] = pd.factorize(wells["key"])[0]
    tests = _areas(table, wells)

    first_rows = wells.drop_duplicates("line")
    table.tell(
        f"activity areas, from 0 to 8, of {counted(len(first_rows), 'cell line')} and "
        f"{counted(tests['drug'].nunique(), 'drug')}, with the median of any replicates."
    )
    targets = {
        name: aim
        for column in find_columns(table.header, TARGET)[:1]
        for name, aim in wells[["drug", column]].drop_duplicates().to_numpy()
        if aim
    }
    tested = tested_lines(table, first_rows, lines, find_columns(table.header, TISSUE)[:1])
    curves = wells.groupby(["drug", "line", "dose"], as_index=False)["viability"].median()
    headings: dict[str, dict[str, Direction | None]] = {_MEASURE: {_MEASURE: "sensitive"}}
    curves = curves.merge(tests[["drug", "line"]].astype({"drug": object}))
    return Responses(tested, {_MEASURE: tests}, headings, [], targets, curves)


def stored_curves(
    adata: AnnData, responses: Responses, account: pd.DataFrame
) -> pd.DataFrame | None:
    """The curves of the joined lines, with the samples and the drugs as `adata` names them."""
    if responses.curves is None:
        return None
    curves = responses.curves
    drugs = zip(
        responses.measures[_MEASURE]["drug"].cat.categories, adata.obsm[_MEASURE], strict=True
    )
    samples = account["sample"].to_numpy(object)[curves["line"]]
    named = curves.assign(drug=curves["drug"].map(dict(drugs)), line=samples)
    return named[samples != ""].rename(columns={"line": "sample"})


def _areas(table: Table, wells: pd.DataFrame) -> pd.DataFrame:
    model, parts = ActivityArea(), []
    for drug, own in wells.groupby("drug"):
        curves, lines = pd.factorize(own["line"])
        fit = model.fit(curves, own["dose"].to_numpy(), 1 - own["viability"].to_numpy())
        parts.append(pd.DataFrame({"line": lines, "drug": drug, "value": fit.values}))
    tests = pd.concat(parts, ignore_index=True)
    is_short = np.isnan(tests["value"])
    if is_short.all():
        raise table.file.error(
            "no cell line has two doses of a drug, so there is no area. Leave out --doses area."
        )
    if is_short.any():
        table.warn(
            f"left out {counted(is_short.sum(), 'curve')} with one dose, or with too little of the "
            f"drug's usual range of doses, for {few(tests['drug'][is_short])}."
        )
    return tests[~is_short].astype({"drug": "category"})
