"""Print the time and the direct edges of the plain network on real data, beside another release.

    DRGENOMICS_TEST_DATA=FOLDER python tests/benchmarks/network_speed.py OLD [--halves] [DATA]...

OLD is a checkout of the release. Each runs in its own process on one core, after compiling. With
--halves, the samples are split at random. An edge of one half holds if the other half lists the
pair with a p-value of at most 0.01.
"""

import json
import logging
import os
import subprocess
import sys
import time
from pathlib import Path

import anndata
import click
import numpy as np

import drframework as drf
import drgenomics as dr

FOLDER = Path(os.environ.get("DRGENOMICS_TEST_DATA", "."))


def leading(scores, count=1000):
    return {"mask_var": scores >= np.sort(scores)[-count]}


DATA = {
    "kang": ("cells/kang.h5ad", lambda _: {}),
    "papalexi": ("cells/papalexi_20729x299.h5ad", lambda _: {"depth": "total_umis"}),
    "glioblastoma": ("cells/glioblastoma_5000x300.h5ad", lambda _: {}),
    "pbmc_facs": ("cells/pbmc_facs.h5ad", lambda adata: leading((adata.X > 0).sum(axis=0).A1)),
    "gdsc2": ("drugs/gdsc2.h5ad", lambda adata: leading(adata.X.var(axis=0))),
}


def network(adata, **options):
    start = time.process_time()
    dr.tl.markov_network(adata, n_jobs=1, progress=False, **options)
    return time.process_time() - start, dr.get.edges(adata).set_index(["source", "target"])


def measure(name, halves):
    logging.disable(logging.WARNING)
    counts = drf.simulate.noisy_counts(500, 40).data.rename(index=str)
    for values in (counts, counts**0.3):
        network(anndata.AnnData(values), n_factors=1, candidates="screened")
    path, choose = DATA[name]
    options = choose(adata := anndata.read_h5ad(FOLDER / path))
    if not halves:
        seconds, edges = network(adata, **options)
        return {"seconds": round(seconds, 1), "edges": int(edges["significant"].sum())}
    order = np.random.default_rng(0).permutation(adata.n_obs)
    tables = [network(adata[np.sort(order[k::2])].copy(), **options)[1] for k in (0, 1)]
    holds = np.concatenate(
        [
            other["pval"].reindex(own.index[own["significant"]]) <= 0.01
            for own, other in (tables, tables[::-1])
        ]
    )
    return {"edges": len(holds), "hold": int(holds.sum())}


def in_process(name, halves, paths):
    here = str(Path(__file__).parent)
    code = (
        f"import json, network_speed; print(json.dumps(network_speed.measure({name!r}, {halves})))"
    )
    threads = {"OMP_NUM_THREADS": "1", "OPENBLAS_NUM_THREADS": "1"}
    env = os.environ | threads | {"PYTHONPATH": os.pathsep.join([*map(str, paths), here])}
    command = [sys.executable, "-P", "-c", code]
    return json.loads(subprocess.run(command, env=env, check=True, stdout=subprocess.PIPE).stdout)


@click.command(help=__doc__)
@click.argument("old", type=click.Path(exists=True, path_type=Path))
@click.argument("names", nargs=-1, type=click.Choice(list(DATA)))
@click.option("--halves", is_flag=True)
def main(old, names, halves):
    for name in names or DATA:
        ours, theirs = (in_process(name, halves, paths) for paths in ([], [old, old / "plugins"]))
        ratio = "" if halves else f"; {theirs['seconds'] / ours['seconds']:.1f} times as fast"
        print(f"{name}: {ours}; the other release {theirs}{ratio}", flush=True)


if __name__ == "__main__":
    main()
