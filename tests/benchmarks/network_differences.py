"""Print how often a comparison of networks reports a difference, where there is one and where not.

    DRGENOMICS_TEST_DATA=FOLDER python tests/benchmarks/network_differences.py [STUDY[:RUNS]]...

Seeds start at FIRST_SEED, by default 2,000; the method was developed on lower ones.
"""

from functools import cache, partial

import anndata
import numpy as np
import pandas as pd
from background_networks import FOLDER, blood, run_studies, variable_genes

import drgenomics as dr
from drplugins.models.differences import ActivityModel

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


def removed_links(seed, sizes=(5000, 5000)):
    rng = np.random.default_rng(seed)
    links = random_links(rng)
    removed = some_of(rng, links, 10)
    fewer = {pair: weight for pair, weight in links.items() if pair not in removed}
    parts = [counted(rng, log_levels(rng, *one)) for one in zip((links, fewer), sizes, strict=True)]
    found = compared(parts, range(2))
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


def any_difference(adata, **options):
    """The pairs and the programmes are two families, each with its own 5%."""
    dr.tl.compare_networks(adata, "group", n_jobs=1, progress=False, **options)
    pairs, programs = dr.get.edge_differences(adata), dr.get.program_differences(adata)
    return {
        "any": pairs["significant"].any(),
        "pairs": len(pairs),
        "any programme": programs["significant"].any(),
        "programmes": len(programs),
    }


def small_group(n_cells, is_shifted, seed, n_genes=N_GENES):
    """A few cells against 2,000 with the same links. Among 40 genes, every pair is tested."""
    rng = np.random.default_rng(seed)
    levels = log_levels(rng, random_links(rng), n_cells + 2000)
    levels[:n_cells] += is_shifted * other_means(rng)
    counts = counted(rng, levels)[:, :n_genes]
    return {"any": bool(compared([counts[:n_cells], counts[n_cells:]], range(2)))}


@cache
def well_detected(name):
    """The 300 genes of highest dispersion among the 1,500 that are seen in most cells."""
    adata = anndata.read_h5ad(FOLDER / f"cells/{name}.h5ad")
    adata.obs["total_counts"] = adata.X.sum(axis=1).A1
    genes = np.argsort(-(adata.X > 0).sum(axis=0).A1)[:1500]
    counts = adata.X[:, genes].toarray()
    return adata[:, genes[np.argsort(-counts.var(axis=0) / counts.mean(axis=0))[:300]]].copy()


def random_labels(name, n_cells, seed, n_genes=300):
    """So many random real cells against up to 2,000 others."""
    cells = well_detected(name)
    adata = cells[np.random.default_rng(seed).permutation(cells.n_obs)[: n_cells + 2000]].copy()
    adata.obs["group"] = np.arange(adata.n_obs) < n_cells
    return any_difference(adata, mask_var=np.arange(adata.n_vars) < n_genes)


def random_donor_labels(is_paired, seed):
    """Each tumour sample is a donor, and the donors differ. Ten genes are analysed.

    Paired, each patient's two samples get the labels in a random order.
    """
    adata = anndata.read_h5ad(FOLDER / "cells/glioblastoma_5000x300.h5ad")
    rng = np.random.default_rng(seed)
    patients, treated = (pd.factorize(adata.obs[name])[0] for name in ("patient_id", "condition"))
    samples = 2 * patients + treated
    labels = rng.permuted(np.tile([0, 1], (5, 1)), axis=1 if is_paired else None).ravel()
    adata.obs["group"], adata.obs["donor"] = labels[samples], patients if is_paired else samples
    return any_difference(adata, donors="donor", mask_var=np.arange(adata.n_vars) < 10)


def activity(n_donors, is_paired, seed):
    """Ten skewed scores in two groups of donors, whose means differ by half a cell's scale."""
    rng = np.random.default_rng(seed)
    samples = np.repeat(np.arange(2 * n_donors), rng.integers(20, 300, 2 * n_donors))
    groups, donors = samples // n_donors, samples % n_donors if is_paired else samples
    scores = rng.exponential(size=(len(samples), 10))
    for labels, scale in ((donors, 0.5), (samples, 0.2)):
        scores += rng.normal(0, scale, (2 * n_donors, 10))[labels]
    return {
        f"any, by {unit}": any(
            one.contrast.log10_pvalue <= np.log10(0.05 / 10)
            for one in ActivityModel().fit(scores, groups, donors=labels)
        )
        for unit, labels in (("donor", donors), ("cell", None))
    }


def named_regulator(seed):
    """One link is removed, 1,000 cells a group. Is it found, and with its parent as regulator?"""
    rng = np.random.default_rng(seed)
    links = random_links(rng)
    (pair,) = some_of(rng, links, 1)
    fewer = {other: weight for other, weight in links.items() if other != pair}
    parts = [counted(rng, log_levels(rng, one, 1000)) for one in (links, fewer)]
    choices = {
        "all pairs": {},
        "regulator": {"regulators": [str(pair[0])]},
        "two genes": {"mask_var": np.isin(np.arange(N_GENES), pair)},
    }
    return {name: pair in compared(parts, range(2), **one) for name, one in choices.items()}


def interferon(_seed):
    adata = anndata.read_h5ad(FOLDER / "cells/kang.h5ad")
    mask = variable_genes(adata, 1000)
    dr.tl.compare_networks(adata, "condition", mask_var=mask, n_jobs=1)
    table = dr.get.edge_differences(adata)
    print(table.head(8).filter(regex="source|target|pval_adj|effect").to_string())
    print(dr.get.program_differences(adata).head(6).filter(regex="program|adj|mean").to_string())
    return {"tested": len(table), "significant": table["significant"].sum()}


STUDIES = {
    "unequal": (partial(unequal, 2), 100),
    "three": (partial(unequal, 3), 100),
    "types": (cell_types, 100),
    "donors": (partial(with_donors, False), 100),
    "paired": (partial(with_donors, True), 100),
    "blood": (real_cells, 100),
    "removed": (removed_links, 20),
    "removed-small": (partial(removed_links, sizes=(2000, 300)), 40),
    "removed-donors": (partial(with_donors, False, n_removed=10), 20),
    "small": (partial(small_group, 40, False), 100),
    "small-shifted": (partial(small_group, 40, True), 100),
    "small-all-pairs": (partial(small_group, 40, False, n_genes=40), 100),
    "smallest": (partial(small_group, 20, False), 100),
    "small-kang": (partial(random_labels, "kang", 40), 40),
    "small-blood": (partial(random_labels, "pbmc_facs", 40), 40),
    "small-kang-all-pairs": (partial(random_labels, "kang", 40, n_genes=40), 40),
    "middle-kang": (partial(random_labels, "kang", 150), 40),
    "middle-blood": (partial(random_labels, "pbmc_facs", 300), 40),
    "halves-kang": (partial(random_labels, "kang", 1000), 40),
    "tumours": (partial(random_donor_labels, False), 20),
    "tumours-paired": (partial(random_donor_labels, True), 20),
    "activity": (partial(activity, 5, False), 1000),
    "activity-paired": (partial(activity, 5, True), 1000),
    "regulator": (named_regulator, 40),
    "interferon": (interferon, 1),
}

if __name__ == "__main__":
    run_studies(STUDIES)
