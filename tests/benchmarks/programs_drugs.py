"""Programmes, their drivers and gene sets on GDSC2, a whole real screen, with plain defaults.

    DRGENOMICS_TEST_DATA=FOLDER python tests/benchmarks/programs_drugs.py [--seed N]

Halves: programmes are learnt and tested in a random half of the lines. A finding holds if, in the
other half, statsmodels' regression on all of them gives it an HC3 z of the same sign beyond 1.645.

The model was developed on seeds below 1,000.
"""

import logging
from pathlib import Path

import click
import numpy as np
import pandas as pd
import statsmodels.api as sm
from accuracy_rates import rate
from scipy import stats

import drgenomics as dr

FEWEST_LINES = 650
N_SHUFFLES = 400
N_DRIVER_SHUFFLES = 10
RAS = ["KRAS", "NRAS", "BRAF"]


def analysed(adata, responses, **options):
    adata = adata.copy()
    adata.obsm["auc"] = responses.loc[adata.obs_names]
    dr.tl.drug_genes(adata, response="auc", progress=False, **options)
    return adata


def any_finding(table, drugs, column="significant"):
    return rate(drugs.isin(table.loc[table[column].astype(bool), "drug"]))


def shuffled(responses, groups, rng):
    columns = (
        responses[drug].dropna().groupby(groups, observed=True).transform(rng.permutation)
        for drug in np.resize(rng.permutation(responses.columns), N_SHUFFLES)
    )
    return pd.DataFrame({f"shuffle {k}": one for k, one in enumerate(columns)}, responses.index)


def halves(adata, responses, rng, covariate=None):
    parts, held = np.array_split(rng.permutation(adata.n_obs), 2), []
    for own, other in parts, parts[::-1]:
        first = analysed(adata[own], responses, features=[], covariates=covariate)
        terms = dr.tl.score_programs(first, adata[other])
        groups = adata.obs[covariate] if covariate else pd.Series("all", adata.obs_names)
        for drug, found in dr.get.drug_programs(first, findings_only=True).groupby("drug"):
            y = responses[drug].iloc[other].dropna()
            y = y[groups[y.index].duplicated(keep=False)]  # A lone line has a leverage of 1.
            design = terms.loc[y.index].join(pd.get_dummies(groups[y.index].astype(str)) * 1.0)
            fit = sm.OLS(stats.norm.ppf((y.rank() - 0.5) / len(y)), design).fit(cov_type="HC3")
            z = fit.tvalues[found["program"]].to_numpy()
            held += list(z * np.sign(found["z"]) > stats.norm.isf(0.05))
    return f"{sum(held):,} of {len(held):,} ({np.mean(held):.0%})"


def rows(adata, sets, rng):
    responses = adata.obsm["auc"]
    large = responses.loc[:, responses.count() >= FEWEST_LINES]
    for covariate in None, "cancer_type":
        given = f", given {covariate}" if covariate else ""
        found = dr.get.drug_programs(analysed(adata, large, features=[], covariates=covariate))
        yield f"Drugs with a programme{given}", any_finding(found, large.columns)
        yield f"Findings of a half that hold{given}", halves(adata, large, rng, covariate)

    everyone = pd.Series(0, adata.obs_names)
    for name, table, covariate in (
        ("Shuffled", shuffled(responses, everyone, rng), None),
        (
            "Shuffled within type, given it",
            shuffled(responses, adata.obs["cancer_type"], rng),
            "cancer_type",
        ),
        (
            "Shuffled, as 10% responders",
            shuffled(responses, everyone, rng).rank(pct=True) // 0.9,
            None,
        ),
    ):
        result = analysed(adata, table, covariates=covariate, gene_sets=sets)
        yield f"{name}: a programme", any_finding(dr.get.drug_programs(result), table.columns)
        yield f"{name}: a gene set", any_finding(dr.get.drug_gene_sets(result), table.columns)
    table = shuffled(responses, adata.obs["tissue"], rng)
    found = dr.get.drug_programs(analysed(adata, table, features=[]))
    yield (
        "Shuffled within tissue: one said to hold there",
        any_finding(found, table.columns, "within_tissue"),
    )

    has_driver = []
    for _ in range(N_DRIVER_SHUFFLES):
        places = pd.Series(range(adata.n_obs)).groupby(adata.obs["tissue"].array, observed=True)
        mixed, calls = adata.copy(), adata.obsm["mutations"]
        mixed.obsm["mutations"] = calls.iloc[places.transform(rng.permutation)].set_axis(
            calls.index
        )
        dr.tl.programs(mixed)
        programs = dr.get.programs(mixed)["program"]
        has_driver += list(programs.isin(dr.get.program_drivers(mixed)["program"]))
    yield "Mutations shuffled within tissue: programmes with a driver", rate(has_driver)

    result = analysed(adata, responses[["Trametinib"]], gene_sets=sets)
    paths = dr.get.drug_paths(result).query("gene in @RAS")
    yield (
        "Trametinib's paths from RAS or BRAF",
        "; ".join(paths["gene"] + " to " + paths["program"]),
    )
    ras = dr.get.drug_gene_sets(result).query("gene_set == 'RAS' and feature_type == 'mutations'")
    yield "Trametinib and any of those mutated, adjusted p", f"{ras['pval_adj'].item():.0e}"


@click.command(help=__doc__)
@click.option("--seed", default=5000, help="Of the splits and the shuffles.")
@click.option(
    "--data",
    envvar="DRGENOMICS_TEST_DATA",
    required=True,
    type=click.Path(exists=True, path_type=Path),
    help="The folder of public data sets.",
)
def main(seed, data):
    logging.disable(logging.WARNING)
    events = data / "formats/gdsc_driver_events.csv.gz"
    adata = dr.io.read(data / "drugs/gdsc2.h5ad", mutations=events)
    lines = (data / "reference/h.all.v7.1.symbols.gmt").read_text().splitlines()
    sets = {name: genes for name, _, *genes in (line.split("\t") for line in lines)} | {"RAS": RAS}
    print("| Measure | Result |\n|---|---|")
    for name, figure in rows(adata, sets, np.random.default_rng(seed)):
        print(f"| {name} | {figure} |", flush=True)


if __name__ == "__main__":
    main()
