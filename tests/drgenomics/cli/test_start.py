import subprocess
import sys

import pandas as pd
import pytest
from click.testing import CliRunner

import drgenomics as dr
from drgenomics.cli import main


@pytest.mark.parametrize("command", [[], ["drugs"]])
def test_help_imports_nothing_heavy(command):
    done = subprocess.run(
        [sys.executable, "-X", "importtime", "-m", "drgenomics", *command, "--help"],
        capture_output=True,
        text=True,
        check=True,
    )
    imported = {line.rpartition("|")[2].strip() for line in done.stderr.splitlines()}
    assert "Usage: drgenomics" in done.stdout
    assert "click" in imported
    assert not imported & {"anndata", "numba", "numpy", "pandas", "scanpy"}


def test_submodules_load_on_first_use():
    assert {"tl", "get", "pl", "io"} <= set(dir(dr))
    assert callable(dr.tl.drug_genes)
    assert not hasattr(dr, "tools")


def test_the_demo_finds_what_it_planted(tmp_path):
    result = CliRunner().invoke(main, ["demo", "-o", str(tmp_path / "demo.csv")])
    assert result.exit_code == 0, result.output
    assert result.stdout.startswith("SIMULATED")
    truth = result.stdout.partition("What the simulation planted")[2].splitlines()
    planted = {tuple(line.split()[:2]) for line in truth if "SIMGENE" in line}
    table = pd.read_csv(tmp_path / "demo.csv").query("significant")
    assert len(planted) == 11
    assert planted <= set(zip(table["drug"], table["gene"], strict=True))
    assert "Found 11 of 11" in result.stdout
    held = table.query("replicated")
    assert set(zip(held["drug"], held["gene"], strict=True)) == planted
    assert set(table["feature_type"]) == {"expression", "mutations"}
