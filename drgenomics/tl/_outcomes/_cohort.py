"""The samples of an outcome's analysis: normalised, with their depth, and pooled by donor."""

from functools import cached_property
from typing import Any, Self

import attrs
import numpy as np
import pandas as pd
from anndata import AnnData
from numpy.typing import NDArray
from scipy import sparse

from drframework import Floats, Indices, InputError, standardized
from drframework.text import counted
from drgenomics._anndata._columns import covariate_table
from drgenomics._anndata._drug_data import Measurements, finite
from drgenomics._anndata._expression import Expression, Matrix
from drgenomics._anndata._features import FeatureType
from drgenomics._anndata._outcomes import Annotation, Endpoint
from drgenomics._anndata._stored import Stored
from drgenomics.tl._counts import log_normalized
from drgenomics.tl._outcomes._donors import DEPTH, FEWEST_SAMPLES, pooled_by_donor
from drgenomics.tl._programs._values import (
    DETECTED,
    FORMS,
    Values,
    depth_words,
    mostly_undetected,
    values_of,
)
from drplugins.models import relatives
from drplugins.models.outcomes import Outcome, OutcomeModel
from drplugins.models.programs import CountDepth, row_blocks
from drplugins.models.trends import TrendModel

# With fewer events, or members of the smaller class, no regression can be trusted.
FEWEST_CASES = 5
# Thousands of cells would show what a coarser spline in their depth leaves.
_SAMPLES_A_PIECE, _PIECES = 100, (3, 12)


@attrs.frozen(kw_only=True)
class Request:
    """The arguments that say which data to read. A result's record holds them."""

    outcome: str
    event: str | None = None
    treatment: str | None = None
    donors: str | None = None
    covariates: list[str] = attrs.Factory(list)
    features: list[str] = attrs.Factory(list)
    layer: str | None = None
    use_raw: bool = False
    depth: str | None = "auto"


