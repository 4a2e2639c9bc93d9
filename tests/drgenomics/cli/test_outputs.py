import errno
import json
import os
from pathlib import Path
from types import SimpleNamespace

import anndata
import h5py
import networkx as nx
import numpy as np
import openpyxl
import pandas as pd
import pytest
from click.testing import CliRunner

import drgenomics as dr
from drframework import InputError
from drgenomics import _export
from drgenomics._export import _workbook
from drgenomics._export._store import write_store
from drgenomics.cli import main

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


def test_no_name_becomes_a_formula_or_breaks_graphml(analyse, lines):
    names = ["=1+1", "\x1b[31m", "@SUM(1;=2)", "-A1", "+A1", "(-)-JQ1", "NKX2-1", "-1"]
    lines.var_names = [*names, *lines.var_names[8:]]
    analyse("network", "--candidates=all", *outputs("csv", "tsv", "graphml"))
    written = ["'=1+1", names[1], "'@SUM(1;'=2)", "'-A1", "'+A1", *lines.var_names[5:]]
    for table in (pd.read_csv("out.csv", dtype=str), pd.read_csv("out.tsv", sep="\t", dtype=str)):
        assert {*table["source"], *table["target"]} == set(written)
        assert not table["conditioning_set"].str.contains("(?:^|;)[=@+]").any()
        assert set(table["sign"]) <= {"1", "0", "-1"}
    assert set(nx.read_graphml("out.graphml")["\\x1b[31m"]) == {"=1+1", "@SUM(1;=2)"}


@pytest.mark.parametrize("extension", [e for e in _export._WRITERS if "tsv" not in e])
@pytest.mark.filterwarnings("error::pytest.PytestUnraisableExceptionWarning")
def test_a_write_that_the_system_refuses_gives_one_message(
    lines, states, quick, tmp_path, extension
):
    resource = pytest.importorskip("resource")
    if extension in _export._FIGURE_EXTENSIONS:
        data, key = states, "programs"
        dr.tl.programs(data)
    else:
        data, key = lines, "markov"
        dr.tl.markov_network(data, **quick)
    path, limits = tmp_path / f"out{extension}", resource.getrlimit(resource.RLIMIT_FSIZE)
    _export.write_result(data, key, path)
    sizes = {file: file.stat().st_size for file in tmp_path.rglob("*") if file.is_file()}
    # A limit on the size of files makes real writes fail, early or late, as a full disk does.
    for room in (max(sizes.values()) // 10, max(sizes.values()) * 9 // 10):
        resource.setrlimit(resource.RLIMIT_FSIZE, (room, limits[1]))
        try:
            with pytest.raises(InputError) as refusal:
                _export.write_result(data, key, path)
        finally:
            resource.setrlimit(resource.RLIMIT_FSIZE, limits)
        reason = os.strerror(errno.EFBIG)
        assert (
            str(refusal.value)
            == f"Cannot write {path}: {reason}. Make room, or choose another path."
        )
    assert {file: file.stat().st_size for file in tmp_path.rglob("*") if file.is_file()} == sizes


def test_an_h5ad_file_is_laid_out_as_anndata_writes_it(lines, tmp_path):
    def layout(path):
        with h5py.File(path) as root:
            names = ["/"]
            root.visit(names.append)
            return {name: root[name].attrs.get("encoding-type") for name in names}

    lines.obs["medium"], lines.uns["nothing"] = ["a", "b"] * 60, None
    write_store(lines.copy(), tmp_path / "ours.h5ad")
    lines.write_h5ad(tmp_path / "theirs.h5ad")
    assert layout(tmp_path / "ours.h5ad") == layout(tmp_path / "theirs.h5ad")


@pytest.mark.parametrize(
    "command",
    [
        "drugs lines.h5ad --targets t.csv -o t.csv",
        "drugs lines.h5ad --targets ~/t.csv -o link.csv",
        "network lines.h5ad --genes t.csv -o ./t.csv",
        "network lines.h5ad --samples table.h5ad -o table.h5ad",
        "network table.h5ad -o table.h5ad",
        "import table.h5ad -o table.h5ad",
        "import t.csv --mutations table.h5ad -o table.h5ad",
        "import lines.h5ad --responses store.zarr/auc.csv -o store.zarr",
        "network store.zarr -o store.zarr/zarr.json",
        "network cells -o cells/barcodes.tsv",
        "network cells/matrix.mtx -o cells/barcodes.tsv",
        "replicate lines.h5ad store.zarr -o store.zarr",
        "replicate lines.h5ad t.csv --samples table.h5ad -o table.h5ad",
    ],
)
def test_no_output_replaces_an_input(tmp_path, monkeypatch, command):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("HOME", str(tmp_path))
    in_folders = ["store.zarr/" + name for name in ("zarr.json", "auc.csv", "obs/zarr.json")]
    files = ["lines.h5ad", "t.csv", "table.h5ad", "cells/matrix.mtx", "cells/barcodes.tsv"]
    for file in map(Path, files + in_folders):
        file.parent.mkdir(exist_ok=True)
        file.write_text("precious")
    Path("link.csv").symlink_to("t.csv")
    result = CliRunner(catch_exceptions=False).invoke(main, command.split())
    assert (result.exit_code, "an input of this run" in result.stderr) == (1, True)
    assert {Path(name).read_text() for name in files + in_folders} == {"precious"}


def test_a_result_may_replace_its_own_store(analyse):
    analyse("network", "-o", "lines.h5ad", "-o", "lines.zarr")
    analyse("drugs", "-o", "lines.zarr", data="lines.zarr")
    assert {"markov", "drug_genes"} <= set(anndata.read_zarr("lines.zarr").uns)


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
