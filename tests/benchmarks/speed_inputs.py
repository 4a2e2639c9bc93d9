"""Large simulated inputs with real structure, made without a second copy in memory."""

import anndata
import numpy as np
import pandas as pd
from scipy import sparse

from drframework import simulate

LINKS = [lambda v: v, lambda v: 1.25 * np.tanh(2 * v), lambda v: 1.65 * (np.abs(v) - 0.8)]


def regulated_genes(n_samples, n_genes):
    """Standardised genes with up to two regulators each, and the pairs of the moral graph.

    Early genes are chosen more often, which makes hubs.
    """
    rng = np.random.default_rng(0)
    values = np.empty((n_samples, n_genes), np.float32, order="F")
    pairs = set()
    for gene in range(n_genes):
        parents = sorted({int(gene * draw) for draw in rng.random(2)} - {gene})
        level = rng.normal(size=n_samples)
        for parent in parents:
            level += rng.uniform(0.5, 1) * LINKS[rng.integers(len(LINKS))](values[:, parent])
        values[:, gene] = (level - level.mean()) / level.std()
        family = [*parents, gene]
        pairs |= {(a, b) for a in family for b in family if a < b}
    return values, pairs


def single_cells(n_cells, n_genes):
    """Logged counts of such genes, about nine in ten of them zero, as a CSR matrix."""
    levels, pairs = regulated_genes(n_cells, n_genes)
    rng = np.random.default_rng(1)
    depths = rng.normal(-2.8, 1, n_genes)
    columns = [
        sparse.csc_array(np.log1p(rng.poisson(np.exp(depth + level)), dtype=np.float32)[:, None])
        for depth, level in zip(depths, np.clip(levels, -4, 4, out=levels).T, strict=True)
    ]
    return sparse.hstack(columns).tocsr(), pairs


def drug_panel(n_lines, n_genes, n_drugs):
    """An AnnData with the responses in `obsm["response"]`, and the planted (drug, gene) pairs."""
    panel = simulate.planted_panel(n_lines, n_genes, n_drugs)
    adata = anndata.AnnData(
        panel.features.to_numpy(np.float32),
        obs=pd.DataFrame(index=panel.features.index),
        var=pd.DataFrame(index=panel.features.columns),
        obsm={"response": panel.responses},
    )
    return adata, set(zip(panel.planted["response"], panel.planted["feature"], strict=True))
