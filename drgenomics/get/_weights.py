"""The weights and the modules of a network, which rank and group genes and are no findings."""

import numpy as np
import pandas as pd
from anndata import AnnData
from scipy import sparse

from drframework import InputError
from drgenomics._anndata._stored import Stored


def weights(adata: AnnData, *, key: str = "markov", n_partners: int | None = None) -> pd.DataFrame:
    """The signed weights as a table, which decoupler takes as its `net`.

    Args:
        adata: Holds the result of `dr.tl.markov_network`.
        key: The `key_added` of the analysis.
        n_partners: How many of each source's strongest targets to give; by default all stored.

    Returns:
        `source`, `target` and `weight`, strongest first. Every gene is a source, so a pair is
        there in both directions. In a run with regulators, only those are sources.

    Examples:
        >>> import anndata, drframework as drf, drgenomics as dr
        >>> adata = anndata.AnnData(drf.simulate.example1(n_variables=8).data.rename(index=str))
        >>> dr.tl.markov_network(adata, progress=False)
        >>> weights(adata, n_partners=2).shape
        (16, 3)
    """
    if not (n_partners is None or (isinstance(n_partners, int | np.integer) and n_partners > 0)):
        raise InputError(f"n_partners must be a whole number from 1, or None, not {n_partners!r}.")
    stored, pairs = _load(adata, key)
    genes = stored.present_names(adata)
    table = pd.DataFrame(
        {"source": genes[pairs.row], "target": genes[pairs.col], "weight": pairs.data.astype(float)}
    )
    if regulators := stored.run.get("regulators"):
        table = table[table["source"].isin(regulators)]
    table = table.sort_values("weight", key=abs, ascending=False, kind="stable")
    if n_partners is not None:
        table = table.groupby("source").head(n_partners)
    return table.reset_index(drop=True)


def modules(adata: AnnData, *, key: str = "markov") -> pd.DataFrame:
    """The genes of each module, the most central first.

    Args:
        adata: Holds the result of `dr.tl.markov_network`.
        key: The `key_added` of the analysis.

    Returns:
        `module`, from "0" for the largest; `gene`; and `centrality`, the root of the sum of the
        gene's squared weights within its module.

    Examples:
        >>> import anndata, drframework as drf, drgenomics as dr
        >>> adata = anndata.AnnData(drf.simulate.example1(n_variables=8).data.rename(index=str))
        >>> dr.tl.markov_network(adata, progress=False)
        >>> list(modules(adata))
        ['module', 'gene', 'centrality']
    """
    stored, pairs = _load(adata, key)
    labels = pd.Categorical(adata.var[f"{key}_module"])
    is_within = labels.codes[pairs.row] == labels.codes[pairs.col]
    squares = np.bincount(pairs.row, is_within * pairs.data**2, adata.n_vars)
    table = pd.DataFrame(
        {"module": labels, "gene": stored.present_names(adata), "centrality": np.sqrt(squares)}
    )
    return table.dropna().sort_values(
        ["module", "centrality"], ascending=[True, False], ignore_index=True
    )


def _load(adata: AnnData, key: str) -> tuple[Stored, sparse.coo_array]:
    stored = Stored.load(adata, key, "markov_network")
    if f"{key}_weights" not in adata.varp or f"{key}_module" not in adata.var:
        raise InputError(
            f"The result {key!r} has no weights: it comes from an earlier release, or from another "
            "preset. Run dr.tl.markov_network with the default preset."
        )
    return stored, sparse.coo_array(adata.varp[f"{key}_weights"])
