"""Run the example plugin of release 0.1.1 by its name, once it is installed."""

from importlib.metadata import version

import numpy as np

import drframework as drf

assert version("drplugin-example") == "0.1.0"
values = np.random.default_rng(0).normal(size=(300, 41))
X, y = values[:, :40], values[:, 7] + values[:, 40]
for preset in ("default", "no-background"):
    table = drf.select_features(X, y, preset=preset, cit="gcm").features
    assert table.query("significant")["feature"].tolist() == [7], table
    edges = drf.learn_network(np.c_[X[:, :10], y], preset=preset, cit="gcm").edges
    assert edges.query("significant")[["source", "target"]].to_numpy().tolist() == [[7, 10]], edges
print("The plugin of 0.1.1 runs.")
