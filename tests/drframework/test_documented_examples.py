"""The examples of the README and the reference pages do what their pages say."""

import re
from pathlib import Path

import numpy as np
import pytest
from scipy import stats

import drframework as drf


def blocks(page, language):
    text = (Path(__file__).parents[2] / "docs" / page).read_text(encoding="utf-8")
    return re.findall(rf"```{language}\n(.*?)```", text, re.DOTALL)


@pytest.mark.parametrize(("page", "finding"), [("../README.md", "HLA-DRB1"), ("index.md", "X3")])
def test_the_opening_examples_run_as_pasted(page, finding, capsys):
    exec(*blocks(page, "python"), {})
    assert finding in capsys.readouterr().out


def test_the_notes_are_as_shown(capsys):
    exec(*blocks("input-values.md", "python"), {})
    assert [capsys.readouterr().out] == blocks("input-values.md", "text")


def test_the_linear_plugins_give_partial_correlations_in_small_neighbourhoods():
    names = {}
    exec(*blocks("methods.md", "python"), names)
    data, psi, mnr = names["data"], names["psi"], names["mnr"]

    def fisher(x, y, given):
        precision = np.linalg.inv(data[[x, y, *given]].corr())
        partial = precision[0, 1] / np.sqrt(precision[0, 0] * precision[1, 1])
        return 2 * stats.norm.sf(abs(np.arctanh(partial)) * np.sqrt(len(data) - len(given) - 3))

    for row, edge in enumerate(psi.edges.head(20).itertuples()):
        given = psi.conditioning_sets[row]
        leaders = data.corr()[edge.source].abs().drop([edge.source, edge.target]).nlargest(4)
        assert set(leaders.index) <= set(given)
        assert edge.pval == pytest.approx(fisher(edge.source, edge.target, given), 1e-6, abs=0)
    for row, found in enumerate(mnr.features.itertuples()):
        expected = fisher(found.feature, "X5", mnr.conditioning_sets[row])
        assert found.pval == pytest.approx(expected, 1e-6, abs=0)


def test_the_documented_procedure_and_preset_run():
    X = np.random.default_rng(0).normal(size=(150, 10))
    names = {"drf": drf, "X": X[:, :9], "y": X[:, 4] + X[:, 9]}
    exec(next(code for code in blocks("plugins.md", "python") if "class Marginal" in code), names)
    best = names["result"].features.iloc[0]
    assert (best["feature"], best["screen_rank"], best["significant"]) == (4, 1, True)
