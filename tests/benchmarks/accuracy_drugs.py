"""The tables of accuracy.py on the CCLE drugs. Each yields its heading, then its rows."""

import warnings
from functools import cache, partial

import anndata
import numpy as np
import pandas as pd
import planted as recipes
from accuracy_rates import rate

import drframework as drf

SKEWED = 1.0
BATCH = 12  # responses that share one decomposition
EXPECTED = {
    "Topotecan": "SLFN11",
    "Irinotecan": "SLFN11",
    "17-AAG": "NQO1",
    "PD-0325901": "SPRY2",
    "AZD6244": "SPRY2",
    "Lapatinib": "ERBB2",
}


@cache
def ccle(folder):
    adata = anndata.read_h5ad(folder / "drugs" / "ccle.h5ad")
    return adata.to_df(), adata.obsm["activity_area"], adata.obs["tissue"]


def findings(genes, responses, **options):
    warnings.simplefilter("ignore", drf.SelectionWarning)
    responses = pd.DataFrame(np.column_stack(responses), index=getattr(genes, "index", None))
    panel = drf.select_features_panel(genes, responses, n_jobs=1, **options)
    return [one.features.query("significant") for one in panel.selections.values()]


def in_batches(study, run, count):
    """Calls `run` with the seeds of a batch, and a drug for it."""
    batches = study.repeat(partial(one_batch, run), -(-count // BATCH))
    return [result for batch in batches for result in batch][:count]


def one_batch(run, number):
    return run(range(BATCH * number, BATCH * (number + 1)), number % 24)


def shuffle(response, tissue, rng, within=False):
    shuffled = response.to_numpy(copy=True)
    strata = np.where(response.notna(), tissue.factorize()[0] * within, -1)
    for stratum in np.unique(strata):
        shuffled[strata == stratum] = rng.permutation(shuffled[strata == stratum])
    return shuffled


def unequal_tissues(response, tissue, rng):
    codes, names = tissue.factorize()
    means, log_scales = rng.normal(size=(2, len(names)))[:, codes]
    return 0.7 * means + np.exp(0.5 * log_scales) * rng.normal(size=len(codes))


def unequal_blood(response, tissue, rng):
    is_blood = tissue.str.contains("haematopoietic").to_numpy(bool)
    return 1.5 * is_blood + np.where(is_blood, 2.5, 1) * rng.normal(size=len(tissue))


def null_runs(folder, make, by_tissue, seeds, drug):
    genes, responses, tissue = ccle(folder)
    response = responses.iloc[:, drug]
    made = [make(response, tissue, np.random.default_rng(seed)) for seed in seeds]
    found = findings(genes, made, covariates=tissue if by_tissue else None)
    return [(len(table) > 0, response.skew() > SKEWED) for table in found]


def shuffled(study):
    yield "Response", "Runs with any finding", "With tissue as a covariate"
    for label, make in (
        ("Shuffled", shuffle),
        ("Shuffled within tissue", partial(shuffle, within=True)),
        ("Each tissue has its own mean and variance", unequal_tissues),
        ("Blood lines: 1.5 sd higher, 2.5 times the sd", unequal_blood),
    ):
        plain, given = (
            np.array(in_batches(study, partial(null_runs, study.folder, make, by_tissue), 288))
            for by_tissue in (False, True)
        )
        yield label, rate(plain[:, 0]), rate(given[:, 0])
        if make is shuffle:
            yield (
                "The same, drugs with skewness above 1",
                *(rate(r[r[:, 1], 0]) for r in (plain, given)),
            )


def copied_runs(folder, seeds, _):
    """A quarter of the lines become copies of others, with a little noise of their own."""
    genes, rng = drf.standardized(ccle(folder)[0].to_numpy()), np.random.default_rng(seeds[0])
    copies, originals = np.split(rng.permutation(len(genes))[: len(genes) // 4 * 2], 2)
    noise = rng.normal(size=(len(genes), len(seeds)))
    for values in genes, noise:
        values[copies] = values[originals] + 0.2 * rng.normal(size=values[copies].shape)
    return [len(table) > 0 for table in findings(genes, list(noise.T))]


def copied(study):
    yield "Response", "Runs with any finding"
    runs = in_batches(study, partial(copied_runs, study.folder), 288)
    yield "Noise, with a quarter of the lines nearly copied", rate(runs)


def planted_runs(folder, kind, preset, seeds, _):
    """For each run: genes planted and recalled, false findings, and the size of each set."""
    expression = drf.standardized(ccle(folder)[0].to_numpy())
    runs = [recipes.plant(kind, expression, seed) for seed in seeds]
    results = []
    for run, table in zip(
        runs, findings(expression, [run.response for run in runs], preset=preset), strict=True
    ):
        with_twins = [(row.feature, *row.twins) for row in table.itertuples()]
        sets = table["credible_set"].tolist() if "credible_set" in table else with_twins
        results.append((len(run.genes), *recipes.score(sets, run.genes), list(map(len, sets))))
    return results


def planted(study, preset="default"):
    yield "Kind", "Recall", "Runs with a false finding", "Sets with a planted gene", "Median size"
    for kind in recipes.KINDS:
        runs = in_batches(study, partial(planted_runs, study.folder, kind, preset), 200)
        n_planted, recalled, false = np.array([run[:3] for run in runs]).T
        sizes = [size for run in runs for size in run[3]]
        if not n_planted.any():
            yield kind, "", rate(false > 0), "", ""
            continue
        recall, coverage = recalled.sum() / n_planted.sum(), 1 - false.sum() / max(len(sizes), 1)
        yield kind, f"{recall:.3f}", rate(false > 0), f"{coverage:.1%}", f"{np.median(sizes):g}"


def real(study):
    genes, responses, tissue = ccle(study.folder)
    yield "Drug", "Known gene", "Findings (adjusted p)", "With tissue as a covariate"
    for drug, known in EXPECTED.items():
        tables = [
            findings(genes, [responses[drug]], covariates=given)[0] for given in (None, tissue)
        ]
        cells = [
            "; ".join(f"{r.feature} ({r.pval_adj:.1g})" for r in t.itertuples()) for t in tables
        ]
        yield drug, known, *(cell or "none" for cell in cells)
