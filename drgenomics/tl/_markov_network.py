"""The network of directly related genes."""

from collections.abc import Iterable
from concurrent.futures import Executor

import numpy as np
import pandas as pd
from anndata import AnnData
from numpy.typing import ArrayLike
from scipy import sparse

import drframework as drf
from drgenomics._anndata._destination import check_destination, record_names, store
from drgenomics._anndata._names import unique_names
from drgenomics._files import StrPath
from drgenomics.tl._network_call import NetworkCall


def markov_network(
    adata: AnnData,
    *,
    covariates: str | Iterable[str] | None = None,
    regulators: str | Iterable[str] | None = None,
    layer: str | None = None,
    use_raw: bool = False,
    mask_var: str | ArrayLike | None = None,
    depth: str | None = "auto",
    counts_layer: str | None = "auto",
    n_factors: int | str | None = "auto",
    preset: str | drf.Preset = "default",
    procedure: str | drf.NetworkProcedure | None = None,
    screener: str | drf.Screener | None = None,
    cit: str | drf.CITest | None = None,
    correction: str | drf.Correction | None = None,
    candidates: str | drf.CandidateRule | None = None,
    n_neighbors: int | None = None,
    alpha: float = 0.05,
    missing: str = "drop-variables",
    random_state: int = 0,
    n_jobs: int | None = None,
    executor: Executor | None = None,
    checkpoint: StrPath | None = None,
    progress: bool = True,
    key_added: str = "markov",
    copy: bool = False,
) -> AnnData | None:
    """Find the pairs of genes that stay related when the other genes are held fixed.

    The arguments from `preset` to `progress` are those of `drframework.learn_network`.

    Args:
        adata: Samples x genes: raw counts, or normalised. Dense or sparse, in memory or backed.
        covariates: Columns of `obs`, or genes, on which every test is conditioned.
        regulators: Genes. Only their pairs with all analysed genes are tested. They are
            analysed even if `mask_var` leaves them out.
        layer: The layer to use in place of `X`.
        use_raw: Take the values of `adata`'s genes from `adata.raw`.
        mask_var: The genes to use: a boolean column of `var`, or a boolean array. The others
            still inform the background. With counts, genes too sparse for an edge are left out.
        depth: The column of `obs` with each cell's total count. "auto" finds it, or reads it off
            the counts or the logged values. None holds no depth fixed.
        counts_layer: The layer of raw counts, which tell direct edges from shared ones. "auto"
            finds them, or recovers them from logged values. None turns that check off.
        n_factors: The number of hidden factors to hold fixed; "auto" chooses it, None is 0.
        key_added: The name under which the result is stored.
        copy: Return a copy that holds the result, and leave `adata` as it is.

    Returns:
        None, or the copy. After success, and only then, these are set:

        - `varp["markov_connectivities"]`: 1 for each significant pair.
        - `varp["markov_scores"]`: -log10 of the p-value of each tested pair.
        - `varp["markov_weights"]`: a signed rank score for each gene's partners; it is no finding.
        - `var["markov_module"]`: the module of each gene that programmes or edges join to others.
        - `uns["markov"]`: every test and the settings, for `drgenomics.get.edges`.
        - `obsm["markov_programs"]`: the scores of any programmes, for `drgenomics.get.partners`.
        - `obsm["markov_factors"]` and `varm["markov_loadings"]`, if there are hidden factors.
        - `var["markov_name"]`, only if gene names repeat: what the result calls each gene.

    Examples:
        >>> import anndata
        >>> cells = drf.simulate.noisy_counts(500, 20)
        >>> adata = anndata.AnnData(cells.data.rename(index=str))
        >>> markov_network(adata, progress=False)
        >>> adata.varp["markov_connectivities"].shape
        (20, 20)
    """
    options = drf.Options.among(locals())
    check_destination(adata, key_added, copy=copy)
    call = NetworkCall.of(
        *(adata, options, covariates, layer, use_raw, mask_var, depth, counts_layer, n_factors),
        regulators=regulators,
    )
    network = call.learn()
    entry = call.entry("markov_network", network, [])
    edges, genes = network.edges, unique_names(adata.var_names)
    connectivities = _pair_matrix(edges, edges["significant"], genes)
    scores = _pair_matrix(edges, -edges["log10_pval"], genes)

    result = store(adata, key_added, entry, copy=copy)
    record_names(result, key_added)
    call.store_programs(result, key_added)
    _store_vectors(result, key_added, network)
    _store_weights(result, key_added, network)
    result.varp[f"{key_added}_connectivities"] = connectivities
    result.varp[f"{key_added}_scores"] = scores
    return result if copy else None


def _store_weights(adata: AnnData, key: str, network: drf.Network) -> None:
    """Put the weights in `varp` and the modules in `var`; drop those of an earlier run."""
    places = unique_names(adata.var_names).get_indexer(list(network.variables))
    if network.weights is None:
        adata.varp.pop(f"{key}_weights", None)
    else:
        pairs, shape = network.weights.tocoo(), (adata.n_vars, adata.n_vars)
        ends = places[pairs.row], places[pairs.col]
        adata.varp[f"{key}_weights"] = sparse.csr_matrix((pairs.data, ends), shape)
    if network.modules is not None:
        codes = np.full(adata.n_vars, -1)
        codes[places] = network.modules
        labels = [str(number) for number in range(codes.max() + 1)]
        adata.var[f"{key}_module"] = pd.Categorical.from_codes(codes, pd.Index(labels, object))
    elif f"{key}_module" in adata.var:
        del adata.var[f"{key}_module"]


def _pair_matrix(edges: pd.DataFrame, values: pd.Series, genes: pd.Index) -> sparse.csr_matrix:
    ends = genes.get_indexer(edges["source"]), genes.get_indexer(edges["target"])
    half = sparse.csr_matrix((values.to_numpy(float), ends), shape=(len(genes), len(genes)))
    return half + half.T  # The sum drops the zeros.


def _store_vectors(adata: AnnData, key: str, network: drf.Network) -> None:
    """Put the procedure's figures for cells and genes in `obsm` and `varm`; drop earlier ones."""
    by_gene = network.by_variable.reindex(unique_names(adata.var_names))
    for slot, name, table, index in (
        (adata.obsm, f"{key}_factors", network.by_sample, adata.obs_names),
        (adata.varm, f"{key}_loadings", by_gene, adata.var_names),
    ):
        if len(table.columns):
            slot[name] = pd.DataFrame(table.to_numpy(np.float32), index, table.columns)
        elif name in slot:
            del slot[name]
