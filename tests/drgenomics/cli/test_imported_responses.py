"""What a response file says reaches the findings."""

from pathlib import Path

import anndata
import numpy as np
import pandas as pd
import pytest

from drgenomics import _export


def findings(analyse, responses, *options):
    responses.rename_axis("line").to_csv("responses.csv")
    result = analyse(
        "drugs", "--responses=responses.csv", *options, "-o", "out.csv", "-o", "a.html"
    )
    return pd.read_csv("out.csv").query("significant"), result.stderr


@pytest.fixture
def areas(lines):
    return lines.obsm.pop("activity_area")["Down"]


def test_a_measure_that_is_turned_round_gives_the_true_effect(analyse, areas):
    table, _ = findings(analyse, areas.to_frame("Cisplatin (1 - AUC)"))
    assert table[["drug", "gene", "effect"]].to_numpy().tolist() == [
        ["Cisplatin", "G7", "more resistant"]
    ]


def test_lines_with_an_infinite_ic50_stay_in(analyse, areas):
    ic50 = np.exp(areas / 4).mask(areas.rank() > 117, np.inf)
    table, messages = findings(analyse, ic50.to_frame("Cisplatin IC50"))
    assert list(table["n_samples"]) == [120]
    assert "Warning: Infinite responses are kept" in messages


def test_drugs_and_targets_go_by_the_files_names(analyse, areas):
    doses = pd.concat([areas.to_frame("AB/12").assign(dose=dose, other=1.5) for dose in (1, 5)])
    table, _ = findings(analyse, doses, "--drug=AB/12", "--targets=AB/12=G3")
    assert list(table["drug"]) == ["AB_12 (1)", "AB_12 (5)"]
    assert (pd.read_csv("out.csv")["gene"] == "G3").sum() == 2


@pytest.mark.parametrize("command", ["drugs", "network"])
def test_a_disk_too_small_for_the_data_stops_the_run_before_it_starts(
    analyse, monkeypatch, command
):
    monkeypatch.setattr(_export._store, "_n_bytes", lambda _: 10**18)
    result = analyse(command, "-o", "out.csv", "-o", "out.h5ad", status=1)
    assert "Make room" in result.stderr
    assert not Path("out.csv").exists()


def test_ones_own_drug_is_analysed_alone_and_stored_beside_the_screen(analyse, lines):
    screen = lines.obsm["activity_area"]
    screen["Down"].rename_axis("line").to_frame("Mine ActArea").to_csv("mine.csv")
    analyse("drugs", "--responses=mine.csv", "-o", "out.csv", "-o", "lines.h5ad")
    assert set(pd.read_csv("out.csv")["drug"]) == {"Mine"}
    assert list(anndata.read_h5ad("lines.h5ad").obsm["activity_area"]) == [*screen, "Mine"]
