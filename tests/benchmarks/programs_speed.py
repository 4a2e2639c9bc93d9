"""The time and memory that programmes take, on real data that is widened or lengthened.

    DRGENOMICS_TEST_DATA=FOLDER python tests/benchmarks/programs_speed.py lines|cells

lines: GDSC2's genes are repeated with noise up to 19,000, and its real drugs run on one core.
cells: 100,000 cells are drawn from pbmc_facs as sums of three alike, with 20,000 genes.
"""

import logging
import resource
import time
from pathlib import Path
from unittest import mock

import anndata
import click
import numpy as np
from scipy import sparse

import drgenomics as dr
from drgenomics.tl import _drug_genes

N_DRUGS, N_REPEATS, CELLS_A_BLOCK = 201, 3, 1000


def seconds(function, *arguments, **options):
    start = time.perf_counter()
    function(*arguments, **options)
    return time.perf_counter() - start


def lines(data, rng):
    real = anndata.read_h5ad(data / "drugs/gdsc2.h5ad")
    rows, columns = np.resize(range(real.n_obs), 1000), np.resize(range(real.n_vars), 19_000)
    values = real.X[rows][:, columns]
    adata = anndata.AnnData(
        values + values.std(axis=0) * rng.standard_normal(values.shape, "f4") / 2
    )
    adata.obs["tissue"] = real.obs["tissue"].array[rows]
    adata.obsm["auc"] = real.obsm["auc"].iloc[rows, :N_DRUGS].set_axis(adata.obs_names)

    # A difference of two runs would drown in the noise of the genes' part, so the step is timed.
    step, added = _drug_genes.programs_and_sets, []

    def timed_step(*arguments, **options):
        start = time.perf_counter()
        result = step(*arguments, **options)
        added.append(time.perf_counter() - start)
        return result

    def run(n_drugs):
        drugs = adata.obsm["auc"].columns[:n_drugs]
        with mock.patch.object(_drug_genes, "programs_and_sets", timed_step):
            whole = seconds(dr.tl.drug_genes, adata, drugs=drugs, n_jobs=1, progress=False)
        return whole - added[-1], added[-1]

    run(3)
    one, many = np.median([[run(1), run(N_DRUGS)] for _ in range(N_REPEATS)], axis=0)
    genes, programs = (many - one) / (N_DRUGS - 1)
    print(f"{len(dr.get.programs(adata))} programmes add {one[1]:.1f} s to {one[0]:.1f} s.")
    print(f"A further drug: they add {programs:.3f} s to {genes:.3f} s ({programs / genes:.0%}).")


def cells(data, rng):
    real = anndata.read_h5ad(data / "cells/pbmc_facs.h5ad")
    counts = sparse.csr_array(real.X)[np.argsort(real.obs["cell_type"].cat.codes.to_numpy())]
    counts, blocks = counts[:, np.resize(range(real.n_vars), 20_000)], []
    for _ in range(100_000 // CELLS_A_BLOCK):
        first = rng.integers(real.n_obs - 20, size=CELLS_A_BLOCK)
        block = counts[first] + counts[first + rng.integers(20, size=CELLS_A_BLOCK)]
        block = block + counts[first + rng.integers(20, size=CELLS_A_BLOCK)]
        block.data = rng.poisson(block.data).astype("f4")
        block.eliminate_zeros()
        blocks.append(block)
    adata = anndata.AnnData(sparse.vstack(blocks, format="csr"))
    del blocks
    taken = seconds(dr.tl.programs, adata)
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1e6
    print(
        f"{adata.X.nnz / adata.n_obs:,.0f} genes a cell, {len(dr.get.programs(adata))} programmes: "
        f"{taken:.0f} s, and {peak:.1f} GB at the peak, with the input."
    )


@click.command(help=__doc__)
@click.argument("row", type=click.Choice(["lines", "cells"]))
@click.option(
    "--data",
    envvar="DRGENOMICS_TEST_DATA",
    required=True,
    type=click.Path(exists=True, path_type=Path),
    help="The folder of public data sets.",
)
def main(row, data):
    logging.disable(logging.WARNING)
    {"lines": lines, "cells": cells}[row](data, np.random.default_rng(0))


if __name__ == "__main__":
    main()
