"""How the comparison scores, keeps and writes its results."""

import numpy as np
import pytest
from statsmodels.stats.multitest import multipletests

from . import drugs, networks, selection, store, tables


def test_parents_are_married_at_the_weaker_weight():
    weights = np.zeros((4, 4))
    weights[0, 2], weights[1, 2], weights[2, 3], weights[3, 3] = -3, 2, 1, 9
    assert networks.moralised(weights)[np.triu_indices(4, 1)].tolist() == [2, 3, 0, 2, 0, 1]


def test_holm_stops_at_the_first_failure():
    pvalues = np.array([0.04, 0.001, 0.03, 0.016])
    expected = np.flatnonzero(multipletests(pvalues, method="holm")[0])
    assert selection.holm(pvalues).tolist() == expected.tolist() == [1, 3]


def test_replication_needs_the_same_direction_within_tissue():
    x, tissue = np.random.default_rng(0).normal(size=(200, 3)), np.arange(200) % 2
    x[:, 2] = tissue + 0.01 * x[:, 2]
    second = np.where(np.arange(200) < 20, np.nan, x[:, 0] - x[:, 1] + 5 * tissue)
    first = x[:, 0] + x[:, 1] + 5 * tissue
    assert drugs.replicating(x, tissue, first, second).tolist() == [True, False, False]


def test_results_are_kept_until_the_data_change(tmp_path):
    answers = iter([1, 2])
    kept = [store.stored(tmp_path, "m", "c", [value], answers.__next__) for value in (0, 0, 5)]
    assert kept == [1, 1, 2]


def test_only_the_table_with_the_same_heading_is_rewritten(tmp_path):
    page = tmp_path / "page.md"
    page.write_text("| A |\n|---|\n| 1 |\n\nText\n\n| B |\n|---|\n| 2 |\n")
    tables.put_into(page, ["| A |\n|---|\n| 3 |\n"])
    assert page.read_text() == "| A |\n|---|\n| 3 |\n\nText\n\n| B |\n|---|\n| 2 |\n"
    with pytest.raises(ValueError, match="headed"):
        tables.put_into(page, ["| C |\n|---|\n"])
