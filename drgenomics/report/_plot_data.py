"""The values of the drug report's plots, packed so that hundreds of drugs fit in one file."""

from collections.abc import Hashable
from typing import Any

import numpy as np
import pandas as pd

from drframework import Floats, Indices
from drgenomics._anndata._drug_data import DrugData
from drgenomics._anndata._finding_points import finding_points
from drgenomics._display._result import Test
from drgenomics.pl._scatter import Panel, panels

# More marks than this only cover each other.
_MAX_LINES = 2000
# A value is two of these digits, which is finer than a pixel. The highest code means missing.
_DIGITS = np.frombuffer(
    b"ABCDEFGHIJKLMNOPQRSTUVWXYZabcdefghijklmnopqrstuvwxyz0123456789+/", np.uint8
)
_MISSING = len(_DIGITS) ** 2 - 1
# The plots' share of a file of 25 MB, and the bytes of a plot's labels and trend.
_MOST_BYTES = 9_000_000
_BYTES_A_PANEL = 350


class PlotData:
    """Vectors over the same lines. A response or a gene is kept once, however many plots use it."""

    def __init__(self, data: DrugData) -> None:
        self._data = data
        tested = np.flatnonzero(data.responses.table.notna().any(axis=1))
        self.lines: Indices = np.sort(np.random.default_rng(0).permutation(tested)[:_MAX_LINES])
        self._vectors: dict[Hashable, tuple[int, Floats]] = {}
        self._n_panels = 0

    def plots(self, test: Test) -> dict[str, Any]:
        """A row's two panels, whose `x` and `y` are positions in `packed()`.

        Once the file's room for plots is used up, a row gets none.
        """
        size = 2 * len(self.lines) * len(self._vectors) + _BYTES_A_PANEL * self._n_panels
        if size > _MOST_BYTES:
            return {}
        self._n_panels += 2
        points = finding_points(self._data, test)
        kind = self._data.types[test["feature_type"]]
        raw, adjusted = panels(points, test["gene"], self._data.run["response"], kind)
        places = pd.Index(self.lines).get_indexer(points.index)
        pair = test["drug"], test["label"]
        feature = "feature", test["label"]
        return {
            "raw": self._panel(raw, places, feature, ("response", test["drug"])),
            "adjusted": self._panel(
                adjusted, places, feature if kind.binary else ("x", *pair), ("y", *pair)
            ),
            "n_measured": len(points),
        }

    def packed(self) -> list[dict[str, Any]]:
        """Each vector's range, and its codes as text."""
        return [_packed(values) for _, values in self._vectors.values()]

    def _panel(self, panel: Panel, places: Indices, x: Hashable, y: Hashable) -> dict[str, Any]:
        return {
            "x": self._add(x, places, panel.x),
            "y": self._add(y, places, panel.y),
            "x_label": panel.x_label,
            "y_label": panel.y_label,
            "classes": panel.classes,
            "levels": panel.levels,
            "trend": _rounded(panel.trend),
            "boxes": _rounded(panel.boxes),
        }

    def _add(self, name: Hashable, places: Indices, values: Floats) -> int:
        if name not in self._vectors:
            self._vectors[name] = len(self._vectors), np.full(len(self.lines), np.nan)
        position, vector = self._vectors[name]
        vector[places[places >= 0]] = values[places >= 0]
        return position


def _packed(values: Floats) -> dict[str, Any]:
    known = values[~np.isnan(values)]
    low, span = (float(known.min()), float(np.ptp(known))) if len(known) else (0.0, 0.0)
    step = span / (_MISSING - 1)
    codes = np.nan_to_num(np.round((values - low) / (step or 1)), nan=_MISSING).astype(int)
    digits = _DIGITS[np.column_stack(np.divmod(codes, len(_DIGITS)))]
    return {"low": low, "step": step, "codes": digits.tobytes().decode()}


def _rounded(table: Floats) -> list[list[float]]:
    return [[float(f"{value:.6g}") for value in row] for row in table.tolist()]
