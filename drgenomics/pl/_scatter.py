"""The content of a finding's picture, for matplotlib and the report alike."""

from collections.abc import Sequence

import attrs
import numpy as np
import pandas as pd
from numpy.typing import NDArray
from pandas.api.types import is_float_dtype

from drframework import Floats, InputError, unknown_name
from drgenomics.pl._style import FAINT, GROUP_COLORS

DEFAULT_COLOR = "tissue"

_POINTS_PER_BIN = 40
_MAX_BINS = 10
_JITTER = 0.15


@attrs.frozen
class Groups:
    """The largest groups of an `obs` column, one a colour, and last a pool of any others."""

    obs_keys: tuple[str, ...]
    names: tuple[str, ...]
    colors: tuple[str, ...]

    @classmethod
    def of(cls, obs: pd.DataFrame, color: str | None, covariates: Sequence[str]) -> "Groups":
        if color == DEFAULT_COLOR and color not in obs:
            usable = (name for name in covariates if name in obs and not is_float_dtype(obs[name]))
            color = next(usable, None)
        if color is None:
            return cls((), ("",), GROUP_COLORS[:1])
        if color not in obs:
            raise unknown_name("obs column", color, obs.columns)
        if is_float_dtype(obs[color]) and obs[color].nunique() > len(GROUP_COLORS):
            raise InputError(f"color={color!r} is continuous. Name a column of groups, or None.")
        values = obs[color].astype("string")
        names = tuple(values.value_counts().index[: len(GROUP_COLORS)])
        colors = GROUP_COLORS[: len(names)]
        others = values[~values.isin(names)]
        if others.empty:
            return cls((color,), names, colors)
        pool = "all others" if others.notna().any() else "not given"
        return cls((color,), (*names, pool), (*colors, FAINT))

    def codes(self, points: pd.DataFrame) -> NDArray[np.intp]:
        """The position in `names` of each row of `get.finding(..., obs_keys=self.obs_keys)`."""
        if not self.obs_keys:
            return np.zeros(len(points), np.intp)
        position = {name: code for code, name in enumerate(self.names)}
        values = points[self.obs_keys[0]].astype("string")
        return np.array([position.get(value, len(self.names) - 1) for value in values])


@attrs.frozen(eq=False)
class Panel:
    """One scatter plot. `trend` has one (x, y) row a bin; `classes` name y = 0, 1, ..., if any."""

    x: Floats
    y: Floats
    x_label: str
    y_label: str
    trend: Floats
    classes: tuple[str, ...]


def panels(points: pd.DataFrame, gene: str, response: str) -> tuple[Panel, Panel]:
    """The rows of `get.finding` as measured, and adjusted for the conditioning set."""
    raw = _panel(points["expression"], points["response"], f"{gene} expression", response)
    if points["response_adjusted"].notna().any():
        y, y_label = points["response_adjusted"], f"{response}, adjusted"
    else:
        y, y_label = points["response"], response
    return raw, _panel(points["expression_adjusted"], y, f"{raw.x_label}, adjusted", y_label)


def _panel(x: pd.Series, y: pd.Series, x_label: str, y_label: str) -> Panel:
    classes: tuple[str, ...] = ()
    jitter = np.zeros(len(y))
    if y.dtype == "category":
        classes, y = tuple(map(str, y.cat.categories)), y.cat.codes
        jitter = np.random.default_rng(0).uniform(-_JITTER, _JITTER, len(y))
    across, up = x.to_numpy(float), y.to_numpy(float)
    trend = _binned_means(across, up) if len(classes) <= 2 else np.empty((0, 2))
    return Panel(across, up + jitter, x_label, y_label, trend, classes)


def _binned_means(x: Floats, y: Floats) -> Floats:
    """Means in bins of `x` that hold equally many points: a line that assumes no shape."""
    n_bins = np.clip(len(x) // _POINTS_PER_BIN, 3, _MAX_BINS)
    points = pd.DataFrame({"x": x, "y": y})
    return points.groupby(np.ceil(points["x"].rank(pct=True) * n_bins)).mean().to_numpy()
