"""Error rates, power and coverage of `direct_genes`, on the real expression of patients and cells.

    DRGENOMICS_TEST_DATA=FOLDER python tests/benchmarks/outcomes.py [--runs N] [--only WORD]

Each run draws a new outcome, and a new gene where one acts. Follow-up is drawn from the cohort's
own times, and the hazard is set to give its share of events.
"""

import logging
from pathlib import Path

import anndata
import click
import numpy as np
import pandas as pd
from accuracy_rates import rate
from joblib import Parallel, delayed
from scipy import optimize, stats

import drgenomics as dr

COHORTS = {"breast": "breast_chemo_614x1689", "lymphoma": "dlbcl_lenz_414x3833"}
LOG_2 = np.log(2)


def survival(adata, rng, log_hazards, log_censoring=0.0):
    follow_up = rng.choice(adata.obs["time"].to_numpy() + 0.01, adata.n_obs) / np.exp(log_censoring)
    lives, share = (
        rng.exponential(size=adata.n_obs) / np.exp(log_hazards),
        adata.obs["event"].mean(),
    )
    scale = np.exp(
        optimize.bisect(lambda s: np.mean(lives * np.exp(s) < follow_up) - share, -20, 20)
    )
    return {"y": np.minimum(lives * scale, follow_up), "event": lives * scale < follow_up}


def classes(rng, log_odds, shares):
    latent = rng.logistic(log_odds)
    return {"y": pd.Categorical(np.digitize(latent, np.quantile(latent, shares)), ordered=True)}


def trial(draw, share=0.5):
    def scenario(adata, rng, x):
        arm = 1.0 * (rng.random(adata.n_obs) < share)
        return draw(adata, rng, x, arm) | {"arm": arm}

    return scenario


def shuffled(adata, rng, x):
    order = rng.permutation(adata.n_obs)
    return {"y": adata.obs["time"].to_numpy()[order], "event": adata.obs["event"].to_numpy()[order]}


# Each has its draw, and the gene's true ratio if it is to be found.
SCENARIOS = {
    "shuffled survival": (shuffled, None),
    "a gene shortens follow-up": (lambda a, rng, x: survival(a, rng, 0 * x, x), None),
    "10% responders": (lambda a, rng, x: classes(rng, 0 * x, [0.9]), None),
    "four ordered classes": (lambda a, rng, x: classes(rng, 0 * x, [0.5, 0.8, 0.95]), None),
    "trial, prognostic gene": (
        trial(lambda a, rng, x, arm: survival(a, rng, LOG_2 * (x - arm))),
        None,
    ),
    "trial of 4 to 1, strong drug, prognostic gene": (
        trial(lambda a, rng, x, arm: survival(a, rng, LOG_2 * x - 1.4 * arm), 0.8),
        None,
    ),
    "trial, response, prognostic gene": (
        trial(lambda a, rng, x, arm: classes(rng, x + 1.5 * arm, [0.75])),
        None,
    ),
    "hazard ratio 2": (lambda a, rng, x: survival(a, rng, LOG_2 * x), 2),
    "odds ratio 2.5, 30% responders": (
        lambda a, rng, x: classes(rng, np.log(2.5) * x, [0.7]),
        2.5,
    ),
    "trial, ratio of hazard ratios 3": (
        trial(lambda a, rng, x, arm: survival(a, rng, np.log(3) * x * (arm - 0.5) - 0.3 * arm)),
        3,
    ),
}
OF_A_PROGRAM = {
    "hazard ratio 2": lambda a, rng, x: survival(a, rng, LOG_2 * x),
    "odds ratio 5": lambda a, rng, x: classes(rng, np.log(5) * x, [0.7]),
    "prognostic in a trial": trial(lambda a, rng, x, arm: survival(a, rng, LOG_2 * (x - arm))),
}
OF_DEPTH = {
    "log depth and noise": lambda total, detected: np.log(total),
    "depth and noise": lambda total, detected: total,
    "genes detected and noise": lambda total, detected: detected,
}


def analysed(adata, columns, **options):
    logging.getLogger("drgenomics").setLevel(logging.ERROR)
    data = anndata.AnnData(adata.X, obs=pd.DataFrame(columns, adata.obs_names), var=adata.var)
    named = {role: c for role, c in {"event": "event", "treatment": "arm"}.items() if c in columns}
    dr.tl.direct_genes(data, "y", **named, n_jobs=1, **{"n_folds": 0} | options)
    return data


def counts(data):
    genes = dr.get.direct_genes(data, findings_only=True)
    return {"genes": len(genes), "programs": len(dr.get.outcome_programs(data, findings_only=True))}


