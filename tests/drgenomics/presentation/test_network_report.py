"""Modules, differences and genes left out in the network report, in headless Chromium."""

import numpy as np
import pandas as pd
import pytest
from anndata import AnnData

import drgenomics as dr
from drgenomics._export import write_result
from drgenomics.cli._terminal import network_lines

GROUPS = ["<b>control", "=treated"]


@pytest.fixture(scope="module")
def cells(quick):
    """A drives "=B;=1" in the treated cells alone, and C drives D in all. RARE is masked."""
    rng = np.random.default_rng(0)
    genes = pd.DataFrame(rng.normal(size=(600, 7)), columns=["A", "=B;=1", *"CDEF", "RARE"])
    is_treated = np.arange(600) >= 300
    genes["=B;=1"] += is_treated * genes["A"]
    genes["D"] += genes["C"]
    adata = AnnData(genes.rename(index=str))
    adata.obs["condition"] = np.take(GROUPS, 1 * is_treated)
    mask = adata.var_names != "RARE"
    dr.tl.markov_network(adata, mask_var=mask, covariates="condition", **quick)
    # So few genes have no stable module, and the report's table needs some.
    adata.var["markov_module"] = pd.Categorical([*"0011", None, None, None])
    dr.tl.compare_networks(adata, "condition", mask_var=mask, alpha=0.001, progress=False)
    return adata


@pytest.fixture(scope="module")
def report(cells, tmp_path_factory):
    path = tmp_path_factory.mktemp("report") / "network.html"
    dr.report.write_network_report(cells, path)
    return path


def downloaded(page, section, name="Download as CSV"):
    with page.expect_download() as saved:
        page.locator(section).get_by_role("button", name=name).press("Enter")
    return pd.read_csv(saved.value.path(), dtype=str)


def test_a_gene_that_was_not_chosen_is_said_to_be_left_out(open_page, report, cells):
    page = open_page(report)
    assert "1 gene: not among the genes chosen" in page.inner_text("#left-out")
    assert "No gene was left out" not in page.inner_text("#left-out")
    page.fill("#gene", "rare")
    page.press("#gene", "Enter")
    assert page.inner_text("#gene-status").startswith("RARE was measured, but left out")
    assert "1 other gene took no part" in " ".join(network_lines(cells, limit=1))


def test_the_address_names_the_open_gene_and_back_returns(open_page, report):
    page = open_page(report)
    page.fill("#gene", "c")
    page.press("#gene", "Enter")
    page.locator("#gene-table").get_by_role("button", name="D", exact=True).press("Enter")
    assert page.url.endswith("#gene=D")
    assert page.locator(":focus").inner_text().startswith("D has 1 neighbour")
    page.go_back()
    page.get_by_text("C has 1 neighbour").wait_for()


def test_modules_are_no_findings_and_can_be_downloaded(open_page, report, cells):
    page, modules = open_page(report), dr.get.modules(cells).set_index("gene")["module"]
    assert "A module is no finding" in page.inner_text("#modules")
    saved = downloaded(page, "#modules", "Download each gene's module")
    expected = modules.astype(str).rename({"=B;=1": "'=B;'=1"}).to_dict()
    assert saved.set_index("Gene")["Module"].to_dict() == expected
    page.locator("#modules").get_by_role("button", name="D", exact=True).press("Enter")
    assert f"It is in module {modules['D']}," in page.inner_text("#gene-status")


def test_downloaded_edges_have_their_conditioning_sets(open_page, report, cells):
    saved = downloaded(open_page(report), "#edges")
    sets = dr.get.edges(cells, findings_only=True)["conditioning_set"]
    expected = [", ".join(names).replace(";=", ";'=") for names in sets]
    assert saved["Conditioning set"].tolist() == expected


def test_differences_show_with_the_network_and_alone(open_page, report, cells, tmp_path):
    write_result(cells, "markov_differences", tmp_path / "differences.html")
    tested = dr.get.edge_differences(cells)
    for path in report, tmp_path / "differences.html":
        page = open_page(path)
        ((*genes, control, treated, _, result),) = downloaded(page, "#differences").values
        assert (sorted(genes), result) == (["'=B;'=1", "A"], "differs")
        effects = [tested.loc[0, f"effect_{group}"] for group in GROUPS]
        assert [float(control), float(treated)] == pytest.approx(effects, abs=0.0051)
        assert page.locator("b").count() == 0
        page.check("#all-pairs")
        assert page.locator("#differences tbody tr").count() == len(tested)
        page.fill("#gene", "A")
        assert "with 1 difference among the groups" in page.inner_text("#gene-status")
        assert "<b>control (300 samples)" in page.inner_text("#methods")
        page.set_viewport_size({"width": 360, "height": 700})
        assert page.evaluate("document.documentElement.scrollWidth") <= 360
    assert "calibrated" not in page.inner_text("main")
