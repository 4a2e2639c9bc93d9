"""Settle the names that several genes or several samples share."""

import re
import warnings
from collections.abc import Set

import numpy as np
import pandas as pd
from anndata import AnnData
from scipy.sparse import SparseEfficiencyWarning

from drframework.text import counted
from drgenomics.io._names import unique_names
from drgenomics.io._notes import Notes, few
from drgenomics.io._samples._lines import Line, bare_name
from drgenomics.io._samples._names import column_of_known_names, line_columns, lines_of

# How R and pandas tell a repeated heading apart: A549, A549.1, A549.2.
_NUMBERED_REPEAT = re.compile(r"(?P<name>.*[^\d.].*|\d{6,})\.(?P<turn>[1-9]\d?)")


def settle_repeats(
    adata: AnnData, policy: str, known_lines: Set[str], notes: Notes
) -> tuple[AnnData, list[Line]]:
    """Make all names unique. Also return the samples' names as the file has them.

    `known_lines` holds the `bare_name` of the cell lines in the other files.
    """
    _number_repeated_genes(adata, notes)
    also = []
    if column := column_of_known_names(adata.obs, known_lines):
        notes.tell(f"The samples are joined by {column!r}, which has the other files' names.")
        also = [column]
    names = _without_turns(adata.obs_names, known_lines)
    lines = lines_of(adata.obs.set_axis(names), also)
    if policy != "keep" and names.is_unique:  # The line may be in a column, beside a sample's id.
        for column in [*line_columns(adata.obs), *also][:1]:
            stated = adata.obs[column].astype(object)
            names = pd.Index(stated.where(stated.notna(), names.to_numpy(object)).map(str))
    if names.is_unique:
        return adata, lines

    repeated = names[names.duplicated()].unique()
    if policy == "keep":
        notes.warn(
            f"Repeated sample names are kept apart by a suffix such as ' (2)', and nothing is "
            f"joined to them: {few(repeated)}. Choose with --repeated-lines first or mean."
        )
        adata.obs_names = unique_names(adata.obs_names)
        return adata, lines
    first = np.flatnonzero(~names.duplicated())
    single = adata[first].copy()
    if policy == "mean":
        single.X = single.X.astype(np.result_type(single.X.dtype, np.float32))
        with warnings.catch_warnings(action="ignore", category=SparseEfficiencyWarning):
            for name in repeated:
                single.X[names[first].get_loc(name)] = adata.X[names == name].mean(axis=0)
    notes.tell(f"Took the {policy} of the samples that share a name: {few(repeated)}.")
    return single, [lines[position] for position in first]


def _number_repeated_genes(adata: AnnData, notes: Notes) -> None:
    genes = adata.var_names
    if not genes.is_unique:
        repeated = genes[genes.duplicated()].unique()
        if "symbol" not in adata.var:
            adata.var["symbol"] = genes
        adata.var_names = unique_names(genes)
        notes.tell(
            f"{counted(len(repeated), 'repeated gene name')}, kept apart by a suffix such as "
            f"' (2)': {few(repeated)}."
        )


def _without_turns(names: pd.Index, known_lines: Set[str]) -> pd.Index:
    """The names, with "A549.1" as "A549" if that is there too and no other file has "A549.1"."""
    present = set(names)

    def original(name: str) -> str:
        found = _NUMBERED_REPEAT.fullmatch(name)
        if not found or bare_name(name) in known_lines:
            return name
        earlier = [found["name"], *(f"{found['name']}.{n}" for n in range(1, int(found["turn"])))]
        return found["name"] if present.issuperset(earlier) else name

    return pd.Index([original(name) for name in names], dtype=object)
