import json
import re
import threading
from http.server import BaseHTTPRequestHandler, HTTPServer
from pathlib import Path
from urllib.parse import parse_qs

import pandas as pd
import pytest

import drgenomics as dr
from drgenomics.cli._terminal import drug_lines
from drgenomics.literature import pubmed_url


def rows(output):
    return [" ".join(line.split()) for line in output.splitlines()]


def test_the_table_tells_findings_candidates_and_skipped_drugs_apart(analyse):
    result = analyse("drugs", "--preset", "no-background")
    findings, rest = result.stdout.split("No significant gene for 1 drug")
    candidates, skipped = rest.split("Skipped 1 drug")
    assert "https://" not in findings + candidates
    assert any(row.startswith("Up 100 G5 more sensitive 0.") for row in rows(findings))
    assert any(row.startswith("Down 120 G7 more resistant 0.") for row in rows(findings))
    assert "Noise" not in findings
    assert any(row.startswith("Noise") and "(not significant)" in row for row in rows(candidates))
    assert "Rare: " in skipped
    assert "leaves out 20 of 120 lines" in result.stderr
    assert "leaves out" not in result.stdout


def test_mixed_tissues_without_the_covariate_get_advice(analyse, lines):
    assert "add --covariate tissue" in " ".join(analyse("drugs").stdout.split())
    assert "several tissues" not in analyse("drugs", "--covariate", "tissue").stdout
    lines.obs["tissue"] = "lung"
    assert "several tissues" not in analyse("drugs").stdout


def test_lines_fit_80_columns_and_links_stay_whole(analyse, lines):
    lines.obsm["activity_area"].columns = ["Irinotecan", "PD-0332991", "Noise", "Rare"]
    output = analyse("drugs", "--covariate", "tissue").stdout
    assert f"Irinotecan and G5: {pubmed_url('G5', 'Irinotecan')}" in rows(output)
    assert output.count("https://") == 2  # The findings', and no candidate's.
    assert max(len(line) for line in output.splitlines() if "https://" not in line) <= 80
    assert "\x1b" not in output


def test_a_terminal_gets_hyperlinks_in_place_of_addresses(lines, quick, monkeypatch):
    dr.tl.drug_genes(lines, **quick)
    piped = list(drug_lines(lines))
    monkeypatch.setattr("sys.stdout.isatty", lambda: True)
    monkeypatch.setenv("TERM", "xterm")
    shown = "\n".join(drug_lines(lines))
    assert f"\x1b]8;;{pubmed_url('G5', 'Up')}\x1b\\G5\x1b]8;;\x1b\\" in shown
    visible = re.sub(r"\x1b]8;;.*?\x1b\\", "", shown)
    assert "https://" not in visible
    assert set(visible.splitlines()) < set(piped)


@pytest.mark.parametrize("name", ["<b>", "[red]", "=1+1", "a&b", "SEPT6"])
def test_names_are_printed_as_they_are(analyse, lines, name):
    lines.var_names = lines.var_names.where(lines.var_names != "G5", name)
    lines.obsm["activity_area"].columns = [name, "Down", "Noise", "Rare"]
    start = rf"{re.escape(name)} \d+% {re.escape(name)} more"
    assert any(re.match(start, row) for row in rows(analyse("drugs").stdout))


def test_what_a_terminal_would_obey_or_cannot_show_is_spelt_out(analyse, lines):
    lines.var_names = lines.var_names.where(lines.var_names != "G5", "\x1b[2J\u03b2")
    assert r"\x1b[2J\u03b2" in analyse("drugs", charset="latin-1").stdout


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["--response", "area"], "activity_area"),
        (["--drug", "Dwon"], "Did you mean 'Down'"),
        (["--layer", "counts"], "Unknown layer"),
        (["--cit", "rcott"], "Did you mean 'rcot'"),
        (["--normalize"], "negative"),
    ],
)
def test_an_input_error_is_one_message_and_spares_the_output(analyse, arguments, message):
    Path("out.csv").write_text("old")
    result = analyse("drugs", *arguments, "-o", "out.csv", status=1)
    assert message in result.stderr.partition("Error: ")[2]
    assert result.stderr.count("\nError: ") == 1
    assert not result.stdout
    assert Path("out.csv").read_text() == "old"


