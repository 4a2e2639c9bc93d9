import numpy as np
import pandas as pd
import pytest
from anndata import AnnData


@pytest.fixture
def quick():
    """Strategies that need no compiling."""
    return {"screener": "pearson", "cit": "partial-correlation", "n_neighbors": 3, "n_jobs": 1}


@pytest.fixture
def lines():
    """120 cell lines x 12 genes, with the chain G0 - G1 - G2 (rising, then falling).

    Of the drugs, Up rises with G5 and lacks 20 lines, Down falls with G7, Noise depends on
    nothing, and Rare was tested on 4 lines.
    """
    rng = np.random.default_rng(0)
    x = rng.normal(size=(120, 12))
    x[:, 1] += x[:, 0]
    x[:, 2] -= x[:, 1]
    names = [f"line{i}" for i in range(120)]
    areas = pd.DataFrame(rng.normal(size=(120, 4)), names, ["Up", "Down", "Noise", "Rare"])
    areas["Up"] += 2 * x[:, 5]
    areas["Down"] -= 2 * x[:, 7]
    areas.iloc[:20, 0] = np.nan
    areas.iloc[4:, 3] = np.nan
    obs = pd.DataFrame({"tissue": pd.Categorical(["lung", "skin", "blood"] * 40)}, names)
    var = pd.DataFrame(index=[f"G{i}" for i in range(12)])
    return AnnData(x, obs=obs, var=var, obsm={"activity_area": areas})
