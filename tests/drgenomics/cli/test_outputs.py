import errno
import json
from pathlib import Path
from types import SimpleNamespace

import anndata
import networkx as nx
import numpy as np
import openpyxl
import pandas as pd
import pytest

import drgenomics as dr
from drframework import InputError
from drgenomics import _export
from drgenomics._export import _workbook

AWKWARD = ["<b>", "[red]", "=1+1", "a&b", "SEPT6"]


def outputs(*extensions):
    return [word for extension in extensions for word in ("-o", f"out.{extension}")]


def strict_json(path):
    return json.loads(Path(path).read_text(encoding="utf-8"), parse_constant=pytest.fail)


@pytest.mark.parametrize(("command", "getter"), [("drugs", "drug_genes"), ("network", "edges")])
def test_every_format_holds_the_same_table(analyse, command, getter):
    result = analyse(command, *outputs("csv", "TSV", "csv.gz", "json", "xlsx", "h5ad", "zarr"))
    assert "Warning" not in result.stderr
    saved, read = anndata.read_h5ad("out.h5ad"), getattr(dr.get, getter)
    table = read(saved)
    pd.testing.assert_frame_equal(read(anndata.read_zarr("out.zarr")), table)
    document = strict_json("out.json")
    assert document["run"] == dr.get.run_info(saved)
    assert document["run"]["command"].startswith(f"drgenomics {command} lines.h5ad --screener")
    assert document["tests"] == json.loads(
        json.dumps(table.to_dict("records")), parse_constant=lambda _: None
    )
    for column in table.filter(["twins", "conditioning_set", "credible_set"]):
        table[column] = table[column].map(";".join)
    gaps = {"keep_default_na": False, "na_values": dict.fromkeys(table.select_dtypes(float), ("",))}
    for written in (
        pd.read_csv("out.csv", **gaps),
        pd.read_csv("out.csv.gz", **gaps),
        pd.read_csv("out.TSV", sep="\t", **gaps),
        pd.read_excel("out.xlsx", engine="openpyxl", sheet_name="All tests", **gaps),
    ):
        pd.testing.assert_frame_equal(written, table, check_dtype=False, atol=0)


def test_an_infinite_statistic_breaks_no_format(lines, quick, tmp_path):
    dr.tl.markov_network(lines, **quick)
    lines.uns["markov"]["tests"]["statistic"][0] = np.inf
    for name in ("out.json", "out.xlsx"):
        _export.write_result(lines, "markov", tmp_path / name)
    assert strict_json(tmp_path / "out.json")["tests"][0]["statistic"] is None
    assert openpyxl.load_workbook(tmp_path / "out.xlsx")["Findings"]["C2"].value == "inf"


def test_names_stay_text_in_a_workbook_and_links_work(analyse, lines):
    lines.var_names = [*AWKWARD, *lines.var_names[5:]]
    lines.obsm["activity_area"].columns = ["=A1", "Down", "Noise", "Rare"]
    Path("targets.csv").write_text(",".join(["=A1", *AWKWARD]))
    analyse("drugs", "--targets", "targets.csv", "-o", "out.xlsx")
    book = openpyxl.load_workbook("out.xlsx")
    assert book.sheetnames == ["Findings", "All tests", "Drugs", "Left out", "Run"]
    assert [cell.value for cell in book["Findings"]["A"]] == ["drug", "=A1", "Down"]
    rows = list(book["All tests"].iter_rows(min_row=2))
    assert set(AWKWARD) <= {gene.value for _, gene, *_ in rows}
    for drug, gene, *_, link in rows:
        assert (drug.data_type, gene.data_type, gene.number_format) == ("s", "s", "@")
        target = link.hyperlink.target if link.hyperlink else ""
        assert target == dr.literature.pubmed_url(gene.value, drug.value)


@pytest.mark.parametrize(
    ("command", "limit", "most"), [("drugs", "MAX_LINKS", 5), ("network", "MAX_ROWS", 4)]
)
def test_a_table_beyond_excels_limits_goes_on_in_more_sheets(
    analyse, monkeypatch, command, limit, most
):
    monkeypatch.setattr(_workbook, limit, 5)
    analyse(command, *outputs("xlsx", "csv"))
    sheets = pd.read_excel("out.xlsx", engine="openpyxl", sheet_name=None)
    parts = [sheet for title, sheet in sheets.items() if title.startswith("All tests")]
    assert max(map(len, parts)) == most
    np.testing.assert_allclose(pd.concat(parts)["pval"], pd.read_csv("out.csv")["pval"])


