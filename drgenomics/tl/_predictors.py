"""Expression and the further tables of features, side by side as one matrix."""

import shlex
from collections.abc import Iterable, Sequence
from typing import Any

import attrs
import numpy as np
import pandas as pd
from anndata import AnnData
from numpy.typing import NDArray
from scipy import sparse

from drframework import Floats, InputError
from drframework.text import counted, repeats
from drgenomics._anndata._expression import Matrix
from drgenomics._anndata._features import EXPRESSION, FeatureType, feature_table
from drgenomics._anndata._names import abridged
from drgenomics.tl._inputs import Inputs
from drplugins.models.imputation import Imputation

Lines = NDArray[np.bool_]

# With fewer carriers, one or two outliers decide the test, which only adds to the multiplicity.
FEWEST_CARRIERS = 5
# If a larger share of lines is unmeasured, the user is warned that findings rest on imputation.
_MANY_UNMEASURED = 0.1
# An analysis needs 20 lines, and a drug is seldom tested on all of them.
_ENOUGH_COMPLETE_LINES = 40
_RARE = f"fewer than {FEWEST_CARRIERS} lines differ from the rest"


@attrs.define(eq=False)
class Predictors:
    """All that is tested, and the covariates.

    Attributes:
        blocks: Lines x features, for each type.
        origins: For each column's label, its gene and its type.
        covariates: The user's, and then the indicators.
        indicators: The names of the covariates that mark unmeasured lines.
        tables: The record of each further table.
        left_out: The labels of the rare events.
        notes: What was done to the tables.
        warnings: What the user should check.
    """

    blocks: list[Matrix]
    origins: dict[str, tuple[str, str]]
    covariates: pd.DataFrame | None
    indicators: list[str] = attrs.Factory(list)
    tables: list[dict[str, Any]] = attrs.Factory(list)
    left_out: dict[str, str] = attrs.Factory(dict)
    notes: list[str] = attrs.Factory(list)
    warnings: list[str] = attrs.Factory(list)

    @classmethod
    def of(cls, inputs: Inputs) -> "Predictors":
        """The expression alone."""
        origins = {gene: (gene, EXPRESSION) for gene in inputs.genes}
        return cls([inputs.matrix], origins, inputs.covariates)

    def add(self, adata: AnnData, key: str, tested: Lines, *, fill: bool, seed: int) -> None:
        """Add `obsm[key]`. `tested` marks the lines that have any response."""
        if key == EXPRESSION:
            raise InputError(f"A table of features cannot be called {key!r}. Rename it in obsm.")
        table = feature_table(adata, key)
        kind = FeatureType(key, is_binary(table.to_numpy()))
        if self.covariates is not None:
            table = table.loc[:, ~table.columns.map(kind.label).isin(self.covariates.columns)]
        too_rare = is_rare(table.to_numpy()[tested])
        if len(rare := table.columns[too_rare]):
            self.left_out |= dict.fromkeys(map(kind.label, rare), _RARE)
            self.notes.append(
                f"{key}: left out {counted(len(rare), 'gene')} too rare to test, in which {_RARE}: "
                f"{abridged(rare)}."
            )
        table = table.loc[:, ~too_rare]
        labels = list(map(kind.label, table.columns))
        if clashes := repeats([*self.origins, *labels]):
            raise InputError(
                f"obsm[{key!r}] would repeat the names {abridged(map(str, clashes))}. Remove them "
                "from the expression, or rename the table."
            )
        self.origins |= {label: (gene, key) for label, gene in zip(labels, table, strict=True)}
        self.tables.append({**attrs.asdict(kind), "n_features": len(labels)})
        has_gaps = table.isna().any(axis=None)
        if fill and has_gaps:
            self.blocks.append(self._filled(table, kind, adata.obs_names.tolist(), tested, seed))
        else:
            self.blocks.append(table.to_numpy())

    def matrix(self) -> Matrix:
        """Lines x `origins`, as sparse and as precise as the expression."""
        first = self.blocks[0]
        if len(self.blocks) == 1:
            return first
        dtype = np.result_type(first.dtype, np.float32)
        if sparse.issparse(first):
            return sparse.hstack(list(map(sparse.csc_array, self.blocks)), "csc", dtype)
        return np.hstack(self.blocks, dtype=dtype)

    def feature_inputs(self, in_prior: Lines | None = None) -> dict[str, Lines] | None:
        """Tell the procedure that the background is made of expression alone, and of any prior.

        Thousands of genes share each change in copy number. In the background they would crowd
        out the cell states, and absorb the effect of an amplified gene.
        """
        is_expression = np.arange(len(self.origins)) < self.blocks[0].shape[1]
        inputs = {"in_background": is_expression} if self.tables else {}
        return inputs | ({} if in_prior is None else {"in_prior": in_prior}) or None

    def labels_of(self, genes: Iterable[str]) -> tuple[str, ...]:
        """Every feature of these genes. A name that has none stays, to be reported as absent."""
        kinds = [FeatureType(), *(FeatureType(table["key"]) for table in self.tables)]
        labels: list[str] = []
        for gene in genes:
            labels += [k.label(gene) for k in kinds if k.label(gene) in self.origins] or [gene]
        return tuple(labels)

    def _filled(
        self, table: pd.DataFrame, kind: FeatureType, lines: Sequence[str], tested: Lines, seed: int
    ) -> Floats:
        key = kind.key
        # Copy number gets no proxies. Every gene of an amplicon would be predicted from the same
        # expression, and these near copies would divide the signal until none was significant.
        proxies = self.blocks[0] if kind.binary else None
        filled = Imputation().fit(table.to_numpy(), lines, list(table), proxies=proxies, seed=seed)
        covariates = pd.DataFrame() if self.covariates is None else self.covariates
        for turn, pattern in enumerate(filled.indicators, start=1):
            if not any(np.array_equal(covariates[name], pattern) for name in self.indicators):
                name = f"{key} not measured" + (f" ({turn})" if turn > 1 else "")
                self.covariates = covariates = covariates.assign(**{name: pattern.astype(float)})
                self.indicators.append(name)
        n_lines = int(table.isna().any(axis=1).sum())
        note = (
            f"{key}: {counted(n_lines, 'line')} not measured, for some or all genes. Such a line "
            "is not taken for normal, and still counts for the other features."
        )
        if n_predicted := filled.n_predicted:
            note += f" For {counted(n_predicted, 'feature')}, expression predicts the gaps."
        if filled.n_drawn:
            note += " Gaps in rare patterns may hold random measured values."
        self.notes.append(note)
        if n_lines > _MANY_UNMEASURED * len(table):
            self.warnings.append(
                f"In the {n_lines / len(table):.0%} of lines that lack some of the {key}, such a "
                "feature cannot be told from a gene that follows it. "
                + _way_to_check(table, key, tested)
            )
        return filled.values


