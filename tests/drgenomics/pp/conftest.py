import numpy as np
import pandas as pd
import pytest


@pytest.fixture
def screen(lines):
    """A function that gives a new screen of `lines`: A, B and C fall with G5, and D with G7."""

    def screen(seed, scale=1.0):
        noise = np.random.default_rng(seed).normal(size=(120, 4))
        values = noise - 1.5 * lines.X[:, [5, 5, 5, 7]]
        return pd.DataFrame(scale * values, lines.obs_names, list("ABCD"))

    return screen


@pytest.fixture
def adata(lines, screen):
    del lines.obsm["activity_area"]
    lines.obsm["auc"] = screen(1)
    return lines
