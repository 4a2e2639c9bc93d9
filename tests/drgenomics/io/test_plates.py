"""Wells and columns whose role is unusual are read right, or refused with advice that works."""

import anndata
import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
import pytest
from click.testing import CliRunner

import drgenomics as dr
from drframework import InputError
from drgenomics.cli import main

DOSES = [0.01, 0.1, 1, 10]
VIABILITY = {"A549": [1.0, 0.75, 0.5, 0.25], "MCF7": [1.0, 1.0, 0.9, 0.6]}
AREAS = pytest.approx({"A549": 3.0, "MCF7": 1.0})
WELLS = [(line, d, v) for line, own in VIABILITY.items() for d, v in zip(DOSES, own, strict=True)]
TOP, FLOOR = 9000, 1000


def table(header, *rows):
    return "\n".join([header, *(row for part in rows for row in part)])


def signal(viability):
    return FLOOR + viability * (TOP - FLOOR)


def each_line(template, times=1):
    return [template.format(line) for line in VIABILITY] * times


@pytest.fixture
def imported(save):
    def imported(text, **options):
        wells = dr.io.TableFile(save(text, "wells"), **options)
        expression = save("cell_line,TP53,EGFR\nA549,1.5,-2\nMCF7,3,4.25\nHeLa,5,6\n")
        return dr.io.read(expression, responses=wells, doses="area")

    return imported


@pytest.fixture
def areas(imported):
    def areas(text, **options):
        (found,) = imported(text, **options).obsm["activity_area"].T.to_dict("index").values()
        return {line: area for line, area in found.items() if not np.isnan(area)}

    return areas


def with_killed_wells(level, word="BzCl"):
    return table(
        "line,drug,dose,signal",
        [f"{n},X,{d},{signal(v)}" for n, d, v in WELLS],
        each_line(f"{{}},DMSO,0,{TOP}", 2),
        each_line(f"{{}},{word},0,{level}", 2),
    )


def test_killed_wells_at_dose_0_are_blanks(areas, caplog):
    assert areas(with_killed_wells(FLOOR)) == AREAS
    assert "'BzCl' have the dose 0, and read 11% of the controls" in caplog.text


def test_doubtful_wells_at_dose_0_must_be_explained(areas):
    text = with_killed_wells(TOP / 2)
    with pytest.raises(InputError, match="--wells ignore=BzCl"):
        areas(text)
    unblanked = {n: 2 * sum(1 - signal(v) / TOP for v in own) for n, own in VIABILITY.items()}
    assert areas(text, wells=["ignore=BzCl"]) == pytest.approx(unblanked)


def test_unmarked_controls_of_two_levels_are_refused(areas):
    with pytest.raises(InputError, match="the controls are not of one level"):
        areas(with_killed_wells(FLOOR, "DMSO"))


def test_a_normalised_column_is_not_divided_again(areas):
    text = table(
        "line,drug,dose,INTENSITY,NC,PC,normalized_intensity",
        [f"{n},X,{d},{signal(v)},{TOP},{FLOOR},{v}" for n, d, v in WELLS],
    )
    assert areas(text, column=["reading=normalized_intensity"]) == AREAS
    assert areas(text, column=["reading=INTENSITY"]) == AREAS


@pytest.mark.parametrize("heading", ["plate", "upid"])
def test_a_plate_without_controls_changes_no_other(areas, caplog, heading):
    text = table(
        f"{heading},line,drug,dose,cell count",
        [f"P-{n},{n},X,{d},{TOP * v}" for n, d, v in WELLS],
        [f"P-{n},{n},,0,{TOP}" for n in VIABILITY],
        [f"P-other,A549,X,{d},{3 * TOP}" for d in DOSES],
    )
    assert areas(text) == AREAS
    assert "left out 4 wells without a usable control" in caplog.text


def test_controls_of_the_day_of_seeding_serve_no_later_well(areas):
    later = [f"{n},X,{d},72,{TOP * v}" for n, d, v in WELLS]
    header, seeded = "line,drug,dose,time,cell count", each_line("{},,0,0,2000", 3)
    assert areas(table(header, later, seeded, each_line(f"{{}},,0,72,{TOP}"))) == AREAS
    with pytest.raises(InputError, match="no treated well has a control"):
        areas(table(header, later, seeded))


def test_controls_on_each_row_are_read(areas):
    rows = [f"{n},X,{d},{TOP * v},{TOP},2000" for n, d, v in WELLS]
    header = "cell_line,treatment,concentration,cell_count,cell_count__ctrl,cell_count__time0"
    assert areas(table(header, rows)) == AREAS
    unknown = table("line,drug,dose,signal,reference,seeded", rows)
    with pytest.raises(InputError, match="--column control=COLUMN"):
        areas(unknown)
    assert areas(unknown, column=["control=reference"]) == AREAS


def test_log_fold_changes_are_not_percentages(areas):
    rows = [f"{n},X,{d},{np.log2(v)}" for n, d, v in WELLS]
    assert areas(table("line,drug,dose,median_l2fc", rows)) == AREAS
    with pytest.raises(InputError, match="--readout log2-fold-change"):
        areas(table("line,drug,dose,score", rows))
    assert areas(table("line,drug,dose,score", rows), readout="log2-fold-change") == AREAS


