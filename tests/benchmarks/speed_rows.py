"""The rows of speed.py. Each returns what it measured, in words."""

import logging
import os
import subprocess
import sys
import tempfile
import time
import tracemalloc
import warnings
from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import NamedTuple

import anndata
import numpy as np
import pandas as pd
from speed_inputs import drug_panel, regulated_genes, single_cells

import drframework as drf
import drgenomics as dr
from drframework import simulate


class Unavailable(Exception):
    """The row needs something that this machine lacks."""


class Row(NamedTuple):
    work: str
    run: Callable[[bool], str]


def timed(function, *arguments, **options):
    start = time.perf_counter()
    result = function(*arguments, **options)
    return time.perf_counter() - start, result


def median_seconds(functions, n_rounds):
    """In turns, so that a change in the machine's speed touches all alike."""
    rounds = [[timed(function)[0] for function in functions] for _ in range(n_rounds + 1)]
    return np.median(rounds[1:], axis=0)


def real_data(name):
    if not (folder := os.environ.get("DRGENOMICS_TEST_DATA")):
        raise Unavailable("DRGENOMICS_TEST_DATA is not set")
    return Path(folder, name)


def recovery(table, ends, truth, noun):
    found = set(table.loc[table["significant"], ends].itertuples(index=False, name=None))
    return f"{len(found & truth):,} of {len(truth):,} {noun} and {len(found - truth):,} others"


def peer_test(values, method):
    from causallearn.utils.cit import CIT

    return CIT(values, "rcit", rcit=False) if method == "rcot" else CIT(values, "kci")


def network(values, n_jobs):
    drf.learn_network(simulate.example2(100, 20).data)
    return timed(drf.learn_network, values, n_jobs=n_jobs)


def drug_genes(adata, preset, **options):
    warnings.simplefilter("ignore", drf.SelectionWarning)
    logging.disable(logging.WARNING)  # the notes on untested lines
    run = partial(dr.tl.drug_genes, preset=preset, n_jobs=2, progress=False)
    run(drug_panel(100, 30, 1)[0])
    return timed(run, adata, **options)[0], dr.get.drug_genes(adata)


def example2(quick):
    from sklearn.ensemble import ExtraTreesRegressor

    values = simulate.example2(400, 30 if quick else 1000).data.to_numpy()

    def importances():
        trees = ExtraTreesRegressor(50, max_features="sqrt", random_state=0)
        return [
            trees.fit(np.delete(values, gene, axis=1), target).feature_importances_
            for gene, target in enumerate(values.T)
        ]

    ours = np.median([network(values, n_jobs=1)[0] for _ in range(3)])
    trees, _ = timed(importances)
    return f"{ours:.1f} s; extra trees {trees:.0f} s ({trees / ours:.0f}x)"


def first_run(quick):
    """The same process twice, with numba's cache empty and then full."""
    calls = {
        "a drug": "drf.select_features(X.iloc[:, 1:], X.iloc[:, 0])",
        "a network": "drf.learn_network(X)",
        "a network of counts": "X = drf.simulate.noisy_counts(1000, 60).data; "
        "drf.learn_network(X, sample_inputs={'counts': X, 'depth': X.sum(axis=1)})",
    }
    parts = []
    for work, call in calls.items():
        code = f"import drframework as drf; X = drf.simulate.example2(400, 200).data; {call}"
        with tempfile.TemporaryDirectory() as cache:
            options = {"env": os.environ | {"NUMBA_CACHE_DIR": cache}, "check": True}
            cold, warm = (
                timed(subprocess.run, [sys.executable, "-c", code], **options)[0] for _ in range(2)
            )
        parts.append(f"{cold - warm:.0f} s for {work}")
    return "; ".join(parts)


def single_test(method, quick):
    values = simulate.example2(400, 22).data.to_numpy()
    ours, theirs = median_seconds(
        [
            lambda: drf.ci_test(values[:, 0], values[:, 1], values[:, 2:], method=method),
            lambda: peer_test(values, method)(0, 1, range(2, 22)),
        ],
        n_rounds=10 if quick else 100,
    )
    return against_causal_learn(ours, theirs)


def rcot_in_network(quick):
    """The whole run, screening included, is shared out among its tests. Timed in turns."""
    values = simulate.example2(400, 200).data.to_numpy()[:, : 60 if quick else None]
    learn = partial(drf.learn_network, preset="paper", n_neighbors=10, n_jobs=1)
    learn(values[:, :12])
    rng, rounds = np.random.default_rng(0), []
    for _ in range(1 if quick else 5):
        seconds, net = timed(learn, values)
        test = peer_test(values, "rcot")  # anew, since it remembers its answers
        pairs = net.edges[["source", "target"]].to_numpy().tolist()
        rows = rng.choice(len(pairs), 20 if quick else 200, replace=False)
        theirs = [timed(test, *pairs[row], list(net.conditioning_sets[row]))[0] for row in rows]
        rounds.append((seconds / len(pairs), np.median(theirs)))
    width = np.diff(net.conditioning_sets.offsets).mean()
    return f"{against_causal_learn(*np.median(rounds, axis=0))}, given {width:.0f} columns"


