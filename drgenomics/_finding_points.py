"""The lines behind one row of a drug result, as measured and adjusted."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd

from drframework import Floats, unknown_name
from drgenomics._adjustment import design, residuals
from drgenomics._drug_data import DrugData
from drgenomics._features import feature_types
from drgenomics._stored import Stored


def find_test(stored: Stored, drug: str, gene: str, feature_type: str | None) -> int:
    """The row of a gene or label. Of a gene's several types, a finding or the smallest p-value."""
    drugs, types = stored.texts("tests", "drug"), feature_types(stored.run)
    if drug not in drugs:
        raise unknown_name("analysed drug", drug, dict.fromkeys(drugs))
    if feature_type is not None and feature_type not in types:
        raise unknown_name("feature type", feature_type, types)
    genes, kinds = stored.texts("tests", "gene"), stored.feature_types()
    rows = [row for row in np.flatnonzero(drugs == drug) if feature_type in (None, kinds[row])]
    named = [row for row in rows if gene in (genes[row], types[kinds[row]].label(genes[row]))]
    if not named:
        raise unknown_name(f"gene tested for {drug}", gene, dict.fromkeys(genes[rows]))
    return int(max(named, key=stored.entry["tests"]["significant"].__getitem__))


def finding_points(data: DrugData, test: Mapping[str, Any]) -> pd.DataFrame:
    """The table of `get.finding`, indexed by each line's position."""
    response, (feature, *given) = data.response(test["drug"]), data.columns(test).values()
    covariates = list(data.covariates.values())
    rows = pd.concat([response, feature, *covariates], axis=1).notna().all(axis=1)
    background = data.background(test["drug"])
    given += covariates if background is None else [*covariates, background]
    terms = design((column[rows] for column in given), rows.sum(), piecewise=True)
    return pd.DataFrame(
        {
            "expression": feature[rows],
            "response": response[rows],
            "expression_adjusted": _adjusted(feature[rows], terms),
            "response_adjusted": _adjusted(response[rows], terms),
        }
    )


def _adjusted(column: pd.Series, terms: Floats) -> pd.Series:
    if column.dtype == "category":
        if len(column.cat.categories) > 2:
            return pd.Series(np.nan, column.index)
        column = column.cat.codes.astype(float)
    return pd.Series(residuals(column.to_numpy(), terms) + column.mean(), column.index)
