"""An outcome's findings in a second cohort, on the command line, and in plots."""

import json

import matplotlib.pyplot as plt
import numpy as np
import openpyxl
import pandas as pd
import pytest
from click.testing import CliRunner
from statsmodels.duration.survfunc import SurvfuncRight

import drgenomics as dr
from drframework import InputError
from drgenomics.cli import main


@pytest.fixture
def result(cohort):
    dr.tl.direct_genes(cohort, "months", event="status")
    return cohort


def verdicts(adata):
    tables = dr.get.direct_genes, dr.get.outcome_programs
    return [
        verdict for table in tables for verdict in table(adata, findings_only=True)["replicated"]
    ]


def test_findings_hold_only_in_their_own_direction(result, second):
    dr.tl.replicate(result, second, name="alike")
    assert verdicts(result) == [True, True]
    second.X = -second.X
    dr.tl.replicate(result, second, name="opposite")
    assert verdicts(result) == [False, False]
    rows = dr.get.score_performance(result).set_index("validation")
    assert rows.index.tolist() == ["cross-validation", "alike", "opposite"]
    assert rows["concordance_low"]["alike"] > 0.6
    assert rows["concordance"]["opposite"] == pytest.approx(1 - rows["concordance"]["alike"])
    assert rows["concordance"]["alike"] == pytest.approx(rows["concordance"].iloc[0], abs=0.05)


def test_another_platform_with_other_headings_and_the_same_sample_names(result, second):
    plain = dr.get.direct_genes(dr.tl.replicate(result, second, copy=True))
    second.X, second.obs_names = 3 * second.X + 7, result.obs_names
    second.obs = second.obs.rename(columns={"months": "t"}).assign(
        dead=second.obs["status"] == "1:DECEASED"
    )
    second.var["symbol"], second.var_names = second.var_names, [f"{k}_at" for k in range(100)]
    dr.tl.replicate(result, second[:, ::-1], response="t", event="dead")
    pd.testing.assert_frame_equal(dr.get.direct_genes(result), plain, rtol=1e-3)
    assert verdicts(result) == [True, True]


def test_a_gene_that_is_absent_is_named(result, second, caplog):
    dr.tl.replicate(result, second[:, 1:])
    gene = dr.get.direct_genes(result).iloc[0]
    assert gene["replicated"] is pd.NA
    assert gene["replication_note"] == "the second cohort lacks it"
    assert "The score goes without SIMGENE001" in caplog.text


def test_samples_of_the_first_cohort_do_not_count_again(cohort, caplog):
    first = cohort[:250].copy()
    dr.tl.direct_genes(first, "months", event="status")
    cohort.obs_names = [f"renamed{k}" for k in range(400)]
    dr.tl.replicate(first, cohort)
    assert dr.get.run_info(first)["replication"]["n_samples"] == 150
    assert "250 samples of the second cohort also went into the result" in caplog.text
    with pytest.raises(InputError, match="too few others"):
        dr.tl.replicate(first, cohort[:250])
    with pytest.raises(InputError, match="too few others"):
        dr.tl.replicate(first, first[:, :30])  # Too few genes to tell, but the names and times do.


def test_arms_are_matched_by_name(cohort, second):
    dr.tl.direct_genes(cohort, "months", event="status", treatment="arm")
    second.obs["arm"] = second.obs["arm"].cat.reorder_categories(
        ["Simdrug", "placebo"], ordered=True
    )
    dr.tl.replicate(cohort, second)
    (gene,) = dr.get.direct_genes(cohort, findings_only=True).itertuples()
    assert gene.replicated
    assert gene.replication_hazard_ratio_high < 1
    second.obs["arm"] = np.where(second.obs["arm"] == "Simdrug", "one", "other")
    with pytest.raises(InputError, match="cannot be matched"):
        dr.tl.replicate(cohort, second)


