"""Settle the names that several genes or several samples share."""

import warnings

import numpy as np
from anndata import AnnData
from scipy.sparse import SparseEfficiencyWarning

from drgenomics._names import counted, unique_names
from drgenomics.io._notes import Notes, few
from drgenomics.io._samples._lines import Line
from drgenomics.io._samples._names import lines_of


def settle_repeats(adata: AnnData, policy: str, notes: Notes) -> tuple[AnnData, list[Line]]:
    """Make all names unique. Also return the samples' names as the file has them."""
    genes, names = adata.var_names, adata.obs_names
    if not genes.is_unique:
        repeated = genes[genes.duplicated()].unique()
        adata.var["symbol"] = genes
        adata.var_names = unique_names(genes)
        notes.tell(
            f"{counted(len(repeated), 'repeated gene name')}, kept apart by a suffix such as "
            f"' (2)': {few(repeated)}."
        )
    if names.is_unique:
        return adata, lines_of(adata.obs)

    repeated = names[names.duplicated()].unique()
    if policy == "keep":
        notes.warn(
            f"Repeated sample names are kept apart by a suffix such as ' (2)', and nothing is "
            f"joined to them: {few(repeated)}. Choose with --repeated-lines first or mean."
        )
        lines = lines_of(adata.obs)
        adata.obs_names = unique_names(names)
        return adata, lines
    single = adata[~names.duplicated()].copy()
    if policy == "mean":
        single.X = single.X.astype(np.result_type(single.X.dtype, np.float32))
        with warnings.catch_warnings(action="ignore", category=SparseEfficiencyWarning):
            for name in repeated:
                single.X[single.obs_names.get_loc(name)] = adata.X[names == name].mean(axis=0)
    notes.tell(f"Took the {policy} of the samples that share a name: {few(repeated)}.")
    return single, lines_of(single.obs)
