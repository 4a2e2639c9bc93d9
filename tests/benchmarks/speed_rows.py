"""The rows of speed.py. Each returns what it measured, in words, and whether that is on target."""

import logging
import math
import os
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
from scipy import stats
from speed_inputs import drug_panel, regulated_genes, single_cells

import drframework as drf
import drgenomics as dr
from drframework import simulate

LASSO_PENALTY = 0.1
ABOUT_TENFOLD = 15
MOST_SEED_GAP = 0.15


class Unavailable(Exception):
    """The row needs something that this machine lacks."""


class Row(NamedTuple):
    work: str
    target: str
    run: Callable[[bool], tuple[str, bool]]
    most_gigabytes: float = math.inf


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
    from sklearn.covariance import GraphicalLasso
    from sklearn.ensemble import ExtraTreesRegressor

    values = simulate.example2(400, 30 if quick else 1000).data.to_numpy()

    def importances():
        trees = ExtraTreesRegressor(50, max_features="sqrt", random_state=0)
        return [
            trees.fit(np.delete(values, gene, axis=1), target).feature_importances_
            for gene, target in enumerate(values.T)
        ]

    ours, _ = network(values, n_jobs=1)
    trees, _ = timed(importances)
    scores = stats.norm.ppf(stats.rankdata(values, axis=0) / (len(values) + 1))
    lasso, _ = timed(GraphicalLasso(LASSO_PENALTY).fit, scores)
    return (
        f"{ours:.1f} s; extra trees {trees:.1f} s ({trees / ours:.1f}x); "
        f"graphical lasso at penalty {LASSO_PENALTY} {lasso:.1f} s ({lasso / ours:.1f}x)",
        trees >= 30 * ours and lasso > ours,
    )


def single_test(method, quick):
    values = simulate.example2(400, 22).data.to_numpy()
    ours, theirs = median_seconds(
        [
            lambda: drf.ci_test(values[:, 0], values[:, 1], values[:, 2:], method=method),
            lambda: peer_test(values, method)(0, 1, range(2, 22)),
        ],
        n_rounds=10 if quick else 100,
    )
    return against_causal_learn(ours, theirs, 5)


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
    measured, is_met = against_causal_learn(*np.median(rounds, axis=0), 15)
    ratios = [theirs / ours for ours, theirs in rounds]
    width = np.diff(net.conditioning_sets.offsets).mean()
    return (
        f"{measured}, {min(ratios):.1f}x to {max(ratios):.1f}x in single rounds; "
        f"{len(pairs):,} tests given {width:.1f} columns on average",
        is_met,
    )


def against_causal_learn(ours, theirs, least):
    measured = f"{1e3 * ours:.2f} ms; causal-learn {1e3 * theirs:.1f} ms ({theirs / ours:.1f}x)"
    return measured, theirs >= least * ours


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
    return (
        f"{n} x {p:,} in {ours:.2f} s at rank {rank}: "
        f"{rate:.0f} of {best:.0f} GFLOP/s ({rate / best:.0%})",
        rate >= best / 2,
    )


def bnn(quick):
    values = pd.read_csv(real_data("drugs/topotecan_491x89.csv.gz"), index_col=0).to_numpy()
    run = drf.get_strategy("screener", "bnn").inclusion_probabilities
    query = drf.Query(0, np.arange(1, values.shape[1]), 10)
    runs = [timed(run, drf.Data(values, seed=seed), query) for seed in range(3 if quick else 11)]
    seconds, found = map(np.array, zip(*runs[1:], strict=True))
    gap = np.abs(found - found.mean(axis=0)).max()
    return (
        f"{np.median(seconds):.2f} s; over {len(found)} seeds, no probability is more than "
        f"{gap:.2f} from its mean",
        np.median(seconds) < 1 and gap < MOST_SEED_GAP,
    )


def simulated_drugs(preset, most_seconds, quick):
    adata, planted = drug_panel(500, *((1000, 2) if quick else (19_000, 24)))
    seconds, table = drug_genes(adata, preset)
    found = recovery(table, ["drug", "gene"], planted, "planted genes")
    return f"{seconds:.1f} s; {found}", seconds < most_seconds


def ccle_drugs(quick):
    adata = anndata.read_h5ad(real_data("drugs/ccle.h5ad"))
    drugs = adata.obsm["activity_area"].columns[: 2 if quick else None]
    seconds, table = drug_genes(adata, "paper", response="activity_area", drugs=drugs)
    return f"{seconds:.1f} s; {table['significant'].sum()} findings", seconds < 300


def large_network(simulator, shape, quick):
    values, pairs = simulator(*(size // 25 if quick else size for size in shape))
    seconds, net = network(values, n_jobs=2)
    found = recovery(net.edges, ["source", "target"], pairs, "true edges")
    return f"{seconds:.1f} s; {found}", seconds < 600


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
        f"{megabytes[0]:,.0f} to {megabytes[1]:,.0f} MB ({ratios[1]:.1f}x)",
        max(ratios) <= ABOUT_TENFOLD,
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
ROWS = {
    "example2": Row(
        "Example 2 (400 x 1,000), whole network",
        "30x extra trees, and faster than the graphical lasso",
        example2,
    ),
    "rcot": Row(f"RCoT, {ONE_CALL}", "5x causal-learn", partial(single_test, "rcot")),
    "kcit": Row(f"KCIT, {ONE_CALL}", "5x causal-learn", partial(single_test, "kcit")),
    "rcot-network": Row("RCoT, per test within a network", "15x causal-learn", rcot_in_network),
    "hz": Row("All-pairs HZ-SIS", "Half the float32 matrix-product rate", hz_all_pairs),
    "bnn": Row("BNN on Topotecan (491 x 89)", f"1 s; seeds agree within {MOST_SEED_GAP}", bnn),
    "drugs": Row(PANEL, "60 s, 2 GB", partial(simulated_drugs, "default", 60), 2),
    "drugs-paper": Row(
        f"{PANEL}, paper preset", "5 min, 2 GB", partial(simulated_drugs, "paper", 300), 2
    ),
    "ccle-paper": Row("24 CCLE drugs, 368 lines x 5,778 genes, paper preset", "5 min", ccle_drugs),
    "genome": Row(
        "Network of 1,000 x 20,000",
        "10 min, 4 GB",
        partial(large_network, regulated_genes, (1000, 20_000)),
        4,
    ),
    "cells": Row(
        "Network of 50,000 cells x 2,000 genes, sparse",
        "10 min, 4 GB",
        partial(large_network, single_cells, (50_000, 2000)),
        4,
    ),
    "samples": Row(
        "Ten times the samples for a network of 500 genes",
        f"At most {ABOUT_TENFOLD}x the time and memory",
        tenfold_samples,
    ),
    "genes": Row(
        "Ten times the genes for a drug",
        f"At most {ABOUT_TENFOLD}x the time and memory",
        tenfold_genes,
    ),
}
