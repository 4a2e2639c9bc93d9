"""Statuses, responses and arms are read as clinical tables have them."""

import numpy as np
import pandas as pd
import pytest

import drgenomics as dr
from drframework import InputError
from drgenomics._anndata._outcomes import Annotation, refuse_censored


def read(outcome, event=None, treatment=None, **columns):
    return Annotation.read(pd.DataFrame(columns), outcome, event, treatment)


@pytest.mark.parametrize(
    ("spec", "dead", "alive"),
    [
        ("status", 1, 0),
        ("status", 1.0, 0.0),
        ("status", True, False),
        ("status", "1", "0"),
        ("status", "1:DECEASED", "0:LIVING"),
        ("status", "1:DEAD WITH TUMOR", "0:ALIVE OR DEAD TUMOR FREE"),
        ("status", "Recurred/Progressed", "DiseaseFree"),
        ("status", " dead ", "Alive"),
        ("status", "Yes", "no"),
        ("status", 2, 1),
        ("censored", 0, 1),
        ("CNSR", 0, 1),
        ("alive", "no", "yes"),
        ("censor", "event", "censored"),
        ("censor=0", 0, 1),
        ("cause=Cancer, toxicity", "cancer", "other"),
    ],
)
@pytest.mark.parametrize("dtype", [object, "category"])
def test_a_status(spec, dead, alive, dtype):
    last = "toxicity" if "toxicity" in spec else dead
    column = pd.Series([dead, alive, None, last], dtype=dtype)
    outcome = read("t", spec, t=[1, 2, 3, 4], **{spec.partition("=")[0]: column}).outcome
    assert outcome.events.tolist() == [True, False, False, True]
    assert outcome.is_used.tolist() == [True, True, False, True]


@pytest.mark.parametrize(("name", "values"), [("status", [2, 1]), ("censored", [0, 1])])
def test_a_status_that_runs_by_convention_gets_a_warning(name, values):
    assert "If that is wrong" in read("t", name, t=[1, 2], **{name: values}).warnings[0]
    assert not read("t", "status", t=[1, 2], status=[1, 0]).warnings


@pytest.mark.parametrize(
    ("name", "values"), [("censor", [0, 1, 1]), ("status", [0, 1, 2]), ("status", ["A", "B", "A"])]
)
def test_a_status_in_doubt_is_refused(name, values):
    with pytest.raises(InputError, match=f"not clear which samples.*--event {name}="):
        read("t", name, t=[1, 2, 3], **{name: values})


def test_times_with_words_for_gaps():
    times = pd.Categorical(["1.5", "[Not Available]", "12", "NA"])
    np.testing.assert_array_equal(
        read("t", "e", t=times, e=[1] * 4).outcome.values, [1.5, np.nan, 12, np.nan]
    )


@pytest.mark.parametrize(
    ("times", "message"),
    [
        ([1, -2], "negative time for 1 sample"),
        (["3", ">60"], "must hold numbers, and has '>60'"),
        (pd.to_datetime(["2020-01-01", "2021-01-01"]), "time from the start"),
    ],
)
def test_bad_times(times, message):
    with pytest.raises(InputError, match=message):
        read("t", "e", t=times, e=[1, 0])


@pytest.mark.parametrize(
    "rising",
    [
        ["PD", "SD", "PR", "CR"],
        ["Progressive Disease", "stable disease", "Complete Response"],
        ["RD", "pCR"],
        ["SD/PD", "CR/PR"],
        ["non-responder", "Responder"],
        ["low", "medium", "high"],
        ["Stage I", "Stage IIA", "Stage IIB", "Stage IV"],
        ["0:none at all", "1:b", "2:a"],
        ["placebo", "Abc"],
        ["wt-like", "z"],
    ],
)
def test_classes_get_their_order(rising):
    found = read("y", y=[*rising[::-1], "NE", "[Unknown]"])
    assert found.endpoint.classes == rising
    assert found.endpoint.kind == ("two classes" if len(rising) == 2 else "ordered classes")
    np.testing.assert_array_equal(found.outcome.values, [*range(len(rising))[::-1], np.nan, np.nan])


def test_an_ordered_categorical_keeps_its_order_and_values_can_be_chosen():
    values = pd.Categorical(["PR", "CR", "PD"], ["CR", "PR", "PD"], ordered=True)
    assert read("y", y=values).outcome.values.tolist() == [1, 0, 2]
    assert read("y=cr,PR", y=values).outcome.values.tolist() == [1, 1, 0]
    with pytest.raises(InputError, match="Unknown value of y 'MR'"):
        read("y=MR", y=values)


def test_spellings_of_a_class_are_one():
    assert read("y", y=["Basal", "basal ", "Basal", "Luminal"]).outcome.values.tolist() == [
        0,
        0,
        0,
        1,
    ]


def test_numbers_clusters_and_strays():
    assert read("y", y=["1.5", "2", "3", ""]).endpoint.kind == "number"
    assert read("y", y=[0, 1, 0]).endpoint.classes == ["y=0", "y=1"]
    assert read("y", y=pd.Categorical(["0", "1", "2"] * 4)).endpoint.kind == "unordered classes"
    with pytest.raises(InputError, match=r"'<0\.1'"):
        read("y", y=["1.5", "2", "3", "<0.1"])
    with pytest.raises(InputError, match="40 classes"):
        read("y", y=[f"name{k}" for k in range(40)])


def test_the_control_arm_is_the_reference():
    found = read("y", treatment="arm", y=[1.0, 2, 3], arm=["Abc", "placebo", None])
    assert found.endpoint.arms == ["placebo", "Abc"]
    assert found.outcome.is_used.tolist() == [True, True, False]
    with pytest.raises(InputError, match="compares two arms"):
        read("y", treatment="arm", y=[1.0, 2, 3], arm=["a", "b", "c"])


@pytest.mark.parametrize(
    ("time", "status", "is_refused"),
    [
        ("time", "event", True),
        ("time", "status", True),
        ("OS_MONTHS", "OS_STATUS", True),
        ("OS.time", "OS", True),
        ("futime", "fustat", True),
        ("days_to_last_follow_up", "vital_status", True),
        ("Overall Survival (Months)", "Overall Survival Status", True),
        ("survival_days", "censored", True),
        ("OS_MONTHS", "DFS_STATUS", False),
        ("time", "msi_status", False),
        ("doubling_time", "status", False),
        ("viability_day_3", "status", False),
        ("auc", "event", False),
    ],
)
def test_a_time_beside_its_events(time, status, is_refused):
    table = pd.DataFrame({time: [1.0, 2, 3], status: [1, 0, 1]})
    if is_refused:
        with pytest.raises(InputError, match="some are censored"):
            refuse_censored(table, time)
    else:
        assert refuse_censored(table, time) is None


def test_neither_analysis_takes_a_censored_time_for_a_number(cohort):
    with pytest.raises(InputError, match="drgenomics genes DATA --outcome months --event status"):
        dr.tl.drug_genes(cohort, response="months")
    with pytest.raises(InputError, match="event='status'"):
        dr.tl.direct_genes(cohort, "months")
    assert not cohort.uns
