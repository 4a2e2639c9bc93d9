"""A program for release 0.3.0. Run with that release, it wrote the files of this folder."""

import sys
from pathlib import Path

import numpy as np

import drframework as drf
import drgenomics as dr

TABLES = {
    "drug_genes": dr.get.drug_genes,
    "scan": dr.get.scan,
    "pool_members": dr.get.pool_members,
    "replications": dr.get.replications,
    "edges": lambda adata: dr.get.edges(adata, findings_only=True),
    "weights": dr.get.weights,
    "modules": dr.get.modules,
    "edge_differences": dr.get.edge_differences,
}


def write(folder):
    adata = dr.datasets.simulated_screen(n_genes=30)[:200].copy()
    adata.X = adata.X.astype(np.float32)
    adata.obs["group"] = np.where(np.arange(200) % 2, "a", "b")
    adata.X[1::2, 20] += 2 * adata.X[1::2, 3]
    dr.pp.pool_responses(
        adata, {"State": ["Simdrug-5", "Simdrug-7"], "Mixed": ["Simdrug-4", "Simdrug-6"]}
    )
    dr.tl.drug_genes(adata, response="pooled", covariates="tissue", progress=False)
    dr.tl.replicate(adata, dr.datasets.simulated_screen(n_genes=30, second=True), name="second")
    dr.tl.markov_network(adata, progress=False)
    dr.tl.compare_networks(adata, "group", progress=False)
    adata.write_h5ad(folder / "results.h5ad", compression="gzip")
    for name, table in TABLES.items():
        table(adata).to_csv(folder / f"{name}.csv.gz", index=False)
    agreement = drf.get_strategy("model", "screen-agreement").fit(adata.X[:, :2], -adata.X[:, :2])
    assert agreement.sign == -1


if __name__ == "__main__":
    write(Path(sys.argv[1]))