def against_causal_learn(ours, theirs):
    return f"{1e3 * ours:.2f} ms; causal-learn {1e3 * theirs:.1f} ms ({theirs / ours:.1f}x)"


def hz_all_pairs(quick):
    """Only the coarse pass's products count as work, and the whole screening counts as time."""
    from drplugins.screeners import _hz, hz_sis

    n, p = 400, 300 if quick else 2000
    values, columns = simulate.example2(n, p).data.to_numpy(), np.arange(p)
    queries = [drf.Query(target, np.delete(columns, target), 5) for target in range(p)]
    scores = _hz.HZScores(drf.Data(values))
    rank = scores.rank_for(hz_sis._COARSE)
    square = np.random.default_rng(0).random((2000, 2000), np.float32)

    def screen():
        bound = hz_sis.HZSIS().bind(drf.Data(values))
        return [list(bound(queries[start : start + 128])) for start in range(0, p, 128)]

    ours, product = median_seconds([screen, lambda: square @ square], n_rounds=3)
    rate, best = 2e-9 * n * (rank * p) ** 2 / ours, 2e-9 * len(square) ** 3 / product
    return f"{ours:.1f} s, at {rate / best:.0%} of the rate of a float32 matrix product"


def bnn(quick):
    values = pd.read_csv(real_data("drugs/topotecan_491x89.csv.gz"), index_col=0).to_numpy()
    run = drf.get_strategy("screener", "bnn").inclusion_probabilities
    query = drf.Query(0, np.arange(1, values.shape[1]), 10)
    runs = [timed(run, drf.Data(values, seed=seed), query) for seed in range(3 if quick else 11)]
    seconds, found = map(np.array, zip(*runs[1:], strict=True))
    gap = np.abs(found - found.mean(axis=0)).max()
    return f"{np.median(seconds):.2f} s; probabilities agree within {gap:.2f} over seeds"


def simulated_drugs(preset, shape, quick):
    """Each drug lacks its own tenth of the lines."""
    adata, planted = drug_panel(*((500, 1000, 2) if quick else shape))
    seconds, table = drug_genes(adata, preset)
    return f"{seconds:.0f} s; {recovery(table, ['drug', 'gene'], planted, 'planted genes')}"


def against_glimix(quick):
    """One more drug of a screen, against glimix-core's fit and linear scan of that drug."""
    try:
        from glimix_core.lmm import LMM
        from numpy_sugar.linalg import economic_qs
    except ImportError:
        raise Unavailable("glimix-core is not installed") from None
    adata, _ = drug_panel(*((300, 1000, 3) if quick else (1000, 19_000, 100)))
    responses, genes = adata.obsm["response"], drf.standardized(adata.X)

    def theirs(drug):
        rows = responses[drug].notna().to_numpy()
        x, y = genes[rows], responses[drug].to_numpy()[rows]
        model = LMM(y, np.ones((len(y), 1)), economic_qs(x @ x.T / x.shape[1]), restricted=True)
        model.fit(verbose=False)
        model.get_fast_scanner().fast_scan(x, verbose=False)

    ours = partial(timed, drf.select_features_panel, adata.X, n_jobs=1)
    _, first, whole = (ours(responses.iloc[:, :count])[0] for count in (1, 1, None))
    each = (whole - first) / (responses.shape[1] - 1)
    peer = np.median([timed(theirs, drug)[0] for drug in responses.columns[:7]])
    against = f"glimix-core {peer:.1f} s ({peer / each:.0f}x)"
    return f"{each:.2f} s, after {first:.1f} s for the first; {against}"


def knockouts(quick):
    """As in a CRISPR screen, most responses are noise. Every tenth follows one gene."""
    n_responses = 200 if quick else int(os.environ.get("DRGENOMICS_N_KNOCKOUTS", 17_000))
    adata, _ = drug_panel(*((300, 1000, 1) if quick else (1000, 19_000, 1)))
    rng = np.random.default_rng(0)
    values = rng.normal(size=(adata.n_obs, n_responses))
    values[:, ::10] += 0.4 * adata.X[:, :n_responses:10]
    values[rng.random(values.shape) < 0.1] = np.nan
    adata.obsm["response"] = pd.DataFrame(values, adata.obs_names).add_prefix("knockout ")
    seconds, table = drug_genes(adata, "default")
    return f"{seconds:.0f} s for {n_responses:,}; {table['significant'].sum():,} findings"