def of_cohort(adata, name, seed):
    rng = np.random.default_rng(seed)
    gene, (draw, ratio) = rng.choice(adata.var_names), SCENARIOS[name]
    data = analysed(adata, draw(adata, rng, stats.zscore(adata.obs_vector(gene).astype(float))))
    if ratio is None:
        return counts(data)
    table = dr.get.direct_genes(data)
    sets = table.query("significant")["credible_set"]
    low, high = table[table["gene"] == gene].filter(regex="ratio_(low|high)").to_numpy().T
    return {
        "named": gene in set(table.query("significant")["gene"]),
        "in a set": any(gene in one for one in sets),
        "another": any(gene not in one for one in sets),
        "covers": float(low[0] <= ratio <= high[0]) if len(low) else np.nan,
    }


def of_program(adata, name, seed):
    """One real programme acts, and all else that is found is false."""
    rng = np.random.default_rng(seed)
    scores = dr.tl.programs(adata, copy=True, n_jobs=1).obsm["programs"]
    acting = rng.choice(scores.columns)
    data = analysed(adata, OF_A_PROGRAM[name](adata, rng, scores[acting].to_numpy()))
    found = set(dr.get.outcome_programs(data, findings_only=True)["program"])
    genes = dr.get.direct_genes(data, findings_only=True)
    return {
        "found": acting in found,
        "another": len(found - {acting}) > 0,
        "a gene": len(genes) > 0,
    }


def of_cells(adata, name, seed):
    rng = np.random.default_rng(seed)
    totals, detected = (np.ravel(m.sum(axis=1)) for m in (adata.X, adata.X > 0))
    values = stats.zscore(OF_DEPTH[name](totals, detected)) + rng.normal(0, 0.5, adata.n_obs)
    return counts(analysed(adata, {"y": values}))


def of_score(adata, _name, seed):
    """Half of the cohort finds a gene, and the other half twice gets new outcomes."""
    rng = np.random.default_rng(seed)
    x = stats.zscore(adata.obs_vector(rng.choice(adata.var_names)).astype(float))
    first = rng.permutation(adata.n_obs) < adata.n_obs / 2
    data = analysed(adata[first], survival(adata[first], rng, x[first]), n_folds=5)
    for name, effect in ("alike", 1), ("unrelated", 0):
        obs = pd.DataFrame(
            survival(adata[~first], rng, effect * x[~first]), adata.obs_names[~first]
        )
        dr.tl.replicate(data, anndata.AnnData(adata.X[~first], obs=obs, var=adata.var), name=name)
    rows = dr.get.score_performance(data).set_index("validation")
    if len(rows) < 3:
        return {}
    low, high = rows.loc["unrelated", ["concordance_low", "concordance_high"]]
    return {
        "a gene replicates by chance": dr.get.direct_genes(data)["replicated"].any(),
        "a programme does": dr.get.outcome_programs(data)["replicated"].any(),
        "interval covers 0.5": low <= 0.5 <= high,
        "C in folds": rows["concordance"]["cross-validation"],
        "C in the other half": rows["concordance"]["alike"],
    }


def summary(rows):
    table = pd.DataFrame(rows)
    if "genes" in table:
        table = (table > 0).assign(either=lambda found: found.any(axis=1))
    return "; ".join(
        f"{name} {column.mean():.3f}"
        if name.startswith("C ")
        else f"{name} {rate(column.dropna())}"
        for name, column in table.items()
    )


@click.command()
@click.option("--data", envvar="DRGENOMICS_TEST_DATA", required=True, type=Path)
@click.option("--runs", default=200, show_default=True)
@click.option("--seed", default=1000, show_default=True)
@click.option("--only", default="", help="Run the rows that have this text.")
def main(data, runs, seed, only):
    paths = {name: data / "patients" / f"{file}.h5ad" for name, file in COHORTS.items()}
    jobs = [(f"{s}, {c}", of_cohort, paths[c], s) for s in SCENARIOS for c in COHORTS]
    jobs += [
        (f"programme, {s}, {c}", of_program, paths[c], s) for s in OF_A_PROGRAM for c in COHORTS
    ]
    jobs += [(f"score and replication, {c}", of_score, paths[c], "") for c in COHORTS]
    jobs += [(f"cells, {name}", of_cells, data / "cells/kang.h5ad", name) for name in OF_DEPTH]
    for title, run, path, name in (job for job in jobs if only in job[0]):
        adata = anndata.read_h5ad(path)
        rows = Parallel(-1, max_nbytes=None)(
            delayed(run)(adata, name, seed + k) for k in range(runs)
        )
        print(f"{title}: {summary(rows)}", flush=True)


if __name__ == "__main__":
    main()
