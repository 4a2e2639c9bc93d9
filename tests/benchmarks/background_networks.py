"""Print how networks fare under depth, hidden factors and counting noise, and on real data.

    DRGENOMICS_TEST_DATA=FOLDER python tests/benchmarks/background_networks.py [STUDY[:RUNS]]...

Each run has no options, and counts are first prepared as in scanpy. Seeds start at FIRST_SEED, by
default 2,000; the method was developed on lower ones.
"""

import logging
import os
import sys
from functools import cache, partial
from pathlib import Path

import accuracy_networks
import anndata
import numpy as np
import pandas as pd
import scanpy as sc

import drframework as drf
import drgenomics as dr
from drframework import simulate

FOLDER = Path(os.environ.get("DRGENOMICS_TEST_DATA", "."))
FIRST_SEED = int(os.environ.get("FIRST_SEED", 2000))


def prepared(counts):
    adata = anndata.AnnData(counts.astype(np.float32).rename(index=str, columns=str))
    adata.layers["counts"] = adata.X.copy()
    sc.pp.normalize_total(adata)
    sc.pp.log1p(adata)
    return adata


def scored(adata, truth=(), **options):
    dr.tl.markov_network(adata, **options, n_jobs=1, progress=False)
    table, pairs = dr.get.edges(adata), {*map(tuple, truth)}
    is_false = np.array(
        [pair not in pairs for pair in zip(table["source"], table["target"], strict=True)]
    )
    false, wider = is_false[table["significant"]], is_false[table["qval"] <= 0.05]
    return {
        "edges": len(truth),
        "true": np.sum(~false),
        "false": false.sum(),
        "any false": false.any(),
        "false share": false.sum() / max(len(false), 1),
        "true at q": np.sum(~wider),
        "false share at q": wider.sum() / max(len(wider), 1),
        "shared": len(dr.get.shared_edges(adata)),
        "factors": dr.get.run_info(adata)["facts"]["n_factors"],
        "in a module": adata.var["markov_module"].notna().mean(),
    }


@cache
def blood():
    return anndata.read_h5ad(FOLDER / "cells/pbmc_facs.h5ad")


def logged(adata):
    adata = adata.copy()
    adata.X = adata.X.astype(np.float32)
    sc.pp.normalize_total(adata, target_sum=1e4)
    sc.pp.log1p(adata)
    return adata


def variable_genes(adata, count):
    table = sc.pp.highly_variable_genes(logged(adata), n_top_genes=count, inplace=False)
    return table["highly_variable"].to_numpy()


def independent_genes(with_types, seed):
    """150 random genes seen in a tenth of the blood cells, at their depths, with gamma noise."""
    cells, rng = blood(), np.random.default_rng(seed)
    depth = cells.X.sum(axis=1).A1
    genes = rng.choice(np.flatnonzero((cells.X > 0).mean(axis=0).A1 > 0.1), 150, replace=False)
    groups = cells.obs["cell_type"].cat.codes.to_numpy() * with_types
    totals = pd.DataFrame(cells.X[:, genes].toarray()).groupby(groups).transform("sum")
    rates = totals.mul(depth / np.bincount(groups, depth)[groups], axis=0)
    return scored(prepared(pd.DataFrame(rng.poisson(rates * rng.gamma(4, 0.25, rates.shape)))))


def counts(n_cells, seed, **options):
    cells = simulate.noisy_counts(n_cells, random_state=seed, **options)
    return scored(prepared(cells.data), cells.edges.to_numpy())


def factors(seed):
    chain = simulate.example2(400, 300, random_state=seed)
    data = simulate.with_hidden_factors(chain, random_state=seed).data
    return scored(anndata.AnnData(data.rename(index=str)), chain.edges.to_numpy())


def example2(seed):
    chain = simulate.example2(random_state=seed)
    return scored(anndata.AnnData(chain.data.rename(index=str)), chain.edges.to_numpy())


def hub(seed):
    values = np.random.default_rng(seed).normal(size=(400, 200))
    values[:, 1:61] += 0.8 * values[:, :1]
    return scored(anndata.AnnData(values), [("0", str(target)) for target in range(1, 61)])


