"""How often the intervals of effects, and credible sets, hold the truth.

    DRGENOMICS_TEST_DATA=FOLDER python tests/benchmarks/intervals.py [--seed N] [STUDY]...

effects: a drug's real responses in GDSC2 are redrawn within the carriers and the wild types of a
mutation, or within each tenth of a gene's expression. The true change is then the real difference
between the two ends. The effect size has no such truth, so it is set against its mean over the
runs.
sets: among 500 genes in blocks of 20 with r = 0.85, one has a slope of 0.25 in 400 samples. The
sizes of real sets are those of all findings in GDSC2.

The methods were developed on seeds below 1,000.
"""

import logging
from pathlib import Path

import click
import numpy as np
import pandas as pd
from accuracy_rates import rate

import drframework as drf
import drgenomics as dr

MUTATIONS = {
    "Dabrafenib": "BRAF",
    "Nutlin-3a (-)": "TP53",
    "Trametinib": "NRAS",
    "Alpelisib": "PIK3CA",
    "Gefitinib": "EGFR",
}
EXPRESSED = {
    "Lapatinib": "ERBB2",
    "Venetoclax": "BCL2",
    "Tanespimycin": "NQO1",
    "Savolitinib": "MET",
    "AZD4547": "FGFR2",
}


def redrawn(response, groups, rng, runs):
    """Lines x runs."""
    table = pd.DataFrame(np.nan, response.index, range(runs))
    for _, own in response.dropna().groupby(groups):
        table.loc[own.index] = rng.choice(own, (len(own), runs))
    return table


def coverage(features, name, response, groups, rng, runs):
    means = response.groupby(groups).mean()
    truth, table = means.iloc[-1] - means.iloc[0], redrawn(response, groups, rng, runs)
    found = drf.select_features_panel(features, table, include=dict.fromkeys(table, (name,)))
    rows = pd.concat(one.features for one in found.selections.values()).query("feature == @name")
    change, low, high = (rows[f"response_change{end}"] for end in ("", "_low", "_high"))
    size = rows["effect_size"].mean()
    return (
        f"{truth:.3f} | {change.mean():.3f} ({change.std():.3f}) | {(high - low).mean() / 2:.3f} | "
        f"{((low <= truth) & (truth <= high)).mean():.1%} | "
        f"{((rows['effect_low'] <= size) & (size <= rows['effect_high'])).mean():.1%}"
    )


def effects(adata, rng, runs):
    print("| Drug, feature | Truth | Estimate (sd) | Half-width | Change covered | Size covered |")
    print("|---" * 6 + "|")
    genes, responses = adata.to_df(), adata.obsm["auc"]
    for drug, gene in MUTATIONS.items():
        calls, name = adata.obsm["mutations"][gene], f"{gene} (mutation)"
        features = genes.assign(**{name: calls.fillna(0)})
        figures = coverage(features, name, responses[drug], calls, rng, runs)
        print(f"| {drug}, {name} | {figures} |", flush=True)
    for drug, gene in EXPRESSED.items():
        tenths = pd.qcut(genes[gene][responses[drug].notna()], 10, labels=False)
        figures = coverage(genes, gene, responses[drug], tenths, rng, runs)
        print(f"| {drug}, {gene} | {figures} |", flush=True)


def sets(adata, rng, runs):
    holds, sizes = [], []
    for _ in range(runs // 10):
        blocks = np.repeat(rng.normal(size=(400, 25)), 20, axis=1)
        genes = 0.85**0.5 * blocks + 0.15**0.5 * rng.normal(size=(400, 500))
        causes = rng.choice(500, 100)
        responses = pd.DataFrame(0.25 * genes[:, causes] + rng.normal(size=(400, 100)))
        found = drf.select_features_panel(genes, responses).selections.values()
        for cause, one in zip(causes, found, strict=True):
            rows = one.features.query("significant and feature // 20 == @cause // 20")
            holds += [cause in members for members in rows["credible_set"]]
            sizes += map(len, rows["credible_set"])
    print(f"Blocks: {rate(holds)} of the sets hold the cause; median size {np.median(sizes):g}.")
    found = drf.select_features_panel(adata.to_df(), adata.obsm["auc"]).selections.values()
    sizes = pd.concat(one.features.query("significant")["credible_set"] for one in found).map(len)
    print(
        f"GDSC2: {len(sizes)} sets, of median size {sizes.median():g}; "
        f"{(sizes == 1).mean():.0%} have one member, and {(sizes > 10).mean():.0%} more than ten."
    )


STUDIES = {"effects": effects, "sets": sets}


@click.command(help=__doc__)
@click.argument("names", nargs=-1, type=click.Choice(list(STUDIES)))
@click.option("--seed", default=6000)
@click.option("--runs", default=200, help="For each drug; ten times as many for the blocks.")
@click.option(
    "--data",
    envvar="DRGENOMICS_TEST_DATA",
    required=True,
    type=click.Path(exists=True, path_type=Path),
    help="The folder of public data sets.",
)
def main(names, seed, runs, data):
    logging.disable(logging.WARNING)
    events = data / "formats" / "gdsc_driver_events.csv.gz"
    adata = dr.io.read(data / "drugs" / "gdsc2.h5ad", mutations=events)
    for name in names or STUDIES:
        STUDIES[name](adata, np.random.default_rng(seed), runs)


if __name__ == "__main__":
    main()
