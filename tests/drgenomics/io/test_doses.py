"""Raw readings at several doses become activity areas."""

import os
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import drgenomics as dr
from drframework import InputError

DOSES = [0.01, 0.1, 1, 10]
VIABILITY = {"A549": [1.0, 0.75, 0.5, 0.25], "MCF7": [1.25, 1.0, 1.0, 0.5]}
# Eight times the mean inhibition, in which growth beyond the control counts as none.
AREAS = {"A549": 3.0, "MCF7": 1.0}
WELLS = [(line, d, v) for line, own in VIABILITY.items() for d, v in zip(DOSES, own, strict=True)]
PLATES = {"P1": (2000, 100), "P2": (5000, 300)}


def table(header, rows):
    return "\n".join([header, *rows])


def plates(control):
    rows = []
    for plate, (top, floor) in PLATES.items():
        full = {"A549": top, "MCF7": 3 * top}
        rows += [f"{n},X,{d},{plate},{floor + v * (full[n] - floor)}" for n, d, v in WELLS]
        rows += [f"{n},{control},{plate},{full[n] + e}" for n in full for e in (-9, 0, 40)]
        rows += [f",blank,,{plate},{floor}"]
    return table("cell line,drug,dose (uM),plate,luminescence", rows)


LAYOUTS = {
    "percent": table("line,drug,dose,viability", [f"{n},X,{d},{100 * v}" for n, d, v in WELLS]),
    "unnamed fraction": table("line,drug,conc,value", [f"{n},X,{d},{v}" for n, d, v in WELLS]),
    "inhibition": table(
        "line,drug,dose,% inhibition", [f"{n},X,{d},{100 - 100 * v}" for n, d, v in WELLS]
    ),
    "log": table(
        "line,drug,log10 dose,log2 fold change",
        [f"{n},X,{np.log10(d)},{np.log2(v)}" for n, d, v in WELLS],
    ),
    "replicates with a bad well": table(
        "line,drug,dose,replicate,well,viability",
        [f"{n},X,{d},{r},B{r},{x}" for n, d, v in WELLS for r, x in enumerate([v, v, 0])],
    ),
    "replicates across": table(
        "line,drug,dose,rep1,rep2,rep3,DMSO",
        [f"{n},X,{d},{800 * v},0,9e3,800" for n, d, v in WELLS],
    ),
    "plates with DMSO": plates("DMSO,"),
    "plates with dose 0": plates("X,0"),
    "doses across": table(
        "line,drug,0,10 nM,100 nM,1 uM,10 uM",
        [f"{n},X,400,{','.join(str(400 * v) for v in own)}" for n, own in VIABILITY.items()],
    ),
    "drugs across": table("line,dose,X,Y", [f"{n},{d},{v},1" for n, d, v in WELLS]),
    "a column of units": table(
        "line,drug,dose,unit,viability",
        [f"{n},X,{1000 * d},nM,{v}" if d < 1 else f"{n},X,{d},uM,{v}" for n, d, v in WELLS],
    ),
    "decimal commas": table(
        "line;drug;dose;viability", [f"{n};X;{d};{v}".replace(".", ",") for n, d, v in WELLS]
    ),
    "lists": table(
        "line,Compound,Doses (uM),Activity Data (median),Activity SD,ActArea",
        [
            f'{n},X,".01,.1,1,10","{",".join(str(100 * v - 100) for v in own)}","1,1,1,1",9'
            for n, own in VIABILITY.items()
        ],
    ),
}


@pytest.mark.parametrize("layout", LAYOUTS)
def test_each_layout_gives_the_same_areas(read, cells, layout):
    adata = read(responses=LAYOUTS[layout], doses="area")
    assert cells(adata.obsm["activity_area"])["X"] == pytest.approx(AREAS)
    assert not {"DMSO", "blank"} & set(adata.obsm["activity_area"])
    assert dr.io.known_direction(adata, "activity_area") == "sensitive"


def test_the_warning_names_the_option(read, caplog):
    read(responses=LAYOUTS["percent"])
    assert "kept apart" in caplog.text
    assert "--doses area" in caplog.text


def test_times_are_kept_apart_each_with_its_controls(read, cells):
    wells = [*WELLS, ("A549", 0, 1), ("MCF7", 0, 1)]
    rows = [f"{n},X,{d},{hours},{hours * v}" for n, d, v in wells for hours in (24, 72)]
    areas = read(responses=table("line,drug,dose,time,signal", rows), doses="area")
    assert cells(areas.obsm["activity_area"]) == dict.fromkeys(
        ["X (24)", "X (72)"], pytest.approx(AREAS)
    )


def test_all_lines_are_measured_over_one_range(read, cells, caplog):
    higher = [f"HeLa,X,{d},{v}" for d, v in zip([*DOSES, 100], [100, 75, 50, 25, 0], strict=True)]
    adata = read(responses=table(LAYOUTS["percent"], higher), doses="area")
    assert adata.obsm["activity_area"].loc["HeLa", "X"] == pytest.approx(3)
    adata = read(responses=table(LAYOUTS["percent"], higher[:2]), doses="area")
    assert cells(adata.obsm["activity_area"])["X"] == pytest.approx(AREAS)
    assert "left out 1 curve" in caplog.text


def test_a_plate_without_controls_borrows_none(read, cells, caplog):
    rows = [f"HeLa,X,{dose},P3,500" for dose in DOSES]
    adata = read(responses=table(plates("DMSO,"), rows), doses="area")
    assert cells(adata.obsm["activity_area"])["X"] == pytest.approx(AREAS)
    assert "4 wells without a usable control" in caplog.text


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (table("line,drug,dose,RLU", [f"{n},X,{d},{9e3 * v}" for n, d, v in WELLS]), "no controls"),
        ("line,drug,AUC\nA549,X,0.5", "needs doses"),
        ("line,drug,dose,viability\nA549,X,1,50\nMCF7,X,1,90", "two doses"),
        (LAYOUTS["percent"] + "\nHeLa,X,,50", "line 10: .* lacks"),
        (LAYOUTS["percent"] + "\nHeLa,X,high,50", "line 10: the dose 'high'"),
    ],
)
def test_what_cannot_give_an_area_is_refused(read, text, message):
    with pytest.raises(InputError, match=message):
        read(responses=text, doses="area")


@pytest.mark.skipif("DRGENOMICS_TEST_DATA" not in os.environ, reason="needs the public data")
def test_ccle_doses_give_its_own_areas(save):
    name = "CCLE_NP24.2009_Drug_data_2015.02.24.csv"
    path = Path(os.environ["DRGENOMICS_TEST_DATA"], "drugs", name)
    own = pd.read_csv(path).pivot(index="CCLE Cell Line Name", columns="Compound", values="ActArea")
    expression = save(table("line,TP53,EGFR", [f"{n},{i},1.5" for i, n in enumerate(own.index)]))
    ours = dr.io.read(expression, responses=path, doses="area").obsm["activity_area"]
    assert ours.count().sum() == own.count().sum()
    assert ours.stack().corr(own.stack()) >= 0.95
