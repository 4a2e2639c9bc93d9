"""What a pharmacologist looks for first in the drug report, in headless Chromium."""

import numpy as np
import openpyxl
import pandas as pd
import pytest
from anndata import AnnData

import drgenomics as dr
from drgenomics._export import write_result
from drgenomics.report import _lookup, _plot_data

TISSUES = [f"tissue {k}" for k in range(10)]


@pytest.fixture(scope="module")
def screen():
    """AUC falls with NQO1, but rises with it in the smallest tissue. EGFR does nothing."""
    rng = np.random.default_rng(0)
    names = ["NQO1", "EGFR", "=1+1", "MASKED", "SPIM", *(f"G{k}" for k in range(39))]
    genes = pd.DataFrame(rng.normal(size=(290, len(names))), columns=names).rename("L{}".format)
    tissue = np.repeat(TISSUES, [30] * 9 + [20])
    adata = AnnData(genes, obs=pd.DataFrame({"tissue": tissue}, genes.index))
    slopes = np.where(tissue == TISSUES[-1], 1, -1)
    auc = {"17-AAG": slopes * genes["NQO1"], "Other": genes["=1+1"]}
    adata.obsm["auc"] = pd.DataFrame(auc) + 0.4 * rng.normal(size=(290, 2))
    dr.tl.drug_genes(adata, mask_var=adata.var_names != "MASKED", alpha=0.001, n_jobs=1)
    return adata


@pytest.fixture(scope="module")
def report(screen, tmp_path_factory):
    path = tmp_path_factory.mktemp("report") / "drugs.html"
    dr.report.write_drug_report(screen, path)
    return path


def test_any_measured_gene_has_an_answer_for_each_drug(open_page, report, screen):
    page = open_page(report)
    for gene in "egfr", "NQO1":
        page.fill("#drug-filter", gene)
        rows = [
            row.locator("td").all_text_contents() for row in page.locator("#answers tbody tr").all()
        ]
        shown = {drug: (float(z), float(p.removeprefix("about "))) for drug, _, _, z, p, _ in rows}
        for answer in dr.get.scan(screen, genes=gene.upper()).itertuples():
            assert shown[answer.drug][0] == pytest.approx(answer.z, abs=0.051)
            assert shown[answer.drug][1] == pytest.approx(answer.pval, rel=0.4)
    assert rows[0][:3] + rows[0][-1:] == ["17-AAG", "NQO1", "more sensitive", "direct"]
    for typed, words in (
        ("masked", "measured, but left out"),
        ("TP53", "no gene of that name was measured"),
    ):
        page.fill("#drug-filter", typed)
        assert words in page.inner_text("#overview")
        assert page.locator("#answers").is_hidden()


@pytest.mark.parametrize("typed", ["17aag", "tanespimycin"])
def test_a_drug_is_found_by_another_spelling(open_page, report, typed):
    page = open_page(report)
    page.fill("#drug-filter", typed)
    assert page.locator("#overview .name").all_text_contents() == ["17-AAG"]
    assert page.inner_text("#preview figcaption").startswith("17-AAG and NQO1")


def test_any_tissue_can_be_picked_and_gets_its_own_trend_and_list(open_page, report, screen):
    page = open_page(report)
    page.locator("#table").get_by_role("button", name="NQO1").click()
    dialog = page.get_by_role("dialog")

    def rises():
        points = dialog.locator("polyline").first.get_attribute("points").split()
        return float(points[-1].split(",")[1]) < float(points[0].split(",")[1])

    assert not rises()
    dialog.get_by_role("combobox").select_option(label="tissue 9 (20)")
    assert rises()
    assert "20 samples of tissue 9" in dialog.inner_text()
    dialog.get_by_text("List the 20 samples").press("Enter")
    dialog.locator(".samples tbody tr").first.wait_for()
    listed = dialog.locator(".samples tbody td:first-child").all_text_contents()
    values = screen.to_df()["NQO1"][-20:]
    assert sorted(listed) == values.index.tolist()
    assert values[listed].diff().max() < 0.002  # The page keeps values to about a pixel.
    assert "They differ" in dialog.inner_text()
    assert "NQO1" in dialog.locator(".volcano svg").text_content()


def test_the_address_names_the_open_drug_and_back_closes_it(open_page, report):
    page = open_page(report)
    page.locator("#table").get_by_role("button", name="NQO1").click()
    assert page.url.endswith("#drug=17-AAG&gene=NQO1")
    page.go_back()
    page.get_by_role("dialog").wait_for(state="hidden")
    page.go_forward()
    assert page.get_by_role("dialog").locator("h2").inner_text() == "17-AAG and NQO1"


def test_rows_and_figures_can_be_saved_and_names_stay_text(open_page, report):
    page = open_page(report)
    with page.expect_download() as saved:
        page.locator("#table").get_by_role("button", name="Download as CSV").click()
    assert sorted(pd.read_csv(saved.value.path())["Gene"]) == ["'=1+1", "NQO1"]
    page.locator("#table").get_by_role("button", name="NQO1").click()
    with page.expect_download() as saved:
        page.get_by_role("button", name="Save the figure").click()
    assert saved.value.path().read_text(encoding="utf-8").count('class="point"') == 290
    assert "var(" not in saved.value.path().read_text(encoding="utf-8")  # Editors know none.


