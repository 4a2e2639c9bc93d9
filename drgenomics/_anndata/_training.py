"""The lines, columns and findings that a drug result predicts from."""

import logging
from collections.abc import Iterable, Iterator, Sequence
from typing import Any

import attrs
import numpy as np
import pandas as pd
from anndata import AnnData
from numpy.typing import NDArray

from drframework import Floats, InputError
from drgenomics._anndata._derived import Sensitivity
from drgenomics._anndata._drug_data import DrugData, as_floats
from drgenomics._anndata._features import EXPRESSION
from drgenomics._anndata._fingerprint import changes_since_run
from drgenomics._anndata._names import abridged
from drgenomics._anndata._samples import named_drugs
from drgenomics._anndata._stored import Stored
from drplugins.models.blup import Blup
from drplugins.models.mixed import Predictor

logger = logging.getLogger(__name__)


@attrs.frozen(eq=False)
class Fitted:
    """The fitted models of a result's drugs.

    Attributes:
        columns: What the models see of every line, with its gaps.
        rows: The lines that they were fitted on.
        means: Of each column in those lines. It stands in for a gap.
        predictors: Each drug and its model, which is fitted when it is reached.
    """

    columns: pd.DataFrame
    rows: NDArray[np.bool_]
    means: pd.Series
    predictors: Iterator[tuple[str, Predictor]]

    def values(self, columns: pd.DataFrame) -> Floats:
        """What a predictor takes. A sample with no expression is NaN throughout."""
        values = _filled(columns, self.means)
        values[columns["gene"].isna().all(axis=1).to_numpy()] = np.nan
        return values

    def left_out(self, predictor: Predictor, values: Floats) -> Floats:
        """For every line, a prediction that its own response had no part in."""
        return self._with_own(predictor.predict(values), predictor.left_out)

    def left_out_means(self, predictor: Predictor, values: Floats) -> Floats:
        """The same on the model's own scale, on which it makes its intervals."""
        return self._with_own(predictor.means(values), predictor.left_out_means)

    def _with_own(self, predicted: Floats, own: Floats) -> Floats:
        predicted[self.rows] = np.where(np.isnan(own), predicted[self.rows], own)
        return predicted


@attrs.frozen(eq=False)
class Training:
    """Each table has a row for every line of the AnnData, and NaN where it was not measured.

    Attributes:
        data: The result's responses, features and covariates.
        expression: Of the genes that were analysed and are still there.
        further: The findings that are not expression, by label.
        covariates: Numbers, or categories.
        findings: The labels of each drug's.
    """

    data: DrugData
    expression: pd.DataFrame
    further: pd.DataFrame
    covariates: pd.DataFrame
    findings: dict[str, list[str]]

    @classmethod
    def of(cls, adata: AnnData, key: str, drugs: str | Iterable[str] | None) -> "Training":
        """For these drugs; by default, all that were analysed and whose response is a number."""
        stored = Stored.load(adata, key, "drug_genes")
        data, run = DrugData(adata, stored), stored.run
        findings: dict[str, list[str]] = {drug: [] for drug in _chosen(run, drugs)}
        further = {}
        for test in (test for test in stored.findings() if test["drug"] in findings):
            label = data.label(test)
            findings[test["drug"]].append(label)
            column = data.feature(test)  # If a finding is gone, this raises an error that names it.
            if test["feature_type"] != EXPRESSION:
                further[label] = as_floats(column)
        if changes := changes_since_run(data, stored, list(findings)):
            logger.warning(
                f"The data changed since the run: {'; '.join(changes)}. The model was fitted "
                "again on what is there now, so its predictions are not those of the run. Use the "
                "data as they were, or run the analysis again."
            )
        is_used = ~data.genes.isin(run["covariates"])
        if "scan" in stored.entry:
            is_used &= data.genes.isin(stored.scanned_genes())
        expression = data.expression.frame(data.genes[is_used].tolist())
        events = pd.DataFrame(further, expression.index)
        # General sensitivity is made of the responses that are to be predicted.
        given = {n: c for n, c in data.covariates.items() if not Sensitivity.of(adata, n)}
        covariates = pd.DataFrame(given, expression.index)
        return cls(data, finite_table(expression), events, covariates, findings)

    @property
    def rows(self) -> NDArray[np.bool_]:
        """The lines that have expression and any response."""
        has_response = self.data.responses.table.notna().any(axis=1)
        return np.asarray(has_response & self.expression.notna().any(axis=1))

    def fitted(self) -> "Fitted":
        """Fit the model to each drug."""
        known = self.columns(self.expression, self.further, self.covariates)
        responses = np.column_stack([self.data.responses[drug] for drug in self.findings])
        rows = self.rows
        known = known.loc[:, known[rows].max() > known[rows].min()]
        means, sorts = known[rows].mean(), known.columns.get_level_values(0)
        if not (sorts == "gene").any():
            raise InputError("No gene of the result varies in the lines that are left.")
        place = {name: k for k, (sort, name) in enumerate(known.columns) if sort != "covariate"}
        predictors = Blup().fit(
            _filled(known[rows], means),
            responses[rows],
            [[place[name] for name in own if name in place] for own in self.findings.values()],
            n_background=int(np.sum(sorts == "gene")),
            n_covariates=int(np.sum(sorts == "covariate")),
        )
        return Fitted(known, rows, means, zip(self.findings, predictors, strict=True))

    def columns(
        self, expression: pd.DataFrame, further: pd.DataFrame, covariates: pd.DataFrame
    ) -> pd.DataFrame:
        """The three side by side, with an indicator for each of the result's categories."""
        given: dict[str, Floats] = {}
        for name, own in self.covariates.items():
            values = covariates[name]
            if own.dtype != "category":
                given[name] = pd.to_numeric(values, errors="coerce").to_numpy(float)
                continue
            texts, levels = values.astype(str), own.cat.categories.astype(str)
            is_known = texts.isin(levels) & values.notna()
            given |= {f"{name}={k}": np.where(is_known, texts == k, np.nan) for k in levels}
        parts = expression, further, pd.DataFrame(given, expression.index)
        return pd.concat(parts, axis=1, keys=["gene", "further", "covariate"]).astype(np.float32)


def finite_table(table: pd.DataFrame) -> pd.DataFrame:
    """The table as floats, with NaN for all that is not finite."""
    values = table.to_numpy(np.float32)
    return pd.DataFrame(np.where(np.isfinite(values), values, np.nan), columns=table.columns)


def _filled(table: pd.DataFrame, means: pd.Series) -> Floats:
    values = table[means.index].to_numpy()
    return np.where(np.isnan(values), means.to_numpy(np.float32), values)


def _chosen(run: dict[str, Any], drugs: str | Iterable[str] | None) -> Sequence[str]:
    analysed = {record["drug"]: record for record in run["drugs"] if not record["skipped"]}
    names = named_drugs(drugs, list(analysed), "analysed drug")
    classes = [name for name in names if analysed[name]["classes"]]
    if classes and (drugs is not None or len(classes) == len(names)):
        raise InputError(
            f"Only a numeric response can be predicted, and {abridged(classes)} has classes. "
            "Code two classes as 0 and 1, and run the analysis again."
        )
    if not names:
        raise InputError("There is no drug to predict: the list of drugs is empty.")
    return [name for name in names if name not in classes]
