"""The networks of known structure on which accuracy is measured."""

from itertools import combinations

import numpy as np
import pandas as pd
import scanpy as sc

from drframework.simulate import SimulatedNetwork

N_SAMPLES = 400


def published(folder, name):
    data = pd.read_csv(folder / "networks" / f"{name}.csv.gz")
    edges = pd.read_csv(folder / "networks" / f"{name}.edges.csv")
    return SimulatedNetwork(data, edges.set_axis(["source", "target"], axis=1))


def products(a, b, rng):
    """Neither parent has an effect of its own."""
    return a * b + 0.5 * rng.normal(size=N_SAMPLES)


def spreads(a, b, rng):
    """One parent moves the mean, the other the noise."""
    return a + 0.7 * np.exp(1.2 * np.tanh(b)) * rng.normal(size=N_SAMPLES)


def bent_sums(a, b, rng):
    """The sum and its noise pass through a skewing link."""
    return np.exp(0.5 * (a + b + rng.normal(size=N_SAMPLES)))


def counts(a, b, rng):
    """About half of the values are zero."""
    return rng.poisson(np.exp(1.2 * np.tanh(a) + 1.2 * np.tanh(b) - 0.3)).astype(float)


def non_additive(link, seed, n_roots=20, n_children=40):
    """A random graph in which each child has two earlier variables as parents."""
    rng = np.random.default_rng(seed)
    columns, pairs = list(rng.normal(size=(n_roots, N_SAMPLES))), set()
    for child in range(n_roots, n_roots + n_children):
        parents = sorted(rng.choice(child, 2, replace=False).tolist())
        a, b = ((columns[k] - columns[k].mean()) / columns[k].std() for k in parents)
        columns.append(link(a, b, rng))
        pairs.update(combinations([*parents, child], 2))
    edges = pd.DataFrame(sorted(pairs), columns=["source", "target"])
    return SimulatedNetwork(pd.DataFrame(np.column_stack(columns)), edges)


def independent(kind, seed, n_samples=200, n_variables=50):
    rng, shape = np.random.default_rng(seed), (n_samples, n_variables)
    if kind == "normal":
        return rng.normal(size=shape)
    if kind == "heavy-tailed":
        return rng.standard_t(2, size=shape)
    return np.ceil(rng.lognormal(1, 1, size=shape)) * (rng.random(shape) < 0.2)


def shuffled_cells(seed):
    """Real single cells with their rare marker genes, each gene shuffled within each cell type."""
    adata, rng = sc.datasets.pbmc68k_reduced(), np.random.default_rng(seed)
    genes = adata.raw.X.toarray()[:, adata.var["highly_variable"].to_numpy()]
    for rows in adata.obs.groupby("bulk_labels", observed=True).indices.values():
        genes[rows] = rng.permuted(genes[rows], axis=0)
    return genes, adata.obs["bulk_labels"].to_numpy()
