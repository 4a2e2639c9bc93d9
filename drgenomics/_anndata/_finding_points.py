"""The lines behind one row of a drug result, as measured and adjusted."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd

from drframework import unknown_name
from drgenomics._anndata._drug_data import DrugData, as_floats
from drgenomics._anndata._features import feature_types
from drgenomics._anndata._stored import Stored


def find_test(stored: Stored, drug: str, gene: str, feature_type: str | None) -> dict[str, Any]:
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
    row = max(named, key=stored.entry["tests"]["significant"].__getitem__)
    return stored.drug_tests(np.arange(len(genes)) == row)[0]


def finding_points(data: DrugData, test: Mapping[str, Any]) -> pd.DataFrame:
    """The table of `get.finding`, indexed by each line's position."""
    response, rows = data.responses[test["drug"]], data.complete_lines(test)
    both = np.column_stack([as_floats(data.feature(test))[rows], as_floats(response)[rows]])
    adjusted = data.design(test, rows, piecewise=True).residuals(both) + both.mean(axis=0)
    if response.dtype == "category" and len(response.cat.categories) > 2:
        adjusted[:, 1] = np.nan
    columns = {
        "expression": both[:, 0],
        "response": response.array[rows],
        "expression_adjusted": adjusted[:, 0],
        "response_adjusted": adjusted[:, 1],
    }
    return pd.DataFrame(columns, np.flatnonzero(rows))
