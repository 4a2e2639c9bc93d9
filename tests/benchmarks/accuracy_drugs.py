"""The tables of accuracy.py on the CCLE drugs. Each yields its heading, then its rows."""

import warnings
from functools import cache, partial

import anndata
import numpy as np
from accuracy_rates import rate

import drframework as drf

SKEWED = 1.0
EXPECTED = {
    "Topotecan": ["SLFN11"],
    "Irinotecan": ["SLFN11"],
    "17-AAG": ["NQO1"],
    "PD-0325901": ["SPRY2", "ETV4"],
    "AZD6244": ["SPRY2", "ETV4"],
    "Lapatinib": ["ERBB2", "GRB7"],
}


@cache
def ccle(folder):
    adata = anndata.read_h5ad(folder / "drugs" / "ccle.h5ad")
    return adata.to_df(), adata.obsm["activity_area"], adata.obs["tissue"]


def findings(genes, response, **options):
    warnings.simplefilter("ignore", drf.SelectionWarning)
    table = drf.select_features(genes, response, n_jobs=1, **options).features
    return table[table["significant"]]


def shuffled_run(folder, by_tissue, preset, seed):
    genes, responses, tissue = ccle(folder)
    response = responses.iloc[:, seed % responses.shape[1]]
    shuffled, rng = response.to_numpy(copy=True), np.random.default_rng(seed)
    strata = np.where(response.notna(), tissue.factorize()[0] * by_tissue, -1)
    for stratum in np.unique(strata):
        shuffled[strata == stratum] = rng.permutation(shuffled[strata == stratum])
    found = findings(genes, shuffled, preset=preset, covariates=tissue if by_tissue else None)
    return len(found) > 0, response.skew() > SKEWED


def shuffled(study):
    yield "Runs with any finding", "All 24 drugs", f"Drugs with skewness above {SKEWED:g}"
    for label, by_tissue, preset, count in (
        ("Shuffled", False, "default", 1008),
        ("Shuffled within tissue, with that covariate", True, "default", 1008),
        ("Shuffled, paper preset", False, "paper", 48),
    ):
        runs = study.repeat(partial(shuffled_run, study.folder, by_tissue, preset), count)
        has_finding, is_skewed = np.array(runs).T
        yield label, rate(has_finding), rate(has_finding[is_skewed])


def standardised(values):
    return (values - values.mean()) / values.std()


def three_shapes(a, b, c):
    return a + standardised(np.tanh(2 * b)) + standardised(np.abs(c))


def weak_trends(*columns):
    return 0.6 * sum(columns)


def planted_run(folder, signal, n_planted, seed):
    genes, rng = ccle(folder)[0], np.random.default_rng(seed)
    causes = set(names := rng.choice(genes.columns, n_planted, replace=False))
    columns = [standardised(genes[name].to_numpy(float)) for name in names]
    found = set(findings(genes, signal(*columns) + 2 * rng.normal(size=len(genes)))["feature"])
    return len(found & causes), len(found - causes)


def planted(study):
    yield "Planted genes, noise sd 2", "Recall", "Runs with a false finding", "False findings"
    for label, signal, n_planted, count in (
        ("Three of sd 1: linear, saturating, V-shaped", three_shapes, 3, 400),
        ("Eight of sd 0.6, linear", weak_trends, 8, 100),
    ):
        runs = study.repeat(partial(planted_run, study.folder, signal, n_planted), count)
        true, false = np.array(runs).T
        share = f"{false.sum()} of {false.sum() + true.sum():,}"
        yield label, f"{true.mean() / n_planted:.3f}", rate(false > 0), share


def real(study):
    genes, responses, tissue = ccle(study.folder)
    yield "Drug", "Known gene", "Findings (adjusted p)", "With tissue as a covariate"
    for drug, known in EXPECTED.items():
        tables = [findings(genes, responses[drug], covariates=given) for given in (None, tissue)]
        cells = ["; ".join(in_words(row, known) for row in t.itertuples()) for t in tables]
        yield drug, " or ".join(known), *(cell or "none" for cell in cells)


def in_words(row, known):
    name = f"**{row.feature}**" if row.feature in known else row.feature
    twins = "".join(f", twin **{twin}**" for twin in row.twins if twin in known)
    return f"{name} ({row.pval_adj:.1g}{twins})"
