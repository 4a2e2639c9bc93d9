"""Run cNMF in its own environment: FILE K. The last line is JSON: seconds and leading genes."""

import json
import sys
import tempfile
import time

from cnmf import cNMF

path, k = sys.argv[1], int(sys.argv[2])
with tempfile.TemporaryDirectory() as folder:
    start, run = time.perf_counter(), cNMF(output_dir=folder, name="peer")
    run.prepare(counts_fn=path, components=[k], n_iter=20, seed=0, num_highvar_genes=2000)
    run.factorize()
    run.combine()
    run.consensus(k=k, density_threshold=0.5, show_clustering=False)
    leading = run.load_results(K=k, density_threshold=0.5)[3]
    seconds = time.perf_counter() - start
print(json.dumps({"seconds": seconds, "genes": leading.T.to_numpy().tolist()}))
