"""Programmes in real cells: known signatures beside cNMF, false programmes and false members.

    DRGENOMICS_TEST_DATA=FOLDER python tests/benchmarks/programs_cells.py [--seed N]

A signature counts as found if half of its genes are among one programme's 30 leading genes. The
signatures are model-labelled, and were written after seeing both methods' results. cNMF gets 20
restarts, and is told our number of programmes. Both have one thread, and our time is a median of 5.

The model was developed on seeds below 1,000.
"""

import itertools
import json
import os
import subprocess
import tempfile
import timeit
from pathlib import Path

import anndata
import click
import numpy as np
import pandas as pd
from peers.environments import ONE_THREAD, cnmf_command
from scipy import sparse

import drgenomics as dr

SIGNATURES = {
    "interferon": "ISG15 IFIT1 IFIT3 MX1 IFI6 ISG20",
    "cytotoxic": "NKG7 GNLY GZMB PRF1 CST7 GZMA",
    "MHC II": "HLA-DRA HLA-DRB1 HLA-DPA1 HLA-DPB1 HLA-DQA1 CD74",
    "B cell": "CD79A CD79B MS4A1 CD37 BANK1 TCL1A",
    "T cell": "CD3D CD3E CD3G CD2 IL32 IL7R",
    "CD8 T cell": "CD8A CD8B CCL5 GZMH GZMK LAG3",
    "classical monocyte": "S100A8 S100A9 LYZ CD14 FCN1 TYROBP",
    "CD16 monocyte": "FCGR3A MS4A7 LST1 AIF1 VMO1 CDKN1C",
    "dendritic": "FCER1A CLEC10A CD1C CST3 CPVL CLEC4A",
    "mature dendritic": "CCL22 FSCN1 LAMP3 CCR7 IDO1 CD83",
    "plasma cell": "IGJ MZB1 IGLL5 TNFRSF17 XBP1 DERL3",
    "platelet": "PPBP PF4 TUBB1 GNG11 SDPR CLU",
    "erythroid": "HBB HBA1 HBA2 ALAS2 SNCA AHSP",
    "progenitor": "CD34 SPINK2 PRSS57 CYTL1 EGFL7 SOX4",
    "cell cycle": "TYMS TK1 KIAA0101 STMN1 MKI67 CCNA2",
    "heat shock": "HSPA1A HSPA1B DNAJB1 HSPH1 HSPE1 HSPA6",
    "immediate early": "FOS JUN DUSP1 ZFP36 JUNB NFKBIA",
    "MYC": "MYC NME1 RAN MIR155HG NCL EIF4A1",
    "ribosome": "RPL13 RPL3 RPS6 RPS18 RPL10 RPS27 RPL31 RPLP2 RPS12 RPL32",
    "mitochondrial": "MT-CO1 MT-CO2 MT-CO3 MT-CYB MT-ND2 MT-ND4",
}
N_LEADING, N_NULLS, N_DECOYS, N_SEEDS = 30, 10, 2000, 5
# The squared coefficient of variation of a gene's rate; with 0, its counts are Poisson.
OVERDISPERSIONS = (0, 0.5, 3)


def signatures_in(programmes):
    leading = [set(genes[:N_LEADING]) for genes in programmes]
    return [
        name
        for name, genes in SIGNATURES.items()
        if any(2 * len(one & set(genes.split())) >= len(genes.split()) for one in leading)
    ]


def independent_genes(adata, columns, overdispersion, rng):
    """Counts with the cells' real depths and these genes' real means."""
    depth, totals = np.ravel(adata.X.sum(axis=1)), np.ravel(adata.X.sum(axis=0))
    rates = np.outer(depth, totals[columns] / totals.sum())
    if overdispersion:
        rates *= rng.gamma(1 / overdispersion, overdispersion, rates.shape)
    var = pd.DataFrame(index=[f"decoy {k}" for k in range(len(columns))])
    return anndata.AnnData(sparse.csr_array(rng.poisson(rates), dtype="f4"), adata.obs, var)


