"""All that the responses of one set of samples share: the features' functions and the kernel."""

from collections.abc import Sequence
from functools import cached_property

import attrs
import numpy as np
from numpy.typing import NDArray

from drframework import Bases, Data, Floats, Indices
from drplugins._numerics.rows import CURVE_WIDTH, orthonormal_curves
from drplugins.models.mixed._spectrum import Spectrum, decompose
from drplugins.models.relatives import related_groups


@attrs.frozen(eq=False, slots=False)
class Design:
    """The features and covariates, ready for any number of responses.

    Attributes:
        data: The features, and then the covariates.
        functions: Functions x features x samples, orthonormal for each feature. The first is the
            feature's own values: ranks would lose a gene that is high in a few lines.
        rounded: The same in single bytes, since a scan takes as long as it needs to read them.
        steps: What one unit of each rounded function stands for.
        in_background: The features that make up the kernel.
        spectrum: Of the features' kernel.
        squared_loadings: Each function's share in each leading component, and last in the others.
        relatives: The groups of samples that are copies or close relatives.
    """

    data: Data
    functions: Floats
    rounded: NDArray[np.int8]
    steps: Floats
    in_background: Indices
    spectrum: Spectrum
    squared_loadings: Floats
    relatives: list[Indices]

    @classmethod
    def of(
        cls,
        data: Data,
        n_features: int,
        in_background: NDArray[np.bool_] | None,
        most_states: int,
        closeness: float,
    ) -> "Design":
        """Expand and decompose. `in_background` marks the kernel's features; by default, all."""
        functions = np.empty((CURVE_WIDTH, n_features, data.n_samples), np.float32)
        rounded, steps = (
            np.empty(functions.shape, np.int8),
            np.empty(functions.shape[:2], np.float32),
        )
        n_blocks = min(1 + n_features * data.n_samples // 2**16, n_features)  # to stay in the cache
        for block in np.array_split(np.arange(n_features), n_blocks):
            functions[:, block] = own = _functions(data, block).swapaxes(0, 1)
            steps[:, block] = step = np.abs(own).max(axis=2) / 127 + 1e-12
            rounded[:, block] = np.rint(own / step[..., None])
        members = np.flatnonzero(np.ones(n_features) if in_background is None else in_background)
        kernel = functions[0, members]
        relatives = related_groups(kernel, closeness)
        spectrum = decompose(kernel, _covariates(data, n_features), most_states, data.rng("kernel"))
        leading = spectrum.components[:most_states]
        squares = (functions @ np.vstack([leading, spectrum.covariates], dtype=np.float32).T) ** 2
        others = np.vecdot(functions, functions)[..., None] - squares.sum(axis=2, keepdims=True)
        loadings = np.dstack([squares[..., : len(leading)], np.maximum(others, 0)])
        return cls(data, functions, rounded, steps, members, spectrum, loadings, relatives)

    @property
    def n_features(self) -> int:
        """The features are the first columns of `data`."""
        return self.functions.shape[1]

    @cached_property
    def lengths(self) -> Floats:
        """What each centred feature was divided by to give its first function."""
        return np.array([column.std(dtype=np.float64) for column in self.data.values.T]) * np.sqrt(
            self.data.n_samples
        )

    def curves(self, feature: int) -> Floats:
        """The rows that hold a feature's effect: its functions, or an indicator for each label."""
        if not self.data.categorical[feature]:
            return self.functions[:, feature]
        levels = _bases(self.data, [feature]).levels(0)
        return levels[:-1][: max(self.spectrum.df // 4, 1)]


def _bases(data: Data, columns: Sequence[int] | Indices) -> Bases:
    """The functions of a few columns, numbered from 0."""
    chosen = np.asarray(columns, np.intp)
    return Bases(Data(data.values[:, chosen], categorical=data.categorical[chosen]), CURVE_WIDTH)


def _functions(data: Data, columns: Indices) -> Floats:
    """Those of `Bases`, turned so that a heavy-tailed column's own values come first too."""
    bases = _bases(data, columns)
    curves = bases.curves(range(len(columns)), CURVE_WIDTH)
    if heavy := [k for k in range(len(columns)) if bases.is_heavy_tailed(k)]:
        # `Bases` has their normal scores first, and their values third.
        turned = np.hstack([bases.raw(*heavy)[:, None], curves[heavy][:, [1, 0, 3]]])
        curves[heavy] = orthonormal_curves(turned)
    return curves


def _covariates(data: Data, n_features: int) -> Floats:
    """The covariates' rows: curves, or only trends where a term would have under ten samples."""
    given = range(n_features, data.n_variables)
    n_numeric = int(np.sum(~data.categorical[n_features:]))
    width = int(np.clip(data.n_samples // max(10 * n_numeric, 1), 1, CURVE_WIDTH))
    return _bases(data, given).design(range(len(given)), width)
