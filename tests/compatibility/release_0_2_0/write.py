"""Wrote the files of this folder. It must be run with release 0.2.0 installed."""

import sys
from pathlib import Path

import numpy as np

import drgenomics as dr

if __name__ == "__main__":
    folder = Path(sys.argv[1])
    adata = dr.datasets.simulated_screen(n_genes=60)[:160].copy()
    adata.X = adata.X.astype(np.float32)
    dr.tl.drug_genes(adata, drugs=["Simdrug-4", "Simdrug-5"], covariates="tissue")
    dr.tl.replicate(adata, dr.datasets.simulated_screen(n_genes=60, second=True))
    dr.tl.markov_network(adata, n_factors=2)
    adata.write_h5ad(folder / "results.h5ad", compression="gzip")
    dr.get.drug_genes(adata).to_csv(folder / "drug_genes.csv", index=False)
    dr.get.edges(adata, findings_only=True).to_csv(folder / "edges.csv", index=False)
