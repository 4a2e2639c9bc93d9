"""Print, as Markdown, the error rates of mutations, copy number and replication.

    DRGENOMICS_TEST_DATA=FOLDER python tests/benchmarks/decisions.py [--runs N] [TABLE]...

Each run calls the public functions with their defaults, on CCLE's responses and their lines.
"""

import logging
from functools import cache
from pathlib import Path

import anndata
import click
import numpy as np
import pandas as pd
from accuracy_rates import rate

import drgenomics as dr
from drframework import standardized

FIRST_SEED = 1000
SCREENS = ("gcsi_auc.csv.gz", "ctrp_auc.csv.gz")
# Responses are analysed in panels of this many, which share the work on the features.
PANEL = 20


@cache
def all_types(folder):
    return dr.io.read(
        folder / "ccle.h5ad",
        mutations=folder / "mutations_364x718.csv.gz",
        copy_number=folder / "copy_number_24502x239.csv.gz",
    )


def real(folder, _runs, jobs):
    """The findings with all three types in."""
    yield "Drug", "Gene", "Type", "Adjusted p", "Size of the credible set"
    adata = dr.tl.drug_genes(all_types(folder), n_jobs=jobs, copy=True)
    for row in dr.get.drug_genes(adata, findings_only=True).itertuples():
        yield row.drug, row.gene, row.feature_type, f"{row.pval_adj:.1e}", len(row.credible_set)


def shuffled(folder, runs, jobs):
    """Each run shuffles one drug's responses among its lines. All three types are in."""
    yield "Shuffled responses", "Runs with a finding"
    adata = all_types(folder).copy()
    areas, columns = adata.obsm["activity_area"], {}
    for run in range(runs):
        values = areas.iloc[:, run % areas.shape[1]].dropna()
        order = np.random.default_rng(FIRST_SEED + run).permutation(len(values))
        columns[f"run {run}"] = values.iloc[order].set_axis(values.index)
    adata.obsm["shuffled"] = pd.DataFrame(columns, adata.obs_names)
    dr.tl.drug_genes(adata, response="shuffled", n_jobs=jobs)
    yield "Expression, mutations and copy number", rate(dr.get.drugs(adata)["n_findings"] > 0)


def followers(folder, runs, jobs):
    """A real mutation causes a quarter of the response's variance, and a gene follows it."""
    yield "Correlation", "Lines not sequenced", "The mutation is direct", "The follower is direct"
    source = dr.io.read(folder / "ccle.h5ad", mutations=folder / "mutations_364x718.csv.gz")
    source = source[source.obsm["mutations"].notna().all(axis=1)].copy()
    for correlation, unsequenced in (0.5, 0), (0.8, 0), (0.8, 0.1), (0.8, 0.35):
        seeds = range(FIRST_SEED, FIRST_SEED + runs, PANEL)
        panels = [_followed(source.copy(), correlation, unsequenced, s, jobs) for s in seeds]
        mutation, follower = np.vstack(panels)[:runs].T
        yield correlation, f"{unsequenced:.0%}", rate(mutation), rate(follower)


def _followed(adata, correlation, unsequenced, seed, jobs):
    rng, calls = np.random.default_rng(seed), adata.obsm["mutations"]
    common = calls.columns[calls.mean().between(0.05, 0.5)]
    drivers = rng.choice(common, PANEL, replace=False)
    columns = rng.choice(adata.n_vars, PANEL, replace=False)
    events = standardized(calls[drivers].to_numpy(float))
    own = standardized(adata.X[:, columns])
    adata.X[:, columns] = correlation * events + np.sqrt(1 - correlation**2) * own
    responses = 0.5 * events + np.sqrt(0.75) * rng.normal(size=events.shape)
    adata.obsm["planted"] = pd.DataFrame(responses, adata.obs_names, drivers)
    calls.loc[rng.random(adata.n_obs) < unsequenced] = np.nan
    dr.tl.drug_genes(adata, response="planted", n_jobs=jobs)
    found = dr.get.drug_genes(adata, findings_only=True)
    direct = set(zip(found["drug"], found["gene"], found["feature_type"], strict=True))
    return [
        ((driver, driver, "mutations") in direct, (driver, gene, "expression") in direct)
        for driver, gene in zip(drivers, adata.var_names[columns], strict=True)
    ]


def replication(folder, runs, jobs):
    """Each run shuffles the second screen's lines, alike for all its drugs."""
    yield "Screen", "Findings", "Tested", "Replicated", "Shuffled runs that replicate anything"
    adata = anndata.read_h5ad(folder / "ccle.h5ad")
    dr.tl.drug_genes(adata, n_jobs=jobs)

    def verdicts(screen, **options):
        dr.tl.replicate(adata, screen, **options)
        return dr.get.drug_genes(adata, findings_only=True)["replicated"]

    for name in SCREENS:
        as_it_is = verdicts(folder / name)
        table = dr.io.read_screen(folder / name, adata).obsm["response"].dropna(how="all")
        rngs = map(np.random.default_rng, range(FIRST_SEED, FIRST_SEED + runs))
        others = (table.set_axis(rng.permutation(table.index)) for rng in rngs)
        hits = [verdicts(other, response="auc").any() for other in others]
        yield name, len(as_it_is), as_it_is.count(), as_it_is.sum(), rate(hits)


TABLES = {table.__name__: table for table in (real, shuffled, followers, replication)}


@click.command(help=__doc__)
@click.argument("names", nargs=-1, type=click.Choice(list(TABLES)))
@click.option("--runs", type=click.IntRange(min=1), default=200, help="Of each kind.")
@click.option("--jobs", type=int, help="The number of threads.")
@click.option(
    "--data",
    envvar="DRGENOMICS_TEST_DATA",
    required=True,
    type=click.Path(exists=True, path_type=Path),
    help="The folder of public data sets.",
)
def main(names, runs, jobs, data):
    logging.getLogger("drgenomics").setLevel(logging.ERROR)
    for name in names or TABLES:
        for place, cells in enumerate(TABLES[name](data / "drugs", runs, jobs)):
            print("| " + " | ".join(map(str, cells)) + " |", flush=True)
            if not place:
                print("|---" * len(cells) + "|")
        print()


if __name__ == "__main__":
    main()