def test_graphml_holds_the_findings(analyse, lines):
    lines.var_names = [*AWKWARD, *lines.var_names[5:]]
    analyse("network", "-o", "out.graphml")
    graph = nx.read_graphml("out.graphml")
    assert dict(graph.nodes(data="name")) == {gene: gene for gene in lines.var_names}
    assert {gene: edge["sign"] for gene, edge in graph["[red]"].items()} == {"<b>": 1, "=1+1": -1}


@pytest.mark.parametrize(("command", "gene"), [("drugs", "G5"), ("network", "G1")])
def test_html_is_the_report(analyse, command, gene):
    analyse(command, "-o", "out.html")
    page = Path("out.html").read_text(encoding="utf-8")
    assert gene in page
    assert f"drgenomics {command} lines.h5ad" in page


@pytest.mark.parametrize(
    ("path", "message"),
    [
        ("out.pdf", "End it in one of"),
        ("out.graphml", "End it in one of"),
        ("absent/out.csv", "does not exist"),
        ("data.csv", "an input of this run"),
    ],
)
def test_a_bad_output_is_refused_before_the_data_are_read(analyse, path, message):
    Path("data.csv").write_text("unreadable")
    assert message in analyse("drugs", "-o", path, data="data.csv", status=1).stderr
    assert [file.name for file in Path().iterdir()] == ["data.csv"]


def test_a_full_disk_costs_neither_the_old_file_nor_the_other_outputs(analyse, monkeypatch):
    def fill_the_disk(adata, key, path):
        path.write_text("half")
        raise OSError(errno.ENOSPC, "full")

    monkeypatch.setitem(_export._WRITERS, ".csv", fill_the_disk)
    Path("out.csv").write_text("old")
    result = analyse("drugs", *outputs("csv", "json"), status=1)
    assert "Cannot write out.csv: No space left" in result.stderr
    assert Path("out.csv").read_text() == "old"
    assert "G5" in result.stdout
    assert strict_json("out.json")["tests"]


def test_text_in_pandas_nullable_type_can_be_written(analyse, lines):
    lines.obs["barcode"] = pd.array([f"b{n}" for n in range(120)], "string")
    lines.obs_names = lines.obs_names.astype("string")
    with anndata.settings.override(allow_write_nullable_strings=True):
        lines.write_h5ad("nullable.h5ad")
    analyse("network", *outputs("h5ad", "zarr"), data="nullable.h5ad")
    assert list(anndata.read_h5ad("out.h5ad").obs["barcode"]) == list(lines.obs["barcode"])


def test_what_a_store_cannot_hold_is_known_beforehand(lines, tmp_path, monkeypatch):
    _export.check_data_fit(lines, [tmp_path / "out.h5ad", tmp_path / "out.zarr"])
    lines.uns["when"] = Path("somewhere")
    _export.check_data_fit(lines, [tmp_path / "out.csv"])
    with pytest.raises(InputError, match=r"Cannot write out\.zarr.*'when'"):
        _export.check_data_fit(lines, [tmp_path / "out.zarr"])
    monkeypatch.setattr("shutil.disk_usage", lambda _: SimpleNamespace(free=100))
    with pytest.raises(InputError, match="the disk has 0 MB free"):
        _export.check_data_fit(lines, [tmp_path / "out.h5ad"])
    assert not list(tmp_path.iterdir())


def test_a_bug_in_one_format_costs_no_other_and_the_last_result_is_rescued(
    analyse, monkeypatch, tmp_path
):
    monkeypatch.setitem(_export._WRITERS, ".csv", lambda *_: 1 / 0)
    monkeypatch.setattr("tempfile.tempdir", str(tmp_path))
    result = analyse("drugs", *outputs("csv", "json"), status=1)
    assert "Cannot write out.csv: ZeroDivisionError" in result.stderr
    assert "is kept in" not in result.stderr
    rescued = analyse("drugs", *outputs("csv"), status=1).stderr.split("is kept in ")[1].strip()
    assert strict_json(rescued)["tests"] == strict_json("out.json")["tests"]


def test_a_text_too_long_for_a_cell_goes_on_in_further_columns(lines, quick, tmp_path):
    name = "".join(f"{number}-" for number in range(15_000))
    lines.var_names = [name, *lines.var_names[1:]]
    dr.tl.markov_network(lines, **quick)
    _export.write_result(lines, "markov", tmp_path / "out.xlsx")
    sheet = pd.read_excel(tmp_path / "out.xlsx", engine="openpyxl", keep_default_na=False)
    parts = sheet.filter(regex="^source")
    assert list(parts) == ["source", "source, continued 1", "source, continued 2"]
    assert name in set(parts.astype(str).agg("".join, axis=1))
