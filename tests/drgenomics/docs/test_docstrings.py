"""The drug analysis documents its public functions, and their examples run."""

import doctest
import inspect

import matplotlib.pyplot as plt
import pytest

import drgenomics as dr

PUBLIC = {
    dr.datasets: ["simulated_screen", "simulated_cohort"],
    dr.pp: ["combine_screens", "contrast_responses", "general_sensitivity", "pool_responses"],
    dr.tl: [
        "drug_genes",
        "direct_genes",
        "predict",
        "replicate",
        "pubmed_counts",
        "programs",
        "score_programs",
    ],
    dr.get: [
        "by_group",
        "cell_lines",
        "scan",
        "drug_genes",
        "drugs",
        "finding",
        "left_out",
        "pool_members",
        "replications",
        "run_info",
        "programs",
        "program_genes",
        "program_scores",
        "program_drivers",
        "drug_programs",
        "drug_paths",
        "drug_gene_sets",
        "direct_genes",
        "outcome_programs",
        "score_performance",
        "similar_drugs",
        "lines_needed",
    ],
    dr.pl: [
        "by_group",
        "cell_lines",
        "prediction",
        "volcano",
        "credible_sets",
        "drug_genes",
        "drug_variance",
        "finding",
        "pool_members",
        "replication",
        "programs",
        "program_genes",
        "program_scores",
        "drug_programs",
        "direct_genes",
        "kaplan_meier",
    ],
    dr.report: ["write_drug_report"],
}


@pytest.mark.parametrize("member", [getattr(m, name) for m in PUBLIC for name in PUBLIC[m]])
def test_the_example_runs(member, tmp_path, monkeypatch):
    monkeypatch.setattr("tempfile.tempdir", str(tmp_path))
    monkeypatch.setenv("DRGENOMICS_CACHE", str(tmp_path))
    plt.switch_backend("agg")
    text, name = inspect.getdoc(member), member.__name__
    example = doctest.DocTestParser().get_doctest(text, {name: member}, name, None, 0)
    failed, attempted = doctest.DocTestRunner().run(example)
    plt.close("all")
    assert (failed, attempted > 0) == (0, True)
    assert "Args:" in text
    assert "Returns:" in text
