"""The network of directly related genes."""

from collections.abc import Iterable
from concurrent.futures import Executor
from typing import Any

import attrs
import numpy as np
import pandas as pd
from anndata import AnnData
from numpy.typing import ArrayLike, NDArray
from scipy import sparse

import drframework as drf
from drgenomics._expression import Expression, gene_mask
from drgenomics._files import StrPath
from drgenomics._names import abridged, as_names, unique_names
from drgenomics._stored import Encoder
from drgenomics.tl._background import (
    Background,
    configured_procedure,
    find_background,
    store_vectors,
)
from drgenomics.tl._destination import check_destination, record_names, store
from drgenomics.tl._inputs import Inputs


def markov_network(
    adata: AnnData,
    *,
    covariates: str | Iterable[str] | None = None,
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
        layer: The layer to use in place of `X`.
        use_raw: Take the values of `adata`'s genes from `adata.raw`.
        mask_var: The genes to use: a boolean column of `var`, or a boolean array.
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
        - `uns["markov"]`: every test and the settings, for `drgenomics.get.edges`.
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
    expression = Expression.of(adata, layer=layer, use_raw=use_raw)
    check_destination(adata, key_added, copy=copy)
    mask = gene_mask(adata.var, mask_var)
    if use_raw:
        mask = _mask_of_raw(adata, mask)
    shape = adata.n_obs, int(mask.sum())
    chosen = configured_procedure(options, shape, depth, counts_layer, n_factors)
    takes_counts = bool({"depth", "counts"} & set(getattr(chosen, "sample_inputs", ())))
    names = as_names(covariates, "covariates")
    inputs = Inputs.gather(adata, expression, mask, names, takes_counts=takes_counts)
    background = Background(inputs.matrix, {}, {}, [])
    if takes_counts:
        background = find_background(
            adata, expression, inputs.matrix, inputs.genes, depth, counts_layer
        )
        inputs = attrs.evolve(
            inputs, matrix=background.matrix, notes=inputs.notes + background.notes
        )
    network = drf.learn_network(
        inputs.matrix,
        names=inputs.genes,
        covariates=inputs.covariates,
        sample_inputs=background.sample_inputs,
        **options.as_keywords() | {"procedure": chosen},
    )
    run = inputs.describe_run(
        network,
        list(network.notes),
        layer=layer,
        use_raw=bool(use_raw),
        n_samples=int(network.n_samples),
        n_hypotheses=int(network.n_hypotheses),
        facts=network.facts,
        sources=background.sources,
    )
    edges, genes = network.edges, unique_names(adata.var_names)
    connectivities = _pair_matrix(edges, edges["significant"], genes)
    scores = _pair_matrix(edges, -edges["log10_pval"], genes)

    result = store(adata, key_added, _entry(network, inputs.genes, run), copy=copy)
    record_names(result, key_added)
    store_vectors(result, key_added, network)
    result.varp[f"{key_added}_connectivities"] = connectivities
    result.varp[f"{key_added}_scores"] = scores
    return result if copy else None


def _mask_of_raw(adata: AnnData, mask: NDArray[np.bool_]) -> NDArray[np.bool_]:
    """The same genes among those of `raw`, since `varp` has room for no others."""
    in_raw, wanted = adata.raw.var_names, adata.var_names[mask]
    if in_raw.equals(adata.var_names):
        return mask
    times_in_raw = in_raw.value_counts().reindex(wanted, fill_value=0).to_numpy()
    unmatched = wanted[(times_in_raw != 1) | adata.var_names.duplicated(keep=False)[mask]]
    if len(unmatched):
        raise drf.InputError(
            f"These genes do not match exactly one gene of .raw: {abridged(unmatched.unique())}. "
            "Leave them out with mask_var, or analyse adata.raw.to_adata()."
        )
    return in_raw.isin(wanted)


def _entry(network: drf.Network, genes: list[str], run: dict[str, Any]) -> dict[str, Any]:
    encoder = Encoder(genes)
    left_out = network.left_out.rename(columns={"variable": "gene"})
    return encoder.entry(
        "markov_network",
        run,
        network.edges,
        tests=encoder.columns(network.edges, ["source", "target"]),
        twins=encoder.sets(network.edges["twins"].tolist()),
        conditioning_sets=encoder.sets(network.conditioning_sets),
        left_out=encoder.columns(left_out, ["gene", "reason"]),
    )


def _pair_matrix(edges: pd.DataFrame, values: pd.Series, genes: pd.Index) -> sparse.csr_matrix:
    ends = genes.get_indexer(edges["source"]), genes.get_indexer(edges["target"])
    half = sparse.csr_matrix((values.to_numpy(float), ends), shape=(len(genes), len(genes)))
    return half + half.T  # The sum drops the zeros.