def _way_to_check(table: pd.DataFrame, key: str, tested: Lines) -> str:
    """Advice on how to check a finding without imputed values."""
    n_complete = int((table.notna().all(axis=1).to_numpy() & tested).sum())
    if n_complete >= _ENOUGH_COMPLETE_LINES:
        return (
            f"Check a finding on the {n_complete:,} complete lines, with this table alone: "
            f"--features {shlex.quote(key)} --missing drop-samples."
        )
    return "Too few lines are complete to use those alone; compare a run with --features none."


def is_binary(values: Floats) -> bool:
    """Whether a table holds only 0 and 1, beside its gaps."""
    return bool(np.isin(values[~np.isnan(values)], (0, 1)).all())


def is_rare(values: Floats) -> Lines:
    """For each column, whether too few lines differ from the rest for a test."""
    return _n_carriers(values) < FEWEST_CARRIERS


def _n_carriers(values: Floats) -> Floats:
    """For each column, the measured lines that differ from its median."""
    ordered = np.sort(values, axis=0)  # NaN last
    n_measured = np.count_nonzero(~np.isnan(values), axis=0)
    if not len(values):
        return n_measured
    median = np.take_along_axis(ordered, n_measured[None] // 2, axis=0)
    return n_measured - np.count_nonzero(values == median, axis=0)
