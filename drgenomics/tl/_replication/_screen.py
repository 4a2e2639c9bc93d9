"""The second screen, with what it borrows from the first."""

from os import PathLike
from pathlib import Path

import attrs
import numpy as np
import pandas as pd
from anndata import AnnData
from numpy.typing import NDArray

from drframework import Indices, InputError
from drframework.text import counted
from drgenomics import io
from drgenomics._drug_data import DrugData, Measurements, Responses, finite
from drgenomics._expression import Expression, looks_like_counts
from drgenomics._files import StrPath
from drgenomics._names import abridged
from drgenomics._samples import only_response, response_table

_GENES_INSPECTED = 2000


@attrs.define(eq=False)
class SecondScreen:
    """Every vector has one entry for each of its lines.

    Attributes:
        first: The data of the result.
        adata: The second screen's.
        name: For reports.
        response: The measure's name.
        responses: Missing for a line that an earlier row already stands for.
        features: Its own.
        candidates: For each line, the positions that it may have in the first screen.
        partner: Its one position there, or -1.
        notes: Warnings.
    """

    first: DrugData
    adata: AnnData
    name: str
    response: str
    responses: Responses
    features: Measurements
    candidates: list[list[int]]
    partner: Indices
    notes: list[str]

    @classmethod
    def of(
        cls,
        first: DrugData,
        other: AnnData | pd.DataFrame | StrPath,
        *,
        response: str | None,
        layer: str | None,
        name: str | None,
    ) -> "SecondScreen":
        """Read it if need be, and find its lines in the first screen."""
        if isinstance(other, str | PathLike):
            name = name or Path(other).name
            other = io.read_screen(other, first.adata)
        elif isinstance(other, pd.DataFrame):
            response = response or "response"
            other = _as_anndata(other, response)
        elif not isinstance(other, AnnData):
            raise InputError(
                "The second screen must be an AnnData, a DataFrame of cell lines x drugs or a "
                f"file; received {type(other).__name__}."
            )
        response, responses = _responses(other, response, first)
        has_genes = other.n_vars and (other.isbacked or other.X is not None)
        expression, notes = None, list[str]()
        if has_genes or layer is not None:
            expression = _expression(other, layer, first, notes)
        features = Measurements(other, expression, first.types.values())

        same_rows = other.obs_names.equals(first.adata.obs_names)
        candidates = (
            [[row] for row in range(other.n_obs)]
            if same_rows
            else io.shared_lines(other, first.adata)
        )
        partner = np.array([rows[0] if len(rows) == 1 else -1 for rows in candidates], np.intp)
        if expression is None and (partner < 0).all():
            raise InputError(
                f"No cell line of the second screen ({abridged(other.obs_names)}) is in the first "
                f"({abridged(first.adata.obs_names)}), and it has no expression of its own. Give "
                "its expression, or a table that maps the names with --samples."
            )
        repeated = other.obs_names.duplicated() | (pd.Index(partner).duplicated() & (partner >= 0))
        if repeated.any():
            responses = responses[~repeated].reindex(responses.index)
            notes.append(
                "A line counts once, so only the first row is used of: "
                f"{abridged(other.obs_names[repeated].unique())}."
            )
        name = name or "the second screen"
        return cls(
            first, other, name, response, Responses(responses), features, candidates, partner, notes
        )

    def feature(self, label: str) -> pd.Series | None:
        """Its own measurement, else the first screen's; None if neither has one."""
        own = self.features.get(label)
        if own is not None and own.count():
            return own
        theirs = self.first.features.get(label)
        return None if theirs is None else self.borrowed(theirs)

    def covariate(self, name: str) -> pd.Series:
        """A covariate of the result: its own column or gene, else the first screen's."""
        if name in self.adata.obs:
            return finite(self.adata.obs[name])
        own = None if name in self.first.adata.obs else self.features.get(name)
        return self.borrowed(self.first.covariates[name]) if own is None else own

    def borrowed(self, column: pd.Series) -> pd.Series:
        """A vector of the first screen, which is missing for the lines that it lacks."""
        return pd.Series(column.array.take(self.partner, allow_fill=True), dtype=column.dtype)

    def shared(self, drug: str) -> NDArray[np.bool_]:
        """The lines on which the first screen tested this drug of its own, or may have."""
        tested = self.first.responses[drug].notna().to_numpy()
        shared = tested[self.partner] & (self.partner >= 0)
        for line in np.flatnonzero(self.partner < 0):
            shared[line] = any(tested[row] for row in self.candidates[line])
        return shared

    def line_counts(self) -> dict[str, int]:
        """Its lines that have a response, and how many of them the first screen has."""
        tested = self.responses.table.notna().any(axis=1).to_numpy()
        is_shared = np.array(list(map(bool, self.candidates)), bool)
        return {"n_lines": int(tested.sum()), "n_shared": int((tested & is_shared).sum())}


def _as_anndata(table: pd.DataFrame, response: str) -> AnnData:
    names = table.index.map(str)
    adata = AnnData(obs=pd.DataFrame(index=[str(row) for row in range(len(table))]))
    adata.obsm[response] = table.set_axis(adata.obs_names)
    adata.obs_names = names.rename(None)
    return adata


def _responses(other: AnnData, response: str | None, first: DrugData) -> tuple[str, pd.DataFrame]:
    own = first.run["response"]
    if response is None:
        named_alike = own in other.obsm or own in other.obs
        response = own if named_alike else only_response(other, first.types)
    elif list(other.obsm) == ["response"] and response not in (*other.obs, *other.obsm["response"]):
        # A wide table does not say what it measures, and the caller does.
        return response, response_table(other, "response")
    return response, response_table(other, response)


def _expression(other: AnnData, layer: str | None, first: DrugData, notes: list[str]) -> Expression:
    if layer is None and first.run["layer"] is not None and first.run["layer"] in other.layers:
        layer = first.run["layer"]
    use_raw = layer is None and first.run["use_raw"] and other.raw is not None
    expression = Expression.of(other, layer=layer, use_raw=use_raw)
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