def score_of_cells(quick):
    cells, _ = single_cells(*((4000, 200) if quick else (50_000, 2000)))
    rng, seconds = np.random.default_rng(0), []
    score = cells[:, :3].sum(axis=1) + rng.normal(size=cells.shape[0])
    for n_cells in (500, len(score) // 5, len(score)):
        seconds.append(timed(drf.select_features, cells[:n_cells], score[:n_cells], n_jobs=2)[0])
    return f"{seconds[2]:.0f} s; a fifth of the cells {seconds[1]:.1f} s"


def ccle_drugs(quick):
    adata = anndata.read_h5ad(real_data("drugs/ccle.h5ad"))
    drugs = adata.obsm["activity_area"].columns[: 2 if quick else None]
    seconds, table = drug_genes(adata, "paper", response="activity_area", drugs=drugs)
    return f"{seconds:.1f} s; {table['significant'].sum()} findings"


def large_network(simulator, shape, quick):
    values, pairs = simulator(*(size // 25 if quick else size for size in shape))
    seconds, net = network(values, n_jobs=2)
    found = recovery(net.edges, ["source", "target"], pairs, "true edges")
    return f"{seconds:.0f} s; {found}"


def tenfold(job, size):
    """Memory is what the job allocates, traced in a run of its own, without its input."""
    seconds, megabytes = [], []
    for run in map(job, (size, 10 * size)):
        seconds.append(median_seconds([run], n_rounds=1)[0])
        tracemalloc.start()
        run()
        megabytes.append(tracemalloc.get_traced_memory()[1] / 1e6)
        tracemalloc.stop()
    ratios = seconds[1] / seconds[0], megabytes[1] / megabytes[0]
    return (
        f"{size:,} to {10 * size:,}: {seconds[0]:.2f} to {seconds[1]:.2f} s ({ratios[0]:.1f}x), "
        f"{megabytes[0]:,.0f} to {megabytes[1]:,.0f} MB ({ratios[1]:.1f}x)"
    )


def tenfold_samples(quick):
    def job(n_samples):
        values, _ = regulated_genes(n_samples, 20 if quick else 500)
        return partial(drf.learn_network, values, n_jobs=1)

    return tenfold(job, 100 if quick else 1000)


def tenfold_genes(quick):
    def job(n_genes):
        panel = simulate.planted_panel(500, n_genes, 1)
        return partial(drf.select_features, panel.features, panel.responses, n_jobs=1)

    return tenfold(job, 100 if quick else 5000)


ONE_CALL = "one call, n = 400, 20 conditioning columns"
PANEL = "24 drugs, 500 lines x 19,000 genes"
PANEL_SHAPE = 500, 19_000, 24
ROWS = {
    "drugs": Row(PANEL, partial(simulated_drugs, "default", PANEL_SHAPE)),
    "drugs-plain": Row(
        f"{PANEL}, `no-background`", partial(simulated_drugs, "no-background", PANEL_SHAPE)
    ),
    "screen": Row(
        "500 drugs, 1,000 lines x 19,000 genes, 10% of responses missing",
        partial(simulated_drugs, "default", (1000, 19_000, 500)),
    ),
    "glimix": Row("One more drug of that screen", against_glimix),
    "knockouts": Row("A CRISPR screen, 1,000 lines x 19,000 genes", knockouts),
    "score": Row("A score of 50,000 cells as the response, 2,000 genes", score_of_cells),
    "example2": Row("Example 2 (400 x 1,000), whole network", example2),
    "genome": Row(
        "Network of 1,000 x 20,000", partial(large_network, regulated_genes, (1000, 20_000))
    ),
    "first-run": Row("Compiling, once for each install", first_run),
    "samples": Row("Ten times the samples for a network of 500 genes", tenfold_samples),
    "genes": Row("Ten times the genes for a drug", tenfold_genes),
    "ccle-paper": Row("24 CCLE drugs, paper preset", ccle_drugs),
    "rcot": Row(f"RCoT, {ONE_CALL}", partial(single_test, "rcot")),
    "kcit": Row(f"KCIT, {ONE_CALL}", partial(single_test, "kcit")),
    "rcot-network": Row("RCoT, per test within a network", rcot_in_network),
    "hz": Row("All-pairs HZ-SIS, 400 x 2,000", hz_all_pairs),
    "bnn": Row("BNN on Topotecan (491 x 89)", bnn),
}
