"""The values behind a stored drug result, read again from its AnnData."""

from collections.abc import Iterable, Mapping
from functools import cached_property
from typing import Any

import attrs
import numpy as np
import pandas as pd
from anndata import AnnData
from numpy.typing import NDArray

from drframework import Floats, InputError, unknown_name
from drgenomics._anndata._columns import covariate_table
from drgenomics._anndata._derived import Sensitivity, tested_drugs
from drgenomics._anndata._expression import Expression
from drgenomics._anndata._features import EXPRESSION, FeatureType, feature_table, feature_types
from drgenomics._anndata._samples import (
    as_numbers_or_classes,
    response_table,
    with_finite_responses,
)
from drgenomics._anndata._stored import Stored, background_key
from drplugins.models.adjustment import Adjustment, Design


class Measurements:
    """The features of an AnnData by label. Rows are numbered, and NaN is not measured."""

    def __init__(
        self, adata: AnnData, expression: Expression | None, types: Iterable[FeatureType]
    ) -> None:
        self._expression = expression
        self._tables = [
            feature_table(adata, kind.key).rename(columns=kind.label)
            for kind in types
            if kind.key != EXPRESSION and kind.key in adata.obsm
        ]
        self._read: dict[str, pd.Series | None] = {}

    def get(self, label: str) -> pd.Series | None:
        """One feature; None if the data lack it."""
        if label not in self._read:
            self._read[label] = self._column(label)
        return self._read[label]

    def _column(self, label: str) -> pd.Series | None:
        for table in self._tables:
            if label in table:
                return table[label]
        if self._expression is None or label not in self._expression.genes:
            return None
        return finite(self._expression.frame([label])[label])


class Responses:
    """A table of lines x drugs, whose columns are read as an analysis reads them."""

    def __init__(self, table: pd.DataFrame) -> None:
        self.table = table
        self._read: dict[str, pd.Series] = {}

    def __getitem__(self, drug: str) -> pd.Series:
        """Numbers or classes, in which an infinite response is the most extreme."""
        if drug not in self.table:
            raise unknown_name("drug", drug, self.table)
        if drug not in self._read:
            column = self.table[drug]
            if column.dtype.kind == "f" and np.isinf(column).any():
                column = with_finite_responses(column.to_frame())[0][drug]
            self._read[drug] = finite(column)
        return self._read[drug]


class DrugData:
    """The responses, features and covariates of one result. Each table is looked up once."""

    def __init__(
        self, adata: AnnData, stored: Stored, expression: Expression | None = None
    ) -> None:
        self.adata, self.run, self._key = adata, stored.run, stored.key
        self.types = feature_types(self.run)
        if expression is None:
            expression = Expression.of(adata, layer=self.run["layer"], use_raw=self.run["use_raw"])
            if not self.run["use_raw"]:
                expression = attrs.evolve(expression, genes=stored.present_names(adata))
        self.expression, self.genes = expression, expression.genes
        self.features = Measurements(adata, expression, self.types.values())

    @cached_property
    def responses(self) -> Responses:
        """Those that the run analysed, and any others of their table."""
        return Responses(response_table(self.adata, self.run["response"]))

    @cached_property
    def covariates(self) -> dict[str, pd.Series]:
        """The user's covariates."""
        table = covariate_table(self.adata, self.expression, self.run["covariates"])
        return {name: finite(column) for name, column in table.items()}

    def covariates_of(self, drug: str) -> dict[str, pd.Series]:
        """The covariates as this drug's tests had them, with general sensitivity leaving it out."""
        if not self.run["covariates"]:
            return {}
        tested = tested_drugs(self.adata, self.run["response"], drug)
        return self.covariates | {
            name: pd.Series(score.without(score.folds_of(tested)))
            for name in self.covariates
            if (score := Sensitivity.of(self.adata, name))
        }

    def background(self, drug: str) -> pd.Series | None:
        """The background's prediction of each line, if the procedure made one."""
        predictions = self.adata.obsm.get(background_key(self._key))
        drugs = [record["drug"] for record in self.run["drugs"]]
        if predictions is None or predictions.shape[1] != len(drugs):
            return None
        column = pd.Series(np.asarray(predictions[:, drugs.index(drug)], float))
        return column if column.count() else None

    def label(self, test: Mapping[str, Any]) -> str:
        """The label of the feature in a row of the result."""
        return self.types[test["feature_type"]].label(test["gene"])

    def given(self, test: Mapping[str, Any]) -> list[str]:
        """The features in a row's conditioning set, which may also hold covariates."""
        others = {*self.run["covariates"], *self.run.get("derived_covariates", ())}
        return [name for name in test["conditioning_set"] if name not in others]

    def columns(self, test: Mapping[str, Any]) -> dict[str, pd.Series]:
        """A row's own feature, and then those that were held fixed."""
        found = {name: self.features.get(name) for name in (self.label(test), *self.given(test))}
        if gone := [name for name, column in found.items() if column is None]:
            raise InputError(
                f"{self.label(test)} for {test['drug']} cannot be shown without {', '.join(gone)}, "
                "removed or renamed since the run. Use the data as they were then."
            )
        return found

    def feature(self, test: Mapping[str, Any]) -> pd.Series:
        """A row's own feature."""
        return self.columns(test)[self.label(test)]

    def complete_lines(self, test: Mapping[str, Any]) -> NDArray[np.bool_]:
        """The lines that have a row's feature and response, and all the covariates."""
        drug = test["drug"]
        needed = [self.feature(test), self.responses[drug], *self.covariates_of(drug).values()]
        return np.all([column.notna() for column in needed], axis=0)

    def design(self, test: Mapping[str, Any], lines: NDArray[np.bool_], **options: Any) -> Design:
        """The terms of a row's conditioning set, covariates and any background."""
        _, *given = self.columns(test).values()
        given += [*self.covariates_of(test["drug"]).values(), self.background(test["drug"])]
        model = Adjustment(**options)
        return model.fit(on_lines(given, lines), int(lines.sum()))


def finite(column: pd.Series) -> pd.Series:
    """Numbers or classes in numbered rows, with NaN for all that is not finite."""
    values = as_numbers_or_classes(column).reset_index(drop=True)
    return values if values.dtype == "category" else values.where(np.isfinite(values))


def as_floats(column: pd.Series) -> Floats:
    """Numbers, or the positions of classes, with NaN where missing."""
    if column.dtype != "category":
        return column.to_numpy(float)
    return np.where(column.array.codes < 0, np.nan, column.array.codes)


def on_lines(columns: Iterable[pd.Series | None], lines: NDArray[np.bool_]) -> list[Any]:
    """These lines of each column that exists, as the arrays or categoricals that a model takes."""
    return [column.values[lines] for column in columns if column is not None]
