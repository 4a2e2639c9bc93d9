"""Print, as Markdown, how well GDSC2's responses are predicted, and the lineage test's level.

    DRGENOMICS_TEST_DATA=FOLDER python tests/benchmarks/follow_up.py [--seed N] [TABLE]...

All were developed on seeds below 1,000.
"""

import logging
import warnings
from pathlib import Path

import anndata
import click
import numpy as np
import pandas as pd
from accuracy_rates import rate
from sklearn.linear_model import ElasticNetCV, RidgeCV

import drframework as drf
import drgenomics as dr


def prediction(screen, rng):
    """50 drugs with at least 650 lines. Each quarter of the lines is held out for some of them."""
    yield "Drugs", "drgenomics", "`cv_correlation`", "Ridge", "Elastic net"
    responses = screen.obsm["auc"]
    drugs = rng.choice(responses.columns[responses.count() >= 650], 50, replace=False).tolist()
    quarters = rng.permutation(screen.n_obs) % 4
    table = pd.concat(held_out(screen, quarters != k, drugs[k::4]) for k in range(4))
    for label, part in ("All", table), ("With a finding", table.query("n_findings > 0")):
        yield f"{label} ({len(part)})", *(f"{mean:.3f}" for mean in part.mean()[1:])


def held_out(screen, is_known, drugs):
    """For each drug, each method's correlation with the responses that it did not see."""
    known, new = screen[is_known].copy(), screen[~is_known].copy()
    dr.tl.drug_genes(known, drugs=drugs)
    table = dr.get.drugs(known).set_index("drug")[["n_findings", "cv_correlation"]]
    table.insert(1, "ours", dr.tl.predict(known, new).corrwith(new.obsm["auc"]))
    x, unseen = ((part.X - known.X.mean(axis=0)) / known.X.std(axis=0) for part in (known, new))
    for drug in drugs:
        y = known.obsm["auc"][drug].to_numpy()
        rows = np.isfinite(y)
        largest = 2 * np.abs(x[rows].T @ (y[rows] - y[rows].mean())).max() / rows.sum()
        peers = {
            "ridge": RidgeCV(np.geomspace(1e2, 1e6, 17)),
            "net": ElasticNetCV(alphas=np.geomspace(largest, largest / 15, 12), cv=5, tol=1e-3),
        }
        for name, peer in peers.items():
            predicted = pd.Series(peer.fit(x[rows], y[rows]).predict(unseen), new.obs_names)
            table.loc[drug, name] = np.nan_to_num(predicted.corr(new.obsm["auc"][drug]))
    return table


def intervals(screen, rng):
    """Every drug with at least 650 lines, in a quarter of the lines that was held out."""
    yield "Held-out responses", "In the 80% interval", "In the 95% interval"
    responses, parts = screen.obsm["auc"], []
    drugs, quarters = responses.columns[responses.count() >= 650], rng.permutation(screen.n_obs) % 4
    for k in range(4):
        known, new = screen[quarters != k].copy(), screen[quarters == k].copy()
        dr.tl.drug_genes(known, drugs=drugs[k::4], programs=False)
        truth = new.obsm["auc"][drugs[k::4]].melt()["value"]
        n_findings = dr.get.drugs(known).set_index("drug")["n_findings"]
        part = pd.DataFrame({"truth": truth})
        for level in 0.8, 0.95:
            rows = dr.tl.predict(known, new, intervals=True, level=level)
            part[level] = (rows["low"] <= truth) & (truth <= rows["high"])
        part["rank"] = rows.groupby("drug")["predicted"].rank(pct=True)
        part["has_finding"] = rows["drug"].map(n_findings) > 0
        part["is_skewed"] = rows["drug"].map(responses.skew().abs()) > 2
        parts.append(part.assign(has_caution=rows["caution"] != "").dropna())
    table = pd.concat(parts)
    for label, part in {
        "All": table,
        "Of drugs with a finding": table.query("has_finding"),
        "Of drugs with a skewness beyond 2": table.query("is_skewed"),
        "Of the tenth predicted to be most sensitive": table.query("rank <= 0.1"),
        "Of the tenth predicted to be most resistant": table.query("rank > 0.9"),
        "With a caution": table.query("has_caution"),
    }.items():
        yield f"{label} ({len(part):,})", *(f"{part[level].mean():.1%}" for level in (0.8, 0.95))


def lineages(screen, rng):
    """One gene acts alike in every cancer type, and each type has its own mean and spread."""
    yield "Noise", "Findings said to differ between types"
    types = screen.obs["cancer_type"].factorize()[0]
    noises = {"Normal": rng.normal, "Skewed": lambda size: -rng.exponential(size=size)}
    for label, draw in noises.items():
        genes = rng.choice(screen.n_vars, 200, replace=False)
        means, log_scales = rng.normal(size=(2, types.max() + 1, len(genes)))[:, types]
        noise = np.exp(0.5 * log_scales) * draw(size=means.shape)
        values = 0.5 * drf.standardized(screen.X[:, genes]) + 0.7 * means + noise
        screen.obsm["planted"] = pd.DataFrame(values, screen.obs_names, screen.var_names[genes])
        dr.tl.drug_genes(screen, response="planted")
        table = dr.get.by_group(screen, "cancer_type").query("drug == gene").drop_duplicates("drug")
        yield label, rate(table["heterogeneity_pval"] <= 0.05)


TABLES = {table.__name__: table for table in (prediction, intervals, lineages)}


@click.command(help=__doc__)
@click.argument("names", nargs=-1, type=click.Choice(list(TABLES)))
@click.option("--seed", default=1000)
@click.option(
    "--data",
    envvar="DRGENOMICS_TEST_DATA",
    required=True,
    type=click.Path(exists=True, path_type=Path),
    help="The folder of public data sets.",
)
def main(names, seed, data):
    logging.disable(logging.WARNING)
    warnings.simplefilter("ignore")
    for name in names or TABLES:
        screen = anndata.read_h5ad(data / "drugs" / "gdsc2.h5ad")
        for place, cells in enumerate(TABLES[name](screen, np.random.default_rng(seed))):
            print("| " + " | ".join(cells) + " |", flush=True)
            if not place:
                print("|---" * len(cells) + "|")
        print()


if __name__ == "__main__":
    main()