def test_raw_files_give_the_same_findings(analyse, lines):
    lines.to_df().to_csv("expression.csv")
    lines.obsm["activity_area"].to_csv("responses.csv")
    lines.obs.to_csv("samples.csv")
    analyse("drugs", "--covariate", "tissue", "-o", "a.csv")
    files = ["--responses", "responses.csv", "--samples", "samples.csv"]
    options = ["--covariate", "tissue", "--direction", "sensitive", "-o", "b.csv"]
    analyse("drugs", *files, *options, data="expression.csv")
    a, b = (pd.read_csv(name).query("significant") for name in ("a.csv", "b.csv"))
    pd.testing.assert_frame_equal(a, b, rtol=1e-3)


@pytest.mark.parametrize(
    ("content", "encoding"),
    [
        ("drug,gene\nUp,G1\nUp,G2\n", "utf-8-sig"),
        ("Up\tG1 G2\r\n\r\n", "utf-16"),
        ("# mine\nUp;G1;G2\n", "utf-8"),
    ],
)
def test_targets_from_an_option_and_a_file(analyse, content, encoding):
    Path("targets.csv").write_bytes(content.encode(encoding))
    analyse("drugs", "--targets", "targets.csv", "--targets", "Down=G3,G4", "-o", "out.json")
    targets = json.loads(Path("out.json").read_text())["run"]["targets"]
    assert targets == {"Up": ["G1", "G2"], "Down": ["G3", "G4"]}


@pytest.mark.parametrize(("value", "message"), [("G1,G2", "DRUG=GENE"), ("no.csv", "Cannot read")])
def test_unusable_targets_are_refused(analyse, value, message):
    assert message in analyse("drugs", "--targets", value, status=2).stderr


@pytest.fixture
def ncbi_queries(monkeypatch, tmp_path):
    """A loopback service that counts 12 articles for G5 and refuses all else."""
    queries = []

    class Handler(BaseHTTPRequestHandler):
        def do_POST(self):
            form = parse_qs(self.rfile.read(int(self.headers["Content-Length"])).decode())
            queries.append((form["db"][0], form["term"][0]))
            self.send_response(200 if "G5" in form["term"][0] else 400)
            self.end_headers()
            self.wfile.write(b'{"esearchresult": {"count": "12"}}')

        def log_message(self, *arguments):
            pass

    with HTTPServer(("127.0.0.1", 0), Handler) as server:
        threading.Thread(target=server.serve_forever, args=[0.01], daemon=True).start()
        monkeypatch.setenv("DRGENOMICS_ESEARCH_URL", f"http://127.0.0.1:{server.server_port}")
        monkeypatch.setenv("DRGENOMICS_CACHE", str(tmp_path / "cache"))
        monkeypatch.setenv("no_proxy", "127.0.0.1")
        yield queries
        server.shutdown()


def test_counts_are_opt_in_for_findings_only_and_a_failure_is_unknown(analyse, ncbi_queries):
    analyse("drugs")
    assert not ncbi_queries
    result = analyse("drugs", "--pubmed-counts", "pmc", "-o", "out.json")
    assert len(set(ncbi_queries)) == 2
    assert {db for db, _ in ncbi_queries} == {"pmc"}
    assert {"Articles: 12 †", "Articles: unknown"} <= set(rows(result.stdout))
    tests = json.loads(Path("out.json").read_text(encoding="utf-8"))["tests"]
    marks = {(test["significant"], test["pubmed_count"], test["pubmed_mark"]) for test in tests}
    assert marks == {(True, 12, "†"), (True, None, "unknown"), (False, None, "")}