def masked(are_counts, seed):
    """40 of 1,000 genes, which only six hidden factors relate."""
    rng, n_samples = np.random.default_rng(seed), 1000 if are_counts else 400
    loadings = rng.normal(0, 0.6, (6, 1000)) * (rng.random((6, 1000)) < 0.5)
    values = rng.normal(size=(n_samples, 1000)) + rng.normal(size=(n_samples, 6)) @ loadings
    if are_counts:
        sizes = rng.lognormal(0, 0.4, (n_samples, 1)) * rng.lognormal(0, 1, 1000)
        values = rng.poisson(sizes * np.exp(0.5 * values))
    return scored(anndata.AnnData(values.astype(np.float32)), mask_var=np.arange(1000) < 40)


def shuffled_cells(seed):
    """300 genes seen in at least 2% of Kang's cells. Each is shuffled among cells of like depth."""
    cells, rng = anndata.read_h5ad(FOLDER / "cells/kang.h5ad"), np.random.default_rng(seed)
    depth = cells.X.sum(axis=1).A1
    genes = rng.choice(np.flatnonzero((cells.X > 0).mean(axis=0).A1 > 0.02), 300, replace=False)
    values = cells.X[:, genes].toarray()[np.argsort(depth)].reshape(100, -1, 300)
    adata = anndata.AnnData(rng.permuted(values, axis=1).reshape(-1, 300).astype(np.float32))
    adata.obs["total_counts"] = np.sort(depth)
    return scored(adata)


def contaminated(ambient, doublets, seed):
    """Independent genes in three labelled types, with counts from other cells."""
    rng, types = np.random.default_rng(seed), np.arange(1000) % 3
    means = rng.lognormal(0.7, 1.3, 120) * np.where(rng.random((3, 120)) < 0.1, 30, 1)
    rates = means[types] * rng.gamma(5, 0.2, (1000, 120))
    shares = ambient * rng.exponential(size=(1000, 1)).clip(max=5)
    rates = (1 - shares) * rates + shares * means.mean(axis=0)
    rates += rng.permutation(rates) * (rng.random((1000, 1)) < doublets)
    adata = anndata.AnnData(rng.poisson(rng.lognormal(0, 0.3, (1000, 1)) * rates).astype("f"))
    adata.obs["type"] = pd.Categorical(types)
    figures = scored(adata, covariates="type")
    is_warned = "Ambient RNA" in " ".join(dr.get.run_info(adata)["notes"])
    return figures | {"any without a warning": figures["any false"] and not is_warned}


def example1(seed):
    make = partial(accuracy_networks.example, simulate.example1)
    return {"average precision": accuracy_networks.run_default(make, seed)[0]}


def against_references(adata, reference, known=None):
    """Reference pairs among our edges, and among as many top pairs of each peer, given `known`."""
    dr.tl.markov_network(adata, n_jobs=1, progress=False)
    table, upper = adata.to_df(), np.triu_indices(adata.n_vars, 1)
    pairs = reference.iloc[:, :2].set_axis(["source", "target"], axis=1)
    pairs = pairs[pairs.isin(set(adata.var_names)).all(axis=1)]
    is_listed = accuracy_networks.as_matrix(table, pairs, 1)[upper] > 0
    ours = adata.varp["markov_connectivities"].toarray()[upper] > 0
    scores = drf.normal_scores(table.to_numpy())
    if known is not None:
        scores -= known @ np.linalg.lstsq(known, scores)[0]
    correlation = np.corrcoef(scores.T)
    precision = np.linalg.inv(correlation + np.eye(adata.n_vars))
    peers = {
        "partial correlation": precision / np.sqrt(np.outer(*[np.diag(precision)] * 2)),
        "correlation": correlation,
        "extra trees": accuracy_networks.trees(scores[:1000]),
    }
    orders = {name: np.argsort(-np.abs(one[upper])) for name, one in peers.items()}
    shared = accuracy_networks.as_matrix(table, dr.get.shared_edges(adata), 1)[upper] > 0
    figures = {"factors": dr.get.run_info(adata)["facts"]["n_factors"]}
    for kind, found in {"direct": ours, "with shared": ours | shared}.items():
        figures |= {kind: found.sum(), f"{kind}: ours": is_listed[found].sum()}
        for name, order in orders.items():
            figures[f"{kind}: {name}"] = is_listed[order[: found.sum()]].sum()
    return figures


def human_pairs():
    return pd.concat(map(pd.read_csv, sorted(FOLDER.glob("reference/human_pairs_*"))))


