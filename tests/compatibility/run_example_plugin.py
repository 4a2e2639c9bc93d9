"""Run a released example plugin by its names. The argument is the version that is installed."""

import sys
from importlib.metadata import version

import numpy as np

import drframework as drf

assert version("drplugin-example") == sys.argv[1]
values = np.random.default_rng(0).normal(size=(300, 41))
X, y = values[:, :40], values[:, 7] + values[:, 40]
for preset in ("default", "no-background"):
    table = drf.select_features(X, y, preset=preset, cit="gcm").features
    assert table.query("significant")["feature"].tolist() == [7], table
    edges = drf.learn_network(np.c_[X[:, :10], y], preset=preset, cit="gcm").edges
    assert edges.query("significant")[["source", "target"]].to_numpy().tolist() == [[7, 10]], edges
if sys.argv[1] != "0.1.0":
    table = drf.select_features(X, y, preset="quick").features.query("significant")
    # Release 0.2.0 gives these figures. The second row is a chance finding.
    assert table["feature"].tolist() == [7, 33], table
    np.testing.assert_allclose(table["pval"], [1.932359e-19, 4.568725e-04], rtol=1e-4)
    assert table["marginal_pval"].iloc[0] < 1e-6, table
print(f"Version {sys.argv[1]} of the plugin runs.")
