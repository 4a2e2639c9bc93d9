"""Print how often a comparison of networks reports a difference, where there is one and where not.

    DRGENOMICS_TEST_DATA=FOLDER python tests/benchmarks/network_differences.py [STUDY[:RUNS]]...

Seeds start at FIRST_SEED, by default 2,000; the method was developed on lower ones.
"""

from functools import partial

import anndata
import numpy as np
from background_networks import FOLDER, blood, run_studies, variable_genes

import drgenomics as dr

N_GENES = 100


def random_links(rng):
    """The weight of each (parent, child), as in `simulate.noisy_counts`."""
    return {
        (int(parent), child): rng.choice((-1, 1)) * rng.uniform(0.5, 0.9)
        for child in range(1, N_GENES)
        for parent in rng.choice(child, min(child, rng.integers(1, 3)), replace=False)
    }


def log_levels(rng, links, n_cells):
    levels = rng.normal(size=(N_GENES, n_cells))
    for child in range(N_GENES):
        for (parent, target), weight in links.items():
            if target == child:
                levels[child] += weight * levels[parent]
        levels[child] /= levels[child].std()
    return 0.7 * levels.T


def counted(rng, levels):
    return rng.poisson(1.45 * rng.lognormal(0, 0.4, (len(levels), 1)) * np.exp(levels))


def compared(parts, groups, donors=None, **options):
    adata = anndata.AnnData(np.vstack(parts).astype(np.float32))
    sizes = list(map(len, parts))
    adata.obs["group"] = np.repeat(groups, sizes)
    if donors is not None:
        adata.obs["donor"], options["donors"] = np.repeat(donors, sizes), "donor"
    dr.tl.compare_networks(adata, "group", n_jobs=1, progress=False, **options)
    found = dr.get.edge_differences(adata, findings_only=True)
    return {(int(a), int(b)) for a, b in zip(found["source"], found["target"], strict=True)}


def other_means(rng):
    """Half the depth, and each gene's mean changed up to threefold."""
    return np.log(0.5) + rng.uniform(-1.1, 1.1, N_GENES)


def unequal(n_groups, seed):
    rng = np.random.default_rng(seed)
    links = random_links(rng)
    parts = [counted(rng, log_levels(rng, links, 3000))]
    parts += [
        counted(rng, log_levels(rng, links, 2000) + other_means(rng)) for _ in range(n_groups - 1)
    ]
    return {"any": bool(compared(parts, range(n_groups)))}


def cell_types(seed):
    """Three unlabelled types, in other shares and at other depths."""
    rng = np.random.default_rng(seed)
    links, shifts = (
        random_links(rng),
        rng.normal(size=(3, N_GENES)) * (rng.random((3, N_GENES)) < 0.3),
    )
    parts = [
        counted(rng, log_levels(rng, links, 2500) + shifts[rng.choice(3, 2500, p=shares)] + depth)
        for shares, depth in (([0.6, 0.3, 0.1], 0), ([0.15, 0.25, 0.6], -0.6))
    ]
    return {"any": bool(compared(parts, range(2)))}


def with_donors(is_paired, seed, n_removed=0):
    """Six donors a group, each sample with its own means and its own strength of every link."""
    rng = np.random.default_rng(seed)
    links, shift = random_links(rng), other_means(rng)
    removed, parts = some_of(rng, links, n_removed), []
    for group in np.repeat([0, 1], 6):
        own = {k: w * rng.normal(1, 0.3) for k, w in links.items() if not (group and k in removed)}
        levels = log_levels(rng, own, rng.integers(500, 1200)) + rng.normal(0, 0.3, N_GENES)
        parts.append(counted(rng, levels + group * shift))
    groups = np.repeat([0, 1], 6)
    found = compared(parts, groups, np.arange(12) % (6 if is_paired else 12))
    if removed:
        return {"share found": len(found & removed) / len(removed)}
    return {"any": bool(found)}


def some_of(rng, links, count):
    return {list(links)[k] for k in rng.choice(len(links), count, replace=False)}


def removed_links(seed):
    rng = np.random.default_rng(seed)
    links = random_links(rng)
    removed = some_of(rng, links, 10)
    fewer = {pair: weight for pair, weight in links.items() if pair not in removed}
    found = compared([counted(rng, log_levels(rng, one, 5000)) for one in (links, fewer)], range(2))
    touched = {gene for pair in removed for gene in pair}
    return {
        "share found": len(found & removed) / len(removed),
        "others beside them": sum(bool(touched & {*pair}) for pair in found - removed),
        "others elsewhere": sum(not touched & {*pair} for pair in found),
    }


def real_cells(seed):
    """Blood cells in two random groups, with other shares of the types and one group thinned."""
    cells, rng = blood(), np.random.default_rng(seed)
    codes = cells.obs["cell_type"].cat.codes.to_numpy()
    second = rng.random(cells.n_obs) < rng.uniform(0.25, 0.75, codes.max() + 1)[codes]
    counts = cells.X[:, np.argsort(-(cells.X > 0).sum(axis=0).A1)[:300]].toarray().astype(int)
    thinned = rng.binomial(counts[second], rng.uniform(0.3, 0.9, 300))
    return {"any": bool(compared([counts[~second], thinned], range(2)))}


def interferon(_seed):
    adata = anndata.read_h5ad(FOLDER / "cells/kang.h5ad")
    mask = variable_genes(adata, 1000)
    dr.tl.compare_networks(adata, "condition", mask_var=mask, n_jobs=1)
    table = dr.get.edge_differences(adata)
    print(table.head(8).filter(regex="source|target|pval_adj|effect").to_string())
    return {"tested": len(table), "significant": table["significant"].sum()}


STUDIES = {
    "unequal": (partial(unequal, 2), 100),
    "three": (partial(unequal, 3), 100),
    "types": (cell_types, 100),
    "donors": (partial(with_donors, False), 100),
    "paired": (partial(with_donors, True), 100),
    "blood": (real_cells, 100),
    "removed": (removed_links, 20),
    "removed-donors": (partial(with_donors, False, n_removed=10), 20),
    "interferon": (interferon, 1),
}

if __name__ == "__main__":
    run_studies(STUDIES)
