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


@pytest.fixture
def states():
    """300 lines x 200 genes, with the programmes A0-A19, B0-B19 and S0-S19, which is skin's.

    A KRAS mutation raises A. Of the drugs, for which low is sensitive, Mek falls with A, Skin falls
    in skin, Either falls with a mutation in M0 or M1, and Noise depends on nothing.
    """
    rng = np.random.default_rng(0)
    names = [f"line{i}" for i in range(300)]
    tissue = pd.Categorical(rng.choice(["lung", "skin", "blood"], 300))
    calls = pd.DataFrame(
        1.0 * (rng.random((300, 6)) < 0.2), names, ["KRAS", *(f"M{i}" for i in range(5))]
    )
    a, b, s = rng.normal(size=(3, 300))
    a, s = a + 2 * calls["KRAS"].to_numpy(), 0.5 * s + 3 * (tissue == "skin")
    x = rng.normal(size=(300, 200))
    x[:, :60] += np.repeat(np.c_[a, b, s], 20, axis=1)
    genes = [f"{letter}{i}" for letter in "ABS" for i in range(20)] + [f"G{i}" for i in range(140)]
    auc = pd.DataFrame(rng.normal(size=(300, 4)), names, ["Mek", "Skin", "Either", "Noise"])
    auc["Mek"] -= a
    auc["Skin"] -= 2 * (tissue == "skin")
    auc["Either"] -= 1.5 * calls[["M0", "M1"]].max(axis=1)
    adata = AnnData(x, obs=pd.DataFrame({"tissue": tissue}, names), var=pd.DataFrame(index=genes))
    adata.obsm["auc"], adata.obsm["mutations"] = auc, calls
    adata.uns["import"] = {"version": 1, "features": ["mutations"]}
    return adata
