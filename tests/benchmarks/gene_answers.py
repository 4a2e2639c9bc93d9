"""Print the level of the test of a gene's partners, and what the plain network says of real cells.

    DRGENOMICS_TEST_DATA=FOLDER python tests/benchmarks/gene_answers.py [STUDY[:RUNS]]...

A level's figure is the share of p-values below it, divided by it, so a valid test has at most 1.
"""

import timeit
from functools import partial

import anndata
import numpy as np
import pandas as pd
from background_networks import FOLDER, run_studies
from scipy import sparse, stats

import drgenomics as dr
from drplugins.models.partners import PartnerModel

N_CELLS, N_GENES = 2000, 1000


def levels(counts, depth, covariates=()):
    model = PartnerModel.fit(
        sparse.csr_array(1.0 * counts), depth=depth, counts=True, covariates=covariates
    )
    rows = model.residuals(model.standardized(model.scaling.genes))
    ours = np.concatenate([model.pvalues(rows[k], rows[:k]) for k in range(1, len(rows))])
    correlations = (rows @ rows.T)[np.tril_indices(len(rows), -1)]
    pearson = 2 * stats.norm.sf(np.abs(correlations) * np.sqrt(len(depth) - len(model.design)))
    return {
        "0.05": np.mean(ours <= 0.05) / 0.05,
        "0.0001": np.mean(ours <= 1e-4) / 1e-4,
        "Pearson at 0.0001": np.mean(pearson <= 1e-4) / 1e-4,
    }


def simulated(means, seed, *, spread=0.4, n_types=1):
    rng, types = np.random.default_rng(seed), np.arange(N_CELLS) % n_types
    depth = rng.lognormal(0, spread, N_CELLS)
    rates = np.geomspace(*means, N_GENES) * rng.lognormal(0, 0.5, (n_types, N_GENES))[types]
    counts = rng.poisson(depth[:, None] * rates * rng.gamma(2, 0.5, rates.shape))
    return levels(counts, depth, [pd.Categorical(types)] if n_types > 1 else ())


def shuffled(seed):
    """Random genes of Kang's cells. Each is shuffled among 20 cells of like depth."""
    cells, rng = anndata.read_h5ad(FOLDER / "cells/kang.h5ad"), np.random.default_rng(seed)
    depth = cells.X.sum(axis=1).A1
    genes = rng.choice(cells.n_vars, N_GENES, replace=False)
    counts = cells.X[:, genes].toarray()[np.argsort(depth)].reshape(-1, 20, N_GENES)
    return levels(rng.permuted(counts, axis=1).reshape(-1, N_GENES), np.sort(depth))


def kang(_seed):
    adata = anndata.read_h5ad(FOLDER / "cells/kang.h5ad")
    dr.tl.markov_network(adata, n_jobs=1, progress=False)
    graph = dr.get.graph(adata, programs=True)
    best = adata.var_names[np.argsort(-(adata.X > 0).sum(axis=0).A1)[:600]]
    answer = partial(dr.get.partners, adata, "IRF7")
    print(answer().to_string())
    return {
        "joined": np.mean([gene in graph and graph.degree[gene] > 0 for gene in best]),
        "left out": len(dr.get.left_out(adata)),
        "seconds an answer": np.median(timeit.repeat(answer, number=1)),
    }


STUDIES = {
    "rare": (partial(simulated, (0.002, 0.05)), 3),
    "common": (partial(simulated, (0.01, 5)), 3),
    "uneven": (partial(simulated, (0.01, 5), spread=1), 3),
    "types": (partial(simulated, (0.01, 5), n_types=3), 3),
    "shuffled": (shuffled, 3),
    "kang": (kang, 1),
}

if __name__ == "__main__":
    run_studies(STUDIES)
