"""The second screen, with what it borrows from the first."""

import numpy as np
import pandas as pd
from anndata import AnnData
from numpy.typing import NDArray

from drframework import InputError
from drframework.text import counted
from drgenomics._anndata._derived import Sensitivity, tested_drugs
from drgenomics._anndata._drug_data import DrugData, Measurements, Responses, finite
from drgenomics._anndata._expression import Expression, looks_like_counts
from drgenomics._anndata._names import abridged
from drgenomics._anndata._other_screen import OtherScreen

_GENES_INSPECTED = 2000


class SecondScreen:
    """The screen in which findings are tested. Every vector has one entry for each of its lines.

    Attributes:
        first: The data of the result.
        name: What reports call the second screen.
        response: The name of its measure.
        responses: Its responses, which are missing for a line that repeats an earlier row.
        expression: Its own expression, if it has any.
        features: Its own features.
        notes: Warnings for the user.
        pools: For each pool of the result that was made again here, the drugs that went into it.
    """

    def __init__(self, first: DrugData, screen: OtherScreen, layer: str | None) -> None:
        other, responses = screen.adata, Responses(screen.responses())
        has_genes = other.n_vars and (other.isbacked or other.X is not None)
        expression, notes = None, list[str]()
        if has_genes or layer is not None:
            expression = _expression(other, layer, first, notes)
        self.expression: Expression | None = expression
        self.features = Measurements(other, expression, first.types.values())
        if expression is None and (screen.partner < 0).all():
            raise InputError(
                f"No cell line of the second screen ({abridged(other.obs_names)}) is in the first "
                f"({abridged(first.adata.obs_names)}), and it has no expression of its own. Give "
                "its expression, or a table that maps the names with --samples."
            )
        self.first, self.adata, self._screen = first, other, screen
        self.name, self.notes = screen.name or "the second screen", notes + screen.notes()
        self.response, self.responses = screen.response, responses
        self.pools: dict[str, list[str]] = {}

    def feature(self, label: str) -> pd.Series | None:
        """Its own measurement, else the first screen's; None if neither has one."""
        own = self.features.get(label)
        if own is not None and own.count():
            return own
        theirs = self.first.features.get(label)
        return None if theirs is None else self.borrowed(theirs)

    def covariate(self, name: str, drug: str, partner: str) -> pd.Series:
        """A covariate of a drug of the result: its own column or gene, else the first screen's."""
        if score := Sensitivity.of(self.adata, name):
            tested = tested_drugs(self.first.adata, self.first.run["response"], drug)
            tested += tested_drugs(self.adata, self.response, partner)
            return pd.Series(score.without(score.folds_of(tested)))
        if name in self.adata.obs:
            return finite(self.adata.obs[name])
        own = None if name in self.first.adata.obs else self.features.get(name)
        return self.borrowed(self.first.covariates_of(drug)[name]) if own is None else own

    def borrowed(self, column: pd.Series) -> pd.Series:
        """A vector of the first screen, which is missing for the lines that it lacks."""
        values = column.array.take(self._screen.partner, allow_fill=True)
        return pd.Series(values, dtype=column.dtype)

    def shared(self, drug: str) -> NDArray[np.bool_]:
        """The lines on which the first screen tested this drug of its own, or may have."""
        tested = self.first.responses[drug].notna().to_numpy()
        shared = tested[self._screen.partner] & (self._screen.partner >= 0)
        for line in np.flatnonzero(self._screen.partner < 0):
            shared[line] = any(tested[row] for row in self._screen.candidates[line])
        return shared

    def line_counts(self) -> dict[str, int]:
        """Its lines that have a response, and how many of them the first screen has."""
        tested = self.responses.table.notna().any(axis=1).to_numpy()
        is_shared = np.array(list(map(bool, self._screen.candidates)), bool)
        return {"n_lines": int(tested.sum()), "n_shared": int((tested & is_shared).sum())}


def _expression(other: AnnData, layer: str | None, first: DrugData, notes: list[str]) -> Expression:
    expression = Expression.like(first.run, other, layer)
    if looks_like_counts(expression.read(np.arange(min(len(expression.genes), _GENES_INSPECTED)))):
        notes.append(
            "The second screen's expression looks like raw counts. Normalise it first: "
            "--normalize on the command line, or scanpy's normalize_total and log1p."
        )
    if not expression.genes.isin(first.genes).any():
        notes.append(
            f"None of the second screen's {counted(len(expression.genes), 'gene')} "
            f"({abridged(expression.genes, 3)}) is named as in the first, whose expression is used."
        )
    return expression
