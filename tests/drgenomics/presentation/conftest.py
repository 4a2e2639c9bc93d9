"""Small results with known answers and awkward names, for the plots and the reports."""

import os
import shutil

import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
import pytest
from anndata import AnnData

import drgenomics as dr

QUICK = {"screener": "pearson", "cit": "partial-correlation", "n_jobs": 1, "progress": False}
AWKWARD = ["<b>", "[red]", "=1+1", "a&b", "SEPT6", r"$\oops$", "</script><img src=x>", "_low"]
BROWSER_FLAGS = [
    "--disable-gpu",
    "--disable-quic",
    "--no-first-run",
    "--disable-background-networking",
    "--disable-component-update",
    "--disable-sync",
]


@pytest.fixture(autouse=True)
def no_windows():
    plt.switch_backend("agg")
    plt.close("all")  # Other folders' tests may have left figures in this worker.
    yield
    plt.close("all")


@pytest.fixture(scope="session")
def quick():
    """Options for a fast linear analysis, at a level at which chance adds no finding."""
    return {**QUICK, "alpha": 1e-4}


@pytest.fixture(scope="session")
def awkward_names():
    return AWKWARD


@pytest.fixture(scope="session")
def panel(quick):
    """Topotecan follows SLFN11 and, less, -ABCG2; "<i>drug" follows each awkward name."""
    rng = np.random.default_rng(0)
    names = ["SLFN11", "ABCG2", *AWKWARD, *(f"G{number}" for number in range(20))]
    genes = pd.DataFrame(rng.normal(size=(300, len(names))), columns=names)
    genes = genes.assign(SLFN11_COPY=genes["SLFN11"], FLAT=1.0).rename(index="line {}".format)
    noise = rng.normal(size=(3, 300))
    adata = AnnData(genes)
    adata.obs["tissue"] = pd.Categorical(rng.choice(["lung", "skin", "_<u>$x^$"], 300))
    adata.obsm["activity_area"] = pd.DataFrame(
        {
            "Topotecan": (2 * genes["SLFN11"] - genes["ABCG2"] + noise[0]).iloc[20:],
            "<i>drug": genes[AWKWARD].sum(axis=1) + noise[1],
            "Placebo": noise[2],
            "Untested": np.nan,
        },
        index=adata.obs_names,
    )
    dr.tl.drug_genes(adata, covariates="tissue", n_neighbors=15, **quick)
    return adata


@pytest.fixture(scope="session")
def network(quick):
    """HUB drives each awkward name, the first negatively; SEPT6 drives FAR; ALONE is noise."""
    rng = np.random.default_rng(0)
    names = ["HUB", *AWKWARD, "FAR", "ALONE"]
    genes = pd.DataFrame(rng.normal(size=(1500, len(names))), columns=names).rename(index=str)
    for position, name in enumerate(AWKWARD):
        genes[name] += (0.4 + 0.05 * position) * genes["HUB"] * (1 if position else -1)
    genes["FAR"] += genes["SEPT6"]
    adata = AnnData(genes.assign(FLAT=1.0))
    dr.tl.markov_network(adata, n_neighbors=10, **quick)
    return adata


@pytest.fixture(scope="module")
def browser():
    chromium = shutil.which("chromium") or shutil.which("chromium-browser")
    if not chromium:
        stop = pytest.fail if os.environ.get("DRGENOMICS_REQUIRE_BROWSER") else pytest.skip
        stop("chromium is not on PATH")
    from playwright.sync_api import sync_playwright

    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=chromium, args=BROWSER_FLAGS)


@pytest.fixture
def open_page(browser):
    """Opens a file offline. The test fails on any console error or request for something else."""
    page = browser.new_page(offline=True)
    problems, requests, opened = [], [], []
    page.on("pageerror", problems.append)
    page.on("console", lambda message: message.type == "error" and problems.append(message.text))
    page.on("request", lambda request: requests.append(request.url))

    def open_file(path):
        opened.append(path.as_uri())
        page.goto(path.as_uri())
        return page

    yield open_file
    page.close()
    assert problems == []
    assert [url for url in requests if not url.startswith(("data:", "blob:"))] == opened