def blood_cells(_seed):
    """The 300 genes seen in most cells. The peers are given the sorted cell type and the depth."""
    adata = blood().copy()
    depth, seen = adata.X.sum(axis=1).A1, (adata.X > 0).sum(axis=0).A1
    sc.pp.normalize_total(adata)
    sc.pp.log1p(adata)
    known = np.c_[pd.get_dummies(adata.obs["cell_type"]), np.log(depth)].astype(float)
    return against_references(adata[:, np.argsort(-seen)[:300]].copy(), human_pairs(), known)


def most_variable(path, reference, _seed):
    adata = anndata.read_h5ad(FOLDER / path)
    return against_references(adata[:, np.argsort(-adata.X.var(axis=0))[:300]].copy(), reference())


def steadiness(path, _seed):
    """The share of edges that another seed, and logged values, have in common with a first run."""
    raw = anndata.read_h5ad(FOLDER / path)
    mask, found = variable_genes(raw, 1000), []
    for adata, seed in ((raw, 0), (raw, 1), (logged(raw), 0)):
        dr.tl.markov_network(adata, mask_var=mask, random_state=seed, n_jobs=1, progress=False)
        found.append(set(map(frozenset, dr.get.graph(adata).edges)))
    seed, form = (len(found[0] & other) / len(found[0] | other) for other in found[1:])
    n_factors = dr.get.run_info(raw)["facts"]["n_factors"]
    return {"edges": len(found[0]), "factors": n_factors, "seed": seed, "form": form}


def control_cells(_seed):
    """The number of factors in Kang's control cells, by the number of variable genes."""
    adata = anndata.read_h5ad(FOLDER / "cells/kang.h5ad")
    adata, figures = logged(adata[adata.obs["condition"] == "ctrl"]), {}
    for count in (500, 1000, 2000):
        table = sc.pp.highly_variable_genes(adata, n_top_genes=count, inplace=False)
        dr.tl.markov_network(adata, mask_var=table["highly_variable"], n_jobs=1, progress=False)
        figures[count] = dr.get.run_info(adata)["facts"]["n_factors"]
    return figures


def mouse_pairs():
    return pd.read_csv(FOLDER / "cells/beeline_mdc_edges.csv.gz")


STUDIES = {
    "depth": (partial(independent_genes, False), 40),
    "types": (partial(independent_genes, True), 40),
    "3000": (partial(counts, 3000), 40),
    "20000": (partial(counts, 20_000), 5),
    "saturating": (partial(counts, 3000, link=lambda z: 1.25 * np.tanh(2 * z)), 10),
    "V-shaped": (partial(counts, 3000, link=lambda z: 1.65 * np.abs(z)), 10),
    "extra-Poisson": (partial(counts, 3000, dispersion=0.25), 10),
    "example2": (example2, 40),
    "factors": (factors, 40),
    "hub": (hub, 10),
    "masked": (partial(masked, False), 40),
    "masked-counts": (partial(masked, True), 40),
    "shuffled": (shuffled_cells, 40),
    "ambient": (partial(contaminated, 0.1, 0), 40),
    "doublets": (partial(contaminated, 0, 0.08), 40),
    "example1": (example1, 100),
    "kang-control": (control_cells, 1),
    "kang-steady": (partial(steadiness, "cells/kang.h5ad"), 1),
    "blood-steady": (partial(steadiness, "cells/pbmc_facs.h5ad"), 1),
    "blood": (blood_cells, 1),
    "lines": (partial(most_variable, "drugs/ccle.h5ad", human_pairs), 1),
    "dendritic": (partial(most_variable, "cells/beeline_mdc.h5ad", mouse_pairs), 1),
}


def run_studies(studies):
    """Those that the command line names, or else all."""
    logging.disable(logging.WARNING)
    for argument in sys.argv[1:] or studies:
        name, _, count = argument.partition(":")
        run, n_runs = studies[name]
        runs = pd.DataFrame(map(run, range(FIRST_SEED, FIRST_SEED + int(count or n_runs))))
        print(f"{name}, mean of {len(runs)}:", runs.mean().round(3).to_dict(), flush=True)
        if len(runs) > 1:
            print("    standard errors:", runs.astype(float).sem().round(3).to_dict(), flush=True)


if __name__ == "__main__":
    run_studies(STUDIES)
