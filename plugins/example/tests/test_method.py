import json
import re
import subprocess
import sys

import anndata
import numpy as np
import pandas as pd
import pytest

import drframework as drf
import drgenomics as dr
from drframework.testing import pytest_checks


@pytest.mark.parametrize(
    "check", [*pytest_checks("procedure", "beside-marginal"), *pytest_checks("preset", "quick")]
)
def test_conformance(check):
    check()


def test_its_columns_reach_every_output(tmp_path):
    rng = np.random.default_rng(0)
    genes = pd.DataFrame(rng.normal(size=(200, 20))).add_prefix("G").rename(index=str)
    response = genes["G3"] + rng.normal(size=200)
    anndata.AnnData(genes, obs=response.to_frame("Drug")).write_h5ad(tmp_path / "lines.h5ad")
    outputs = [word for end in ("csv", "h5ad", "html") for word in ("-o", f"result.{end}")]
    arguments = ["drugs", "lines.h5ad", "--response", "Drug", "--preset", "quick", *outputs]
    subprocess.run([sys.executable, "-m", "drgenomics", *arguments], cwd=tmp_path, check=True)

    expected = drf.ci_test(genes["G3"], response, method="gcm:degree=2").pvalue
    written = pd.read_csv(tmp_path / "result.csv").iloc[0]
    stored = dr.get.drug_genes(anndata.read_h5ad(tmp_path / "result.h5ad")).iloc[0]
    page = (tmp_path / "result.html").read_text(encoding="utf-8")
    shown = json.loads(re.search(r'id="data"[^>]*>(.*?)</script>', page)[1])
    reported = dict(zip(shown["own_columns"], shown["rows"][0]["own"], strict=True))
    assert written["gene"] == "G3"
    for row in (written, stored, reported):
        assert row["marginal_pval"] == pytest.approx(expected, rel=1e-6, abs=0)
    assert len(stored["rivals"]) == 2
    assert written["rivals"].split(";") == list(stored["rivals"]) == reported["rivals"]
    assert "The p-value given the covariates alone." in page