@attrs.frozen(eq=False, slots=False, kw_only=True)
class Cohort:
    """Every vector has an entry for each of its samples.

    Attributes:
        adata: The user's data, or with donors their pooled samples.
        measured: Its expression as it was given.
        depth: The argument with which to read that.
        expression: The same, normalised.
        outcome: NaN for the samples that lack it, or lack a covariate.
        covariates: The user's, and then the depth and any donors.
        are_cells: Whether the samples are single cells.
        rows: For each of the user's samples, its row here, or -1.
    """

    adata: AnnData
    measured: Expression
    depth: str | None
    expression: Expression
    endpoint: Endpoint
    outcome: Outcome
    covariates: pd.DataFrame
    are_cells: bool
    rows: Indices
    notes: list[str]
    warnings: list[str]

    @classmethod
    def of(cls, adata: AnnData, request: Request) -> Self:
        """Read and check the data."""
        measured = Expression.of(adata, layer=request.layer, use_raw=request.use_raw)
        if not (adata.n_obs and len(measured.genes)):
            raise InputError(f"The data are empty: {adata.n_obs} samples x {adata.n_vars} genes.")
        read = Annotation.read(adata.obs, request.outcome, request.event, request.treatment)
        endpoint, outcome, notes, depth = read.endpoint, read.outcome, [*read.notes], request.depth
        for name in {endpoint.name, endpoint.event, endpoint.treatment} & {*request.covariates}:
            raise InputError(f"{name!r} is being analysed, so it cannot be a covariate too.")
        values, rows, donors = values_of(adata, measured, depth), np.arange(adata.n_obs), None
        are_cells = _are_cells(measured, values)
        if request.donors is not None:
            pooled = pooled_by_donor(adata, measured, values, read, request.donors, request)
            rows, donors, outcome, notes = *pooled[1:4], [*notes, pooled.note]
            if pooled.adata is not adata:
                adata, are_cells = pooled.adata, False
                measured = Expression.of(adata, layer=None, use_raw=False)
                depth = DEPTH if DEPTH in adata.obs else None if depth is None else "auto"
                values = values_of(adata, measured, depth)
        matrix, own = _normalized(measured, values, are_cells=are_cells)
        expression = attrs.evolve(measured, source=matrix)
        given = covariate_table(adata, expression, request.covariates)
        covariates = {name: finite(column) for name, column in given.items()}
        if values.form != "values":
            notes.append(f"The values are {FORMS[values.form]}.")
        if depth is not None and own:
            covariates = own | covariates
            notes.append(f"Held sequencing depth fixed, from {depth_words(values.depth_source)}.")
        covariates |= {} if donors is None else {str(request.donors): pd.Series(donors)}
        table = pd.DataFrame(covariates, pd.RangeIndex(adata.n_obs))
        return cls(
            adata=adata,
            measured=measured,
            depth=depth,
            expression=expression,
            endpoint=endpoint,
            outcome=outcome.among(table.notna().all(axis=1).to_numpy() & _has_values(matrix)),
            covariates=table,
            are_cells=are_cells,
            rows=rows,
            notes=notes,
            warnings=read.warnings,
        )

    @classmethod
    def behind(cls, adata: AnnData, stored: Stored) -> Self:
        """The cohort of a stored result."""
        return cls.of(adata, Request(**stored.run["request"]))

    @property
    def noun(self) -> str:
        """What a sample is."""
        return "cell" if self.are_cells else "sample"

    def check_size(self) -> None:
        """Raise `InputError` if too few samples or events are in use."""
        outcome, used = self.outcome, self.outcome.is_used
        if used.sum() < FEWEST_SAMPLES:
            raise InputError(
                f"Only {used.sum():,} of {counted(len(used), self.noun)} have the outcome, the "
                f"expression and every covariate. An analysis needs {FEWEST_SAMPLES}."
            )
        arms = [used & (outcome.arms == k) for k in (0, 1)] if self.endpoint.arms else [used]
        for rows, arm in zip(arms, self.endpoint.arms or [""], strict=True):
            sizes = np.unique(outcome.values[rows], return_counts=True)[1]
            count, what = rows.sum() - sizes.max(initial=0), "differ from the commonest outcome"
            if outcome.events is not None:
                count, what = outcome.events[rows].sum(), "had the event"
            if count < FEWEST_CASES:
                where = f" in the arm {arm}" if arm else ""
                raise InputError(
                    f"Of {counted(rows.sum(), self.noun)}{where}, {count} {what}. An analysis "
                    f"needs {FEWEST_CASES}."
                )

    def model(self, among: NDArray[np.bool_] | None = None) -> OutcomeModel:
        """The outcome's regression on the covariates, in all samples or in some."""
        outcome = self.outcome if among is None else self.outcome.among(among)
        return OutcomeModel(outcome, [column.values for _, column in self.covariates.items()])

    def trends(self, response: Floats, *, transform: bool) -> TrendModel:
        """Ready to test scores against a response, given the covariates."""
        n_pieces = int(np.clip(np.sum(~np.isnan(response)) // _SAMPLES_A_PIECE, *_PIECES))
        given = self.model().given
        return TrendModel.fit(response, given, self.units, transform=transform, n_pieces=n_pieces)

    def measurements(self, types: dict[str, FeatureType]) -> Measurements:
        """Its normalised genes and other features, by label."""
        return Measurements(self.adata, self.expression, types.values())

    def standardized(self, columns: Indices) -> Floats:
        """These genes x samples, with a variance of 1, and the mean in any gap."""
        block = self.expression.read(columns)
        values = np.asarray(block if isinstance(block, np.ndarray) else block.toarray(), np.float32)
        if not (is_known := np.isfinite(values)).all():
            means = np.sum(values, axis=0, where=is_known) / np.maximum(is_known.sum(axis=0), 1)
            values = np.where(is_known, values, means)
        return standardized(values).T

    @cached_property
    def units(self) -> Indices | None:
        """A label for each sample, which copies and close relatives share. Cells have none."""
        if self.are_cells or self.adata.n_obs > relatives.MOST_SAMPLES:
            return None
        return relatives.unit_labels(self.standardized(np.arange(len(self.expression.genes))))


def _are_cells(measured: Expression, values: Values) -> bool:
    """Bulk counts have many genes with a count in every sample, however many others are 0."""
    if values.are_counts:
        return not len(CountDepth.fit(values.rows).reference)
    return values.depth_source == DETECTED or mostly_undetected(measured)


def _normalized(
    measured: Expression, values: Values, *, are_cells: bool
) -> tuple[Matrix, dict[str, Any]]:
    """The matrix, and the covariates that stand for the depth."""
    matrix, depth = measured.read() if values.form == "values" else None, values.depth
    if matrix is None:
        blocks = [block for _, block in row_blocks(values.rows)]
        matrix = sparse.vstack(blocks, "csr") if sparse.issparse(blocks[0]) else np.vstack(blocks)
    covariates = {}
    if values.are_counts:
        depth = CountDepth.fit(matrix).of(matrix) if depth is None else depth
        matrix = log_normalized(sparse.csc_array(matrix), depth)
        if are_cells:  # Beside the total, as in MAST (Finak et al. 2015).
            covariates["genes detected"] = pd.Series(1.0 * (matrix > 0).sum(axis=1))
    if depth is not None:
        covariates = {"log depth": pd.Series(np.log(depth))} | covariates
    return matrix, {name: c for name, c in covariates.items() if c.nunique() > 1}


def _has_values(matrix: Matrix) -> NDArray[np.bool_]:
    if sparse.issparse(matrix):
        return np.ravel((matrix != 0).sum(axis=1)) > 0
    return np.asarray((np.abs(matrix) > 0).any(axis=1))