def rows(path, peers, rng):
    adata = anndata.read_h5ad(path)
    dr.tl.programs(adata[:200].copy())  # Neither method's imports are timed.
    seconds = np.median(timeit.repeat(lambda: dr.tl.programs(adata, n_jobs=1), number=1, repeat=5))
    loadings = adata.varm["programs"]
    ours = signatures_in([own.nlargest(N_LEADING).index for _, own in loadings.items()])
    command = [*cnmf_command(peers), path, str(loadings.shape[1])]
    done = subprocess.run(command, capture_output=True, check=True, env=os.environ | ONE_THREAD)
    peer = json.loads(done.stdout.splitlines()[-1])
    theirs = signatures_in(peer["genes"])
    yield "Programmes", loadings.shape[1]
    yield "Signatures: ours, cNMF's", f"{len(ours)}, {len(theirs)}"
    yield "Only ours", ", ".join(name for name in ours if name not in theirs)
    yield "Only cNMF's", ", ".join(name for name in theirs if name not in ours)
    yield (
        "Seconds: ours, cNMF's",
        f"{seconds:.1f}, {peer['seconds']:.0f} ({peer['seconds'] / seconds:.0f}x)",
    )

    n_found, n_false, n_members, worst = 0, 0, 0, 0
    for overdispersion in OVERDISPERSIONS:
        for _ in range(N_NULLS):
            dr.tl.programs(
                null := independent_genes(adata, range(adata.n_vars), overdispersion, rng)
            )
            n_found += bool(null.obsm["programs"].shape[1])
        decoys = independent_genes(adata, rng.choice(adata.n_vars, N_DECOYS), overdispersion, rng)
        dr.tl.programs(joined := anndata.concat([adata, decoys], axis=1))
        members = dr.get.program_genes(joined)
        is_false = members["target"].isin(decoys.var_names)
        n_false, n_members = n_false + is_false.sum(), n_members + len(members)
        worst = max(worst, is_false.groupby(members["source"]).mean().max())
    yield (
        "Independent genes: runs with a programme",
        f"{n_found} of {N_NULLS * len(OVERDISPERSIONS)}",
    )
    yield (
        "Members that are decoys",
        f"{n_false} of {n_members:,}; at most {worst:.1%} of a programme",
    )
    yield "Programmes that two seeds share", shared_by_seeds(adata, rng)


def shared_by_seeds(adata, rng):
    results = (
        dr.tl.programs(adata, random_state=seed, copy=True)
        for seed in rng.integers(10**6, size=N_SEEDS)
    )
    names = [set(result.obsm["programs"]) for result in results]
    return f"{np.mean([len(a & b) / len(a) for a, b in itertools.permutations(names, 2)]):.0%}"


@click.command(help=__doc__)
@click.option("--seed", default=5000, help="Of the simulated genes.")
@click.option(
    "--peers",
    default=Path(tempfile.gettempdir(), "drgenomics-peers"),
    type=click.Path(path_type=Path),
    help="Where cNMF's environment is made and kept.",
)
@click.option(
    "--data",
    envvar="DRGENOMICS_TEST_DATA",
    required=True,
    type=click.Path(exists=True, path_type=Path),
    help="The folder of public data sets.",
)
def main(seed, peers, data):
    rng = np.random.default_rng(seed)
    for name in "kang", "pbmc_facs":
        print(f"\n| {name} | Result |\n|---|---|")
        for measure, figure in rows(data / f"cells/{name}.h5ad", peers, rng):
            print(f"| {measure} | {figure} |", flush=True)
    lines = anndata.read_h5ad(data / "drugs/gdsc2.h5ad")
    print(f"\nOf GDSC2's programmes, two seeds share {shared_by_seeds(lines, rng)}.")


if __name__ == "__main__":
    main()
