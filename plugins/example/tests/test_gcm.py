import itertools
import subprocess
import sys

import anndata
import numpy as np
import pandas as pd
import pytest
from scipy.stats import norm

import drframework as drf
from drframework.testing import pytest_checks

WEAKNESSES = {"nonlinear_power": "A U-shaped effect leaves the residuals uncorrelated."}


def drgenomics(*arguments):
    command = [sys.executable, "-m", "drgenomics", *map(str, arguments)]
    return subprocess.check_output(command, text=True)


@pytest.mark.parametrize("check", pytest_checks("cit", "gcm", known_weaknesses=WEAKNESSES))
def test_conformance(check):
    check()


def test_it_agrees_with_the_textbook_form():
    x, y = np.random.default_rng(0).normal(size=(2, 150))
    z = np.arange(150) % 2
    y += 0.3 * x + z
    # Given a binary z, any regression gives the two group means.
    x_left, y_left = (v - pd.Series(v).groupby(z).transform("mean") for v in (x, y))
    score = (x_left * y_left).sum() / np.linalg.norm(x_left * y_left)
    assert drf.ci_test(x, y, z, method="gcm").pvalue == pytest.approx(2 * norm.sf(abs(score)))


def test_the_command_lists_it():
    assert "gcm (drplugin-example)" in drgenomics("plugins")


def test_the_command_runs_it_by_name_with_several_workers(tmp_path):
    chain = np.random.default_rng(0).normal(size=(400, 40))
    for column in range(1, 40):
        chain[:, column] += 0.8 * chain[:, column - 1]
    genes = [f"G{column:02}" for column in range(40)]
    data = tmp_path / "chain.h5ad"
    anndata.AnnData(chain, var=pd.DataFrame(index=genes)).write_h5ad(data)

    tables = []
    for jobs in (1, 3):
        output = tmp_path / f"{jobs}.csv"
        drgenomics("network", data, "--cit", "gcm:degree=2", "--jobs", jobs, "-o", output)
        tables.append(pd.read_csv(output))

    pd.testing.assert_frame_equal(*tables)
    found = tables[1].query("significant")
    pairs = {tuple(sorted(pair)) for pair in zip(found["source"], found["target"], strict=True)}
    assert pairs == set(itertools.pairwise(genes))
    direct = drf.learn_network(chain, cit="gcm:degree=2").edges
    np.testing.assert_allclose(tables[1]["statistic"], direct["statistic"], rtol=1e-4, atol=1e-6)
