"""Print the time and the peak memory of a network of sparse cells of several types.

python tests/benchmarks/many_cells.py CELLS GENES [JOBS]
"""

import resource
import sys
import time

import anndata
import numpy as np
import scanpy as sc
from scipy import sparse
from speed_inputs import regulated_genes

import drgenomics as dr


def cells(n_cells, n_genes, n_types=8):
    """Prepared as in scanpy, with about one value in eight above 0; and the true pairs."""
    levels, pairs = regulated_genes(n_cells, n_genes)
    rng = np.random.default_rng(1)
    types, depth = rng.integers(n_types, size=n_cells), rng.normal(0, 0.4, n_cells)
    columns = []
    for level in levels.T:
        shifts = rng.normal(0, 1, n_types) * (rng.random(n_types) < 0.3)
        rates = np.exp(rng.normal(-2.8, 1) + depth + shifts[types] + level.clip(-4, 4))
        columns.append(sparse.csc_matrix(rng.poisson(rates).astype(np.float32)[:, None]))
    adata = anndata.AnnData(sparse.hstack(columns).tocsr())
    adata.layers["counts"] = adata.X.copy()
    sc.pp.normalize_total(adata)
    sc.pp.log1p(adata)
    return adata, {(str(a), str(b)) for a, b in pairs}


if __name__ == "__main__":
    n_cells, n_genes, *jobs = map(int, sys.argv[1:])
    adata, pairs = cells(n_cells, n_genes)
    start, cpu = time.perf_counter(), time.process_time()
    dr.tl.markov_network(adata, n_jobs=jobs[0] if jobs else None)
    print(f"{time.perf_counter() - start:.0f} s, {time.process_time() - cpu:.0f} s of CPU")
    print(f"peak memory {resource.getrusage(resource.RUSAGE_SELF).ru_maxrss * 1024 / 1e9:.1f} GB")
    found = dr.get.edges(adata, findings_only=True)
    true = len(pairs & {*zip(found["source"], found["target"], strict=True)})
    print(f"{true} of {len(pairs)} true edges, {len(found) - true} false")
    print(f"{len(dr.get.shared_edges(adata))} shared;", dr.get.run_info(adata)["facts"])
