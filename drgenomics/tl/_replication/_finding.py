"""Test one finding in the second screen, on all its lines and on the new ones."""

from collections.abc import Mapping, Sequence
from contextlib import suppress
from typing import Any

import attrs
import numpy as np
import pandas as pd
from numpy.typing import NDArray

from drframework import InputError, ci_test
from drgenomics._anndata._adjustment import design
from drgenomics._anndata._drug_data import DrugData
from drgenomics.tl._replication._screen import SecondScreen
from drgenomics.tl._replication._shape import Shape, free_shape, monotone_shape
from drgenomics.tl._replication._statistic import FEWEST_LINES, scores, trend

# One or two mutant lines could hardly pass, and their failing would say nothing.
_FEWEST_CARRIERS = 3


class _Untestable(Exception):
    """Holds the reason, for the user."""


@attrs.frozen(eq=False)
class _Question:
    """`shape` is what the first screen predicts from the feature's scores; None for no curve."""

    feature: pd.Series
    response: pd.Series
    given: Sequence[pd.Series]
    shape: Shape | None
    scale_sign: int

    def answer(self, lines: NDArray[np.bool_]) -> tuple[float, float | None]:
        """The p-value, and the partial correlation in the expected direction."""
        if (n_lines := lines.sum()) < FEWEST_LINES:
            raise _Untestable(f"only {n_lines} lines have both the response and the feature")
        x, y = scores(self.feature, lines), scores(self.response, lines)
        if n_lines - np.unique(x, return_counts=True)[1].max() < _FEWEST_CARRIERS:
            raise _Untestable(f"fewer than {_FEWEST_CARRIERS} lines differ in the feature")
        if not np.ptp(y):
            raise _Untestable("the response is constant")
        terms = design(self.given, lines, on_ranks=True)
        result = trend(self.shape(x) if self.shape else x, y, terms)
        if result is None:
            raise _Untestable("too little is left once the conditioning set is held fixed")
        if self.shape is None:
            varying = terms[:, np.ptp(terms, axis=0) > 0]
            try:
                given = varying if varying.size else None
                return ci_test(x, self.response.array[lines], given).pvalue, None
            except InputError as error:
                raise _Untestable(str(error)) from error
        if not self.scale_sign:
            return min(2 * min(result.rising, result.falling), 1.0), None
        pvalue = result.rising if self.scale_sign > 0 else result.falling
        return pvalue, self.scale_sign * result.correlation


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
    given = [column for column in held.values() if column is not None]
    shape = None if _is_unordered(response) else _shape(test, first)
    question = _Question(feature, response, given, shape, scale_sign)
    record: dict[str, Any] = {
        "replication_n_samples": int(lines.sum()),
        "replication_n_shared": int((lines & shared).sum()),
        "sign_checked": bool(scale_sign) or shape is None,
    }
    try:
        record["replication_pval"], record["replication_effect"] = question.answer(lines)
    except _Untestable as reason:
        return record | {"replication_note": str(reason)}
    # Mostly unknown is as good as not held fixed, which the reader should know.
    loose = [
        n
        for n, column in held.items()
        if column is None or column.isna().to_numpy()[lines].mean() > 0.5
    ]
    if loose:
        record["replication_note"] = f"not measured in most lines: {', '.join(loose)}"
    with suppress(_Untestable):
        record["replication_pval_new"], _ = question.answer(lines & ~shared)
    return record


def _shape(test: Mapping[str, Any], first: DrugData) -> Shape | None:
    """What the first screen predicts from the feature's normal scores; None if it is no curve."""
    sign = test["sign"]
    response, feature = first.responses[test["drug"]], first.features.get(first.label(test))
    if _is_unordered(response):
        return None
    lines = (
        np.zeros(0, bool) if feature is None else (feature.notna() & response.notna()).to_numpy()
    )
    if feature is None or lines.sum() < FEWEST_LINES:  # Removed since the run.
        return (lambda x: sign * x) if sign else None
    held = [
        *map(first.features.get, first.given(test)),
        *first.covariates_of(test["drug"]).values(),
    ]
    terms = design((column for column in held if column is not None), lines, on_ranks=True)
    x, y = scores(feature, lines), scores(response, lines)
    return monotone_shape(x, y, terms, sign) if sign else free_shape(x, y, terms)


def _is_unordered(response: pd.Series) -> bool:
    if response.dtype != "category":
        return False
    return len(response.cat.categories) > 2 and not response.cat.ordered