def test_an_orange_triangle_means_sensitive_whichever_way_the_response_runs(screen):
    areas = screen.copy()
    areas.obsm["activity_area"] = -areas.obsm.pop("auc")
    dr.tl.drug_genes(areas, n_jobs=1)
    looks = []
    for adata in screen, areas:
        legend = dr.pl.drug_genes(adata, show=False).get_legend()
        looks += [
            (h.get_color(), h.get_marker())
            for h in legend.legend_handles
            if h.get_label() == "more sensitive"
        ]
    assert looks == [("#D55E00", "^")] * 2


def test_the_dark_scheme_has_light_text_on_a_dark_page(open_page, report):
    page = open_page(report)
    page.emulate_media(color_scheme="dark")
    ink, paper = page.evaluate(
        "['color', 'backgroundColor']"
        ".map(key => +getComputedStyle(document.body)[key].match(/\\d+/)[0])"
    )
    assert paper < 60 < 200 < ink


def test_a_gene_is_not_taken_for_part_of_a_drugs_name(open_page, report):
    page = open_page(report)
    page.fill("#drug-filter", "spim")  # As in tanespimycin.
    assert page.locator("#preview figure").count() == 0
    page.locator("#answers").get_by_role("button", name="17-AAG").press("Enter")
    assert page.url.endswith("#drug=17-AAG&gene=SPIM")
    assert page.inner_text("#finding-body .warning").startswith("SPIM: not a finding (z ")
    assert "MASKED" in page.text_content("#left-out")


def test_the_lines_to_order_are_those_of_get_cell_lines(open_page, report, screen):
    page = open_page(report)
    page.locator("#table").get_by_role("button", name="NQO1").press("Enter")
    page.get_by_text("The lines to order").press("Enter")
    with page.expect_download() as saved:
        page.locator(".order").get_by_role("button", name="Download as CSV").press("Enter")
    shown, lines = pd.read_csv(saved.value.path()), dr.get.cell_lines(screen, "17-AAG", "NQO1")
    assert shown["Line"].tolist() == lines.index.tolist()
    texts = lines[["pair", "level", "tissue"]].values.tolist()
    assert shown[["Pair", "NQO1", "tissue"]].values.tolist() == texts
    np.testing.assert_allclose(shown.iloc[:, -3:], lines.iloc[:, -3:], rtol=0.006)


def test_a_screen_too_large_for_the_page_says_where_the_rest_is(
    open_page, screen, tmp_path, monkeypatch
):
    monkeypatch.setattr(_lookup, "_MOST_DRUGS", 1)
    monkeypatch.setattr(_plot_data, "_MOST_BYTES", 1)
    dr.report.write_drug_report(screen, tmp_path / "large.html")
    page = open_page(tmp_path / "large.html")
    page.locator("#table").get_by_role("button", name="=1+1").click()
    assert page.locator("dialog figure").count() == 2
    assert page.locator(".order tbody tr").count() == 10
    page.keyboard.press("Escape")
    page.locator("#table").get_by_role("button", name="NQO1").click()
    assert "dr.pl.finding draws this one" in page.inner_text("dialog")
    assert page.text_content(".order pre").endswith("--drug '17-AAG' --gene 'NQO1'")


def test_a_faded_point_does_not_catch_the_mouse(open_page, report):
    page = open_page(report)
    page.locator("#table").get_by_role("button", name="NQO1").click()
    page.get_by_role("combobox").select_option(label="tissue 9 (20)")
    faded = page.locator(".point.faded").first
    assert faded.evaluate("point => getComputedStyle(point).pointerEvents") == "none"


def test_the_preview_is_in_view_and_a_phone_keeps_the_drugs_names(open_page, report):
    page = open_page(report)
    box = page.locator("#preview figure").bounding_box()
    assert box["y"] + box["height"] < page.viewport_size["height"]
    page.set_viewport_size({"width": 220, "height": 700})
    before = page.locator("#overview .name").first.bounding_box()["x"]
    page.locator("#overview").evaluate("grid => { grid.scrollLeft = 60; }")
    page.wait_for_selector("#overview[style*=':']", state="attached")
    assert page.locator("#overview .name").first.bounding_box()["x"] == pytest.approx(before, abs=1)


def test_the_glossaries_use_the_words_that_the_reader_sees(open_page, report, screen, tmp_path):
    reading = open_page(report).inner_text("#reading")
    assert "Adjusted p without the background:" in reading
    assert "_" not in reading
    write_result(screen, "drug_genes", tmp_path / "result.xlsx")
    glossary = dict(openpyxl.load_workbook(tmp_path / "result.xlsx")["Run"].values)
    assert "background" in glossary["Adjusted p without the background (column marginal_pval_adj)"]
    assert "multiple testing" in glossary["Adjusted p (column pval_adj)"]
    assert glossary["correction"] == "holm"


def test_the_methods_can_be_copied(open_page, report):
    page = open_page(report)
    page.evaluate("() => { navigator.clipboard.writeText = async (text) => { self.got = text; }; }")
    page.get_by_role("button", name="Copy the methods").press("Enter")
    assert page.inner_text("#copied") == "Copied."
    paragraph, *references = page.evaluate("self.got").split("\n")
    for fact in "290 samples", "43 genes", "2 drugs", "mixed model", "Holm", "at most 0.001":
        assert fact in paragraph
    assert "Lippert et al. (2011), https://doi.org/10.1038/nmeth.1681" in references
    page.evaluate("() => { navigator.clipboard.writeText = () => Promise.reject(); }")
    page.get_by_role("button", name="Copy the methods").press("Enter")
    assert paragraph in page.evaluate("getSelection().toString()")
