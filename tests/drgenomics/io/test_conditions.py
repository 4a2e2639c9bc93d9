"""Which rows of a table of responses are repeats of one test."""

import pytest

from drframework import InputError

LINES = {"A549": 1, "MCF7": 2, "HeLa": 3}


def crossed(heading, first, second, measure="AUC"):
    rows = [f"{line},a,{first},{n}.5\n{line},a,{second},{n + 10}.5\n" for line, n in LINES.items()]
    return f"line,drug,{heading},{measure}\n" + "".join(rows)


def apart(drug, first, second):
    return {
        f"{drug} ({level})": {line: n + shift for line, n in LINES.items()}
        for level, shift in ((first, 0.5), (second, 10.5))
    }


@pytest.mark.parametrize("measure", ["auc", "score"])
@pytest.mark.parametrize(
    "column", [("pert_dose", 0.1, 10), ("Zeit", 24, 72), ("medium", "RPMI", "DMEM")]
)
def test_rows_that_differ_in_any_column_are_kept_apart(read, cells, column, measure):
    adata = read(responses=crossed(*column, measure))
    assert list(adata.obsm) == [measure]
    assert cells(adata.obsm[measure]) == apart("a", *column[1:])


@pytest.mark.parametrize("column", [("dose", 0.1, 10), ("Zeit", 24, 72), ("medium", "x", "y")])
def test_so_are_those_of_a_wide_table(read, cells, column):
    text = crossed(*column, "Cisplatin").replace("drug,", "").replace(",a,", ",")
    adata = read(responses=text, drugs_in="columns")
    assert cells(adata.obsm["response"]) == apart("Cisplatin", *column[1:])
    assert column[0] not in adata.obs


def test_a_column_that_goes_along_with_the_dose_adds_nothing_to_the_name(read, cells):
    text = crossed("arm,dose", "low,1", "high,9")
    assert cells(read(responses=text).obsm["auc"]) == apart("a", 1, 9)


def test_lines_in_another_spelling_or_pool_are_still_told_apart(read, cells):
    text = "row_id,drug,dose,AUC\nACH-000001::P1,a,1,0.5\nACH-000001::P2,a,9,0.25\n"
    found = cells(read("line,TP53\nACH-000001,1\n", responses=text).obsm["auc"])
    assert found == {"a (1)": {"ACH-000001": 0.5}, "a (9)": {"ACH-000001": 0.25}}


@pytest.mark.parametrize("column", [("replicate", 1, 2), ("Plate", "p", "q"), ("dose", 10, "10.0")])
def test_replicates_are_averaged(read, cells, column):
    found = cells(read(responses=crossed(*column)).obsm["auc"])
    assert found == {"a": {line: n + 5.5 for line, n in LINES.items()}}


def test_a_value_of_each_rows_own_is_no_condition(read, cells, caplog):
    text = "line,drug,fit,AUC\nA549,a,0.91,1\nA549,a,0.97,3\nMCF7,a,0.85,5\nHeLa,a,0.99,7\n"
    assert cells(read(responses=text).obsm["auc"]) == {"a": {"A549": 2, "MCF7": 5, "HeLa": 7}}
    assert "differ only in fit" in caplog.text


def test_the_user_can_call_any_column_a_condition(read, cells):
    adata = read(responses=crossed("plate", "p", "q"), condition="Plate")
    assert cells(adata.obsm["auc"]) == apart("a", "p", "q")


def test_values_that_may_be_each_lines_own_doses_are_asked_about(read):
    rows = [f"{line},a,{n * step},0.5\n" for line, n in LINES.items() for step in (0.1, 7)]
    with pytest.raises(InputError, match="differ in level, and may or may not be repeats"):
        read(responses="line,drug,level,AUC\n" + "".join(rows))
