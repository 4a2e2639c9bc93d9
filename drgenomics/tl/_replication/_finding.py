"""Test one finding in the second screen, on all its lines and on the new ones."""

from collections.abc import Mapping
from contextlib import suppress
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from drframework import InputError, get_strategy
from drgenomics._anndata._drug_data import DrugData, on_lines
from drgenomics.tl._replication._screen import SecondScreen


def retest(
    test: Mapping[str, Any], second: SecondScreen, partner: str | None, scale_sign: int
) -> dict[str, Any]:
    """The finding's columns, but for the verdicts. What could not be worked out is absent."""
    first = second.first
    if partner is None:
        return {"replication_note": "the drug is not in the second screen"}
    feature, response = second.feature(first.label(test)), second.responses[partner]
    if feature is None or not feature.count():
        return {"replication_note": "the feature was not measured in the second screen's lines"}
    lines = (feature.notna() & response.notna()).to_numpy()
    shared = second.shared(test["drug"])
    held = {name: second.feature(name) for name in first.given(test)}
    held |= {name: second.covariate(name, test["drug"], partner) for name in first.covariates}
    expected = _expectation(test, first)

    def answer(rows: NDArray[np.bool_]) -> tuple[float, float | None]:
        x, y = on_lines([feature, response], rows)
        return expected.test(x, y, on_lines(held.values(), rows), scale_sign)

    record: dict[str, Any] = {
        "replication_n_samples": int(lines.sum()),
        "replication_n_shared": int((lines & shared).sum()),
        "sign_checked": bool(scale_sign) or not expected.has_direction(response.values),
    }
    try:
        record["replication_pval"], record["replication_effect"] = answer(lines)
    except InputError as reason:
        return record | {"replication_note": str(reason)}
    # Mostly unknown is as good as not held fixed, which the reader should know.
    loose = [
        n
        for n, column in held.items()
        if column is None or column.isna().to_numpy()[lines].mean() > 0.5
    ]
    if loose:
        record["replication_note"] = f"not measured in most lines: {', '.join(loose)}"
    with suppress(InputError):
        record["replication_pval_new"], _ = answer(lines & ~shared)
    return record


def _expectation(test: Mapping[str, Any], first: DrugData) -> Any:
    """The "replication" model of a finding, fitted to the first screen."""
    response, feature = first.responses[test["drug"]], first.features.get(first.label(test))
    if feature is None:  # It was removed since the run, so only its sign is known.
        feature = pd.Series(np.nan, response.index)
    lines = (feature.notna() & response.notna()).to_numpy()
    given = [
        *map(first.features.get, first.given(test)),
        *first.covariates_of(test["drug"]).values(),
    ]
    x, y = on_lines([feature, response], lines)
    return get_strategy("model", "replication").fit(x, y, on_lines(given, lines), test["sign"])