def test_fractions_among_percentages_are_refused(areas):
    rows = [f"{n},X,{d},{v * (100 if n == 'A549' else 1)}" for n, d, v in WELLS]
    with pytest.raises(InputError, match="MCF7 seem to be on another scale"):
        areas(table("line,drug,dose,viability", rows))


def test_doses_that_run_backwards_are_turned_or_refused(areas):
    rows = [f"{n},X,{6 - np.log10(d)},{100 * v}" for n, d, v in WELLS]
    assert areas(table("line,drug,-log10 conc (M),response", rows)) == AREAS
    unmarked = table("line,drug,conc,viability", rows)
    with pytest.raises(InputError, match="--column minus-log-dose=conc"):
        areas(unmarked)
    assert areas(unmarked, column=["minus-log-dose=conc"]) == AREAS


def test_the_advice_for_nci_60_works(areas):
    text = table(
        "NSC,LOG_HI_CONCENTRATION,CONCENTRATION,CELL_NUMBER,CELL_NAME,COUNT_PTC,AVERAGE_PTC",
        [f"740,-5,{np.log10(d) - 6},{len(n) + ord(n[0])},{n},1,{100 * v}" for n, d, v in WELLS],
    )
    with pytest.raises(InputError, match="--column log-dose=CONCENTRATION"):
        areas(text)
    assert areas(text, column=["log-dose=CONCENTRATION"]) == AREAS


def test_growth_rates_are_refused(areas):
    with pytest.raises(InputError, match="Growth rates"):
        areas(table("line,drug,dose,GRvalue", [f"{n},X,{d},{2 * v - 1}" for n, d, v in WELLS]))


def test_gdsc_tags(areas):
    rows = []
    for barcode, (line, own) in enumerate(VIABILITY.items()):
        wells = [("NC-1,NA,NA", TOP), ("NC-0,NA,NA", 1.2 * TOP), ("B,NA,NA", FLOOR)]
        wells += [("UN-USED,NA,NA", 3), ("FAIL,1003,10", TOP), ("FAIL,1003,10", TOP)]
        wells += [(f"L1-D{4 - i}-S,1003,{DOSES[i]}", signal(v)) for i, v in enumerate(own)]
        for position, (tag, value) in enumerate(wells):
            rows.append(f"{barcode},{line},{position},{tag},{value}")
            if tag.startswith("L1"):
                rows.append(f"{barcode},{line},{position},DMSO,NA,NA,{value}")
    assert areas(table("BARCODE,CELL_LINE_NAME,POSITION,TAG,DRUG_ID,CONC,INTENSITY", rows)) == AREAS


def test_an_unknown_mark_among_a_drugs_wells_is_refused(areas):
    rows = [f"{n},X,{d},sample,{100 * v}" for n, d, v in WELLS]
    text = table("line,drug,dose,well type,viability", rows, ["A549,X,10,bubble,100"])
    with pytest.raises(InputError, match="--wells ignore=bubble"):
        areas(text)
    assert areas(text, wells=["ignore=bubble"]) == AREAS
    by_line = [f"{n},X,{d},{'lung' if n == 'A549' else 'breast'},{100 * v}" for n, d, v in WELLS]
    assert areas(table("line,drug,dose,type,viability", by_line)) == AREAS


def test_every_role_can_be_stated(areas):
    text = table(
        "a,b,c,d,e,f",
        [f"{n},X,{d},T1,probe,{signal(v)}" for n, d, v in WELLS],
        each_line(f"{{}},,,T1,oben,{TOP}"),
        each_line(f"{{}},,,T1,unten,{FLOOR}"),
    )
    roles = ["line=a", "drug=b", "dose=c", "plate=d", "kind=e", "reading=f"]
    kinds = ["control=oben", "blank=e=unten"]
    assert areas(text, column=roles, wells=kinds, readout="signal") == AREAS
    with pytest.raises(InputError, match="'top', which marks no row"):
        areas(text, column=roles, wells=["control=top"])
    with pytest.raises(InputError, match="dosage"):
        areas(text, column=["dosage=c"])


@pytest.mark.parametrize("store", ["screen.h5ad", "screen.zarr"])
def test_the_curves_that_were_read_are_stored_and_drawn(save, tmp_path, store):
    expression = save("cell_line,TP53,EGFR\nA549,1.5,-2\nMCF7,3,4.25\n")
    wells, output, figure = (
        save(with_killed_wells(FLOOR), "w"),
        tmp_path / store,
        tmp_path / "c.svg",
    )
    arguments = [expression, "--responses", wells, "--doses", "area", "--curves", figure]
    result = CliRunner().invoke(main, ["import", *map(str, arguments), "-o", str(output)])
    assert result.exit_code == 0, result.output
    assert "X (2 lines)" in figure.read_text()

    adata = (anndata.read_zarr if output.is_dir() else anndata.read_h5ad)(output)
    (ax,) = dr.pl.dose_curves(adata[["A549"]], show=False)
    (curve,) = ax.collections[0].get_segments()
    plt.close(ax.figure)
    expected = pd.DataFrame({"dose": DOSES, "percent": 100 * np.array(VIABILITY["A549"])})
    assert curve == pytest.approx(expected.to_numpy())


def test_a_drug_under_the_heading_of_an_id_may_be_retyped(areas):
    rows = [f"{n},{'Erlotinib.' if d == 1 else 'Erlotinib'},{d},{v}" for n, d, v in WELLS]
    assert areas(table("line,DRUG_ID,dose,viability", rows)) == AREAS