def test_classes_are_matched_by_meaning(cohort, second, caplog):
    dr.tl.direct_genes(cohort, "response=CR,PR")
    second.obs["response"] = np.where(second.obs["response"].isin(["CR", "PR"]), "yes", "no")
    dr.tl.replicate(cohort, second, response="response")
    assert verdicts(cohort) == [True]
    assert "response=yes stands for CR, PR" in caplog.text
    with pytest.raises(InputError, match="found without the argument event"):
        dr.tl.replicate(cohort, second, response="months", event="status")


def test_the_curves_are_kaplan_and_meiers(result):
    ax = dr.pl.kaplan_meier(result, "SIMGENE001", show=False)
    highest = [line for line in ax.lines if line.get_label().startswith("highest third")]
    rows = result.obs.iloc[np.argsort(result.X[:, 0])[-133:]]
    oracle = SurvfuncRight(rows["months"], rows["status"] == "1:DECEASED")
    times, shares = map(np.array, highest[0].get_data())
    at_events = np.searchsorted(times, oracle.surv_times, "right") - 1
    np.testing.assert_allclose(shares[at_events], oracle.surv_prob)
    with pytest.raises(InputError, match="Unknown gene or programme"):
        dr.pl.kaplan_meier(result, "NONE", show=False)
    plt.close("all")


def run(*arguments, status=0):
    done = CliRunner().invoke(main, arguments, catch_exceptions=False)
    assert done.exit_code == status, done.output
    return " ".join(done.output.split())


def test_from_cbioportal_files_to_a_replicated_result(cohort, second, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    ids = [f"ENSG{k:011}" for k in range(100)]
    pd.DataFrame({"id": ids, "symbol": cohort.var_names}).to_csv("names.csv", index=False)
    cohort.to_df().set_axis([f"{name}.7" for name in ids], axis=1).T.to_csv("rna.tsv", sep="\t")
    clinical = cohort.obs[["months", "status"]].set_axis(["OS_MONTHS", "OS_STATUS"], axis=1)
    comments = "#Patient\tOverall Survival (Months)\tStatus\n#STRING\tNUMBER\tSTRING\n#1\t1\t1\n"
    (tmp_path / "clinical.txt").write_text(
        comments + clinical.to_csv(sep="\t", index_label="PATIENT_ID")
    )
    second.write_h5ad("second.h5ad")
    outputs = [f"-or.{end}" for end in ("h5ad", "csv", "xlsx", "json", "svg")]
    files = "rna.tsv", "--samples=clinical.txt", "--gene-names=names.csv"
    text = run("genes", *files, "--outcome=OS_MONTHS", "--event=OS_STATUS", *outputs)
    assert "SIMGENE001 shorter survival" in text
    assert "'1:DECEASED' is the event" in text
    assert not any(word in text for word in ("sensitive", "resistant", "drug", "cell line"))
    assert pd.read_csv("r.csv")["hazard_ratio"][0] > 1.5
    assert {"Score", "Outcome and programmes"} <= set(openpyxl.load_workbook("r.xlsx").sheetnames)
    assert json.loads((tmp_path / "r.json").read_text())["outcome_programs"][0]["significant"]
    assert "highest third" in (tmp_path / "r.svg").read_text()

    text = run("replicate", "r.h5ad", "second.h5ad", "--outcome=months", "--event=status", *outputs)
    assert "2 of 2 tested findings replicated" in text
    assert "second.h5ad" in (tmp_path / "r.svg").read_text()
    assert "`replicate` takes" in run("predict", "r.h5ad", status=1)


def test_a_trial_on_the_command_line(cohort, tmp_path):
    cohort.write_h5ad(data := tmp_path / "trial.h5ad")
    text = run("genes", str(data), "--outcome=months", "--event=status", "--treatment=arm")
    assert "needs randomised arms" in text
    assert "SIMGENE002 more benefit from Simdrug" in text
    assert "no clear effect on the benefit SIMGENE001" in text
