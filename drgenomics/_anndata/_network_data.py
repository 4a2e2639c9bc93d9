"""The expression, depth and covariates that a stored network came from."""

from typing import Self

import attrs
import numpy as np
import pandas as pd
from anndata import AnnData

from drframework import Floats, InputError
from drgenomics._anndata._columns import covariate_table
from drgenomics._anndata._drug_data import finite
from drgenomics._anndata._expression import Expression
from drgenomics._anndata._levels import Levels, levels_of
from drgenomics._anndata._stored import Stored
from drplugins.models.adjustment import Column


@attrs.frozen(eq=False)
class NetworkData:
    """The run's matrix as it is now, with the result's name for each column."""

    adata: AnnData
    stored: Stored
    expression: Expression
    genes: pd.Index
    covariates: list[Column]

    @classmethod
    def of(cls, adata: AnnData, stored: Stored) -> Self:
        """Find the matrix, which is not yet read, and the covariates."""
        run = stored.run
        try:
            expression = Expression.of(adata, layer=run["layer"], use_raw=run["use_raw"])
            table = covariate_table(adata, expression, run["covariates"])
        except InputError as error:
            raise InputError(
                f"A gene's partners need the expression and the covariates that the network "
                f"{stored.key!r} used, and some are gone. Restore them, or run "
                f"dr.tl.markov_network again. ({error})"
            ) from error
        genes = expression.genes if run["use_raw"] else stored.present_names(adata)
        return cls(adata, stored, expression, genes, [finite(c).values for _, c in table.items()])

    @property
    def alpha(self) -> float:
        """The run's level."""
        return self.stored.run["settings"]["alpha"]

    def levels(self) -> Levels:
        """Read what the matrix holds now, as it may have been normalised since the run."""
        levels = levels_of(self.expression)
        # A run that found neither counts nor a depth took its values as they are.
        is_plain = not self.stored.run.get("sources") and not levels.are_whole
        return (
            levels._replace(rows=self.expression.source, are_counts=False) if is_plain else levels
        )

    def depth(self, levels: Levels) -> Floats | None:
        """Each sample's, from where the run took it; None if there is none, or none was wanted."""
        sources = self.stored.run.get("sources", {})
        if "depth" not in sources:
            return levels.depth if levels.are_counts and not sources else None
        for name, column in self.adata.obs.items():
            if sources["depth"] == f"obs[{name!r}]":
                depth = column.to_numpy(float, na_value=np.nan)
                return np.fmax(depth, depth[depth > 0].min())
        for name in self.adata.layers if sources["depth"] == "the counts" else ():
            if sources.get("counts") == f"the layer {name!r}":
                return levels_of(Expression.of(self.adata, layer=name, use_raw=False)).depth
        return levels.depth
