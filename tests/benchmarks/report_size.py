"""Print the size of a report of 500 drugs x 19,000 genes, and the times to write and to open it.

    python tests/benchmarks/report_size.py [--drugs N] [--genes N] [--keep FILE.html]

The result is not analysed. It is tiled from that of five simulated drugs on 1,000 lines, each with
one finding, one given target and some markers. Every tile has genes of its own, so that no two
drugs share a plot. It needs Chromium.
"""

import json
import shutil
import tempfile
import time
from pathlib import Path

import click
import numpy as np
import pandas as pd
from anndata import AnnData
from playwright.sync_api import sync_playwright

import drgenomics as dr

N_LINES, N_TISSUES, DRUGS_A_TILE = 1000, 25, 5


def small_result(n_genes, rng):
    """Each drug follows one gene and a cell state, and was tested on most lines."""
    states = rng.normal(size=(N_LINES, DRUGS_A_TILE))
    values = rng.normal(size=(N_LINES, n_genes))
    values[:, 10:] += states[:, np.arange(n_genes - 10) % DRUGS_A_TILE]
    genes = pd.DataFrame(values.astype(np.float32)).add_prefix("GENE").rename("LINE-{}".format)
    responses = 0.5 * values[:, :DRUGS_A_TILE] + states + rng.normal(size=states.shape)
    responses[rng.random(responses.shape) < 0.15] = np.nan
    adata = AnnData(genes)
    adata.obs["tissue"] = pd.Categorical([f"tissue {k % N_TISSUES}" for k in range(N_LINES)])
    adata.obsm["auc"] = pd.DataFrame(responses, genes.index).add_prefix("Drug ")
    targets = {f"Drug {k}": f"GENE{DRUGS_A_TILE + k}" for k in range(DRUGS_A_TILE)}
    dr.tl.drug_genes(adata, targets=targets, n_jobs=1, progress=False)
    return adata


def tiled(small, n_tiles, rng):
    """The data and the stored result side by side, with each tile's names numbered."""
    entry, tiles = small.uns["drug_genes"], range(n_tiles)
    own, names = {*small.var_names, *small.obsm["auc"]}, list(entry["names"])
    all_names = [f"{name}-{k}" if name in own else name for k in tiles for name in names]
    # The types of feature are compared by name, so any tile's copy of one will do.
    texts = {"drug", "gene", "feature_type", "reason", "members", "codes"}

    def repeated(group):
        return {
            name: repeated(values)
            if isinstance(values, dict)
            else np.concatenate(
                [values.astype(int) + k * len(names) if name in texts else values for k in tiles]
            )
            for name, values in group.items()
        }

    run = json.loads(entry["run"])
    run["n_genes"] *= n_tiles
    run["drugs"] = [
        drug | {"drug": f"{drug['drug']}-{k}", "n_hypotheses": run["n_genes"]}
        for k in tiles
        for drug in run["drugs"]
    ]
    run["targets"] = {
        f"{drug}-{k}": [f"{gene}-{k}" for gene in genes]
        for k in tiles
        for drug, genes in run["targets"].items()
    }
    stored = repeated({name: group for name, group in entry.items() if isinstance(group, dict)})
    scores = rng.standard_normal((len(run["drugs"]), run["n_genes"]), np.float32)
    for k in tiles:
        rows, columns = (slice(k * size, (k + 1) * size) for size in entry["scan"]["z"].shape)
        scores[rows, columns] = entry["scan"]["z"]
    stored["scan"]["z"] = scores

    adata = AnnData(np.tile(small.X, n_tiles), obs=small.obs)
    adata.X += 0.3 * rng.standard_normal(adata.shape, np.float32)  # Or the kernel had a low rank.
    adata.var_names = [f"{gene}-{k}" for k in tiles for gene in small.var_names]
    adata.obsm["auc"] = pd.concat([small.obsm["auc"].add_suffix(f"-{k}") for k in tiles], axis=1)
    adata.obsm["drug_genes_background"] = np.tile(small.obsm["drug_genes_background"], n_tiles)
    adata.uns["drug_genes"] = {
        **entry,
        **stored,
        "run": json.dumps(run),
        "names": np.array(all_names, object),
    }
    return adata


def opening_times(path):
    """Seconds until the overview and the table are drawn, and then until a drug has opened."""
    with sync_playwright() as playwright:
        chromium = shutil.which("chromium") or shutil.which("chromium-browser")
        page = playwright.chromium.launch(executable_path=chromium).new_page(offline=True)
        start = time.perf_counter()
        page.goto(path.resolve().as_uri())
        page.locator("#table tbody tr").first.wait_for()
        opened = time.perf_counter()
        page.locator("#overview .mark.direct").first.click()
        page.locator(".volcano svg").wait_for()
        return opened - start, time.perf_counter() - opened


@click.command(help=__doc__)
@click.option("--drugs", default=500)
@click.option("--genes", default=19_000)
@click.option("--keep", type=click.Path(path_type=Path))
def main(drugs, genes, keep):
    rng, n_tiles = np.random.default_rng(0), drugs // DRUGS_A_TILE
    adata = tiled(small_result(genes // n_tiles, rng), n_tiles, rng)
    counts = dr.get.drugs(adata)["n_findings"]
    print(f"{len(counts)} drugs x {adata.n_vars:,} genes, {N_LINES:,} lines")
    print(f"Findings: {counts.sum()}")
    with tempfile.TemporaryDirectory() as folder:
        path, start = keep or Path(folder, "report.html"), time.perf_counter()
        dr.report.write_drug_report(adata, path)
        print(f"Written in {time.perf_counter() - start:.0f} s")
        print(f"Size: {path.stat().st_size / 1e6:.1f} MB")
        print("Opens in {:.1f} s, and a drug in {:.1f} s".format(*opening_times(path)))


if __name__ == "__main__":
    main()
