"""Open a further screen, in whichever form it was given, to combine or to replicate."""

import re
from collections.abc import Iterable
from os import PathLike
from pathlib import Path
from typing import TypeAlias

import attrs
import numpy as np
import pandas as pd
from anndata import AnnData

from drframework import Indices, InputError
from drgenomics import io
from drgenomics._anndata._derived import derived_responses
from drgenomics._anndata._expression import check_annotation_loaded
from drgenomics._anndata._names import abridged
from drgenomics._anndata._samples import only_response, response_table
from drgenomics._files import StrPath

Screen: TypeAlias = AnnData | pd.DataFrame | StrPath


@attrs.frozen(eq=False)
class OtherScreen:
    """Every vector has one entry for each of its lines.

    Attributes:
        adata: Its data.
        name: The user's name for it, else its file's; else "".
        response: The measure's name.
        key: Where `adata` holds that measure.
        candidates: For each line, the positions that it may have in the first screen.
        partner: Its one position there, or -1.
        repeated: The lines that an earlier row already stands for.
    """

    adata: AnnData
    name: str
    response: str
    key: str
    candidates: list[list[int]]
    partner: Indices
    repeated: np.ndarray

    @classmethod
    def of(
        cls,
        first: AnnData,
        other: Screen,
        *,
        response: str | None,
        name: str | None,
        usual: Iterable[str],
        features: Iterable[str] = (),
    ) -> "OtherScreen":
        """Read it if need be. With no `response`, one of the `usual` is used, or the only one."""
        if isinstance(other, str | PathLike):
            name = name or Path(other).name
            other = io.read_screen(other, first)
        elif isinstance(other, pd.DataFrame):
            response = response or "response"
            other = _as_anndata(other, response)
        elif not isinstance(other, AnnData):
            raise InputError(
                "The second screen must be an AnnData, a DataFrame of cell lines x drugs or a "
                f"file; received {type(other).__name__}."
            )
        check_annotation_loaded(other)
        if response is None:
            alike = [key for key in usual if key in other.obsm or key in other.obs]
            response = (
                alike[0] if alike else only_response(other, [*features, *derived_responses(other)])
            )
        # A wide table does not say what it measures, and the caller does.
        is_unnamed = list(other.obsm) == ["response"] and (
            response not in (*other.obs, *other.obsm["response"])
        )
        candidates = (
            [[row] for row in range(other.n_obs)]
            if other.obs_names.equals(first.obs_names)
            else io.shared_lines(other, first)
        )
        partner = np.array([rows[0] if len(rows) == 1 else -1 for rows in candidates], np.intp)
        repeated = other.obs_names.duplicated() | (pd.Index(partner).duplicated() & (partner >= 0))
        key = "response" if is_unnamed else response
        return cls(other, name or "", response, key, candidates, partner, repeated)

    def responses(self) -> pd.DataFrame:
        """Its lines x drugs, missing for the repeated lines."""
        table = response_table(self.adata, self.key)
        return table[~self.repeated].reindex(table.index) if self.repeated.any() else table

    def notes(self) -> list[str]:
        """Warnings."""
        names = abridged(self.adata.obs_names[self.repeated].unique())
        return [f"A line counts once, so only the first row is used of: {names}."] if names else []


def direction_in_name(adata: AnnData, name: str) -> str | None:
    """What the end of a file's name says, as in gcsi_auc.csv or screen_neg_log_ic50.tsv."""
    words = re.split(r"[\s_-]+", name.partition(".")[0])
    endings = (" ".join(words[start:]) for start in range(len(words)))
    return next(filter(None, (io.known_direction(adata, end) for end in endings)), None)


def _as_anndata(table: pd.DataFrame, response: str) -> AnnData:
    names = table.index.map(str)
    adata = AnnData(obs=pd.DataFrame(index=[str(row) for row in range(len(table))]))
    adata.obsm[response] = table.set_axis(adata.obs_names)
    adata.obs_names = names.rename(None)
    return adata
