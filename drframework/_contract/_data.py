"""The checked matrix that strategies are bound to."""

import threading
import zlib
from collections.abc import Callable, Hashable, Iterable
from typing import Any, TypeVar

import attrs
import numpy as np
from numpy.typing import NDArray

from drframework._contract._scores import standardized

Floats = NDArray[np.floating[Any]]
Indices = NDArray[np.intp]
Arrays = dict[str, NDArray[Any]]
T = TypeVar("T")


def _read_only_columns(values: Floats) -> Floats:
    view = np.asfortranarray(values).view()
    view.flags.writeable = False
    return view


@attrs.frozen(eq=False)
class Data:
    """Samples x variables, finite, read-only and free of constant columns.

    Rows and columns are in an order that depends on their content alone, so a strategy that
    draws from `rng` gives the same answer however the user's table was sorted.

    Attributes:
        values: The numbers, column-major. A categorical column holds the codes 0, 1, ...
        names: The user's name of each column, for messages.
        categorical: True for each column of three or more unordered levels.
        seed: The user's `random_state`.
        background: Columns that every question is given, so that a strategy may regress them out
            of all others once. Each `given` still names them.
        residuals: Samples x the first columns: what a procedure's own model of the background
            leaves of them, if it has one. A strategy may use these in place of the values.
    """

    values: Floats = attrs.field(converter=_read_only_columns)
    names: tuple[Hashable, ...] = attrs.field(
        default=attrs.Factory(lambda self: tuple(range(self.values.shape[1])), takes_self=True)
    )
    categorical: NDArray[np.bool_] = attrs.field(
        default=attrs.Factory(lambda self: np.zeros(self.values.shape[1], bool), takes_self=True)
    )
    seed: int = 0
    background: tuple[int, ...] = ()
    residuals: Floats | None = attrs.field(
        default=None, converter=attrs.converters.optional(_read_only_columns)
    )
    _cache: dict[object, Any] = attrs.field(init=False, factory=dict, repr=False)
    _lock: threading.RLock = attrs.field(init=False, factory=threading.RLock, repr=False)

    def __reduce__(self) -> tuple[Any, ...]:
        return Data, tuple(getattr(self, one.name) for one in attrs.fields(Data) if one.init)

    @property
    def n_samples(self) -> int:
        """The number of rows."""
        return self.values.shape[0]

    @property
    def n_variables(self) -> int:
        """The number of columns, with the response and the covariates."""
        return self.values.shape[1]

    def column(self, index: int) -> Floats:
        """A float64 copy of one column."""
        return self.values[:, index].astype(np.float64)

    def matrix(self, indices: Iterable[int]) -> Floats:
        """The columns standardised, in float64; a categorical one becomes its indicators.

        With no index the result has shape `(n_samples, 0)`.
        """
        chosen = np.fromiter(indices, np.intp)
        nominal = self.categorical[chosen]
        block = self.values[:, chosen].astype(np.float64, copy=False)
        if nominal.any():
            block = np.hstack(
                [
                    column[:, None] == np.unique(column) if is_nominal else column[:, None]
                    for column, is_nominal in zip(block.T, nominal, strict=True)
                ],
                dtype=np.float64,
            )
        return standardized(block)

    def rng(self, purpose: str, *indices: int) -> np.random.Generator:
        """A generator that depends on the seed, the purpose and the indices, and nothing else."""
        key = (zlib.crc32(purpose.encode()), len(indices), *map(int, indices))
        return np.random.default_rng(np.random.SeedSequence(self.seed, spawn_key=key))

    def cached(self, key: Hashable | type, build: Callable[[], T]) -> T:
        """Build something once for all the threads and strategies that use this matrix."""
        with self._lock:
            if key not in self._cache:
                self._cache[key] = build()
            return self._cache[key]
