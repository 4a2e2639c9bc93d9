"""The matrix for a single test."""

import logging
from typing import Any

import numpy as np

from drframework._contract._data import Data
from drframework._contract._protocols import Question
from drframework._input._columns import Column, read_column
from drframework._input._draft import from_columns
from drframework._input._frames import aligned, as_series, row_labels
from drframework._input._missing import require_samples
from drframework._input._order import canonical_data
from drframework._input._table import covariate_name, read_covariates
from drframework.text import counted

logger = logging.getLogger(__name__)


def prepare_question(x: Any, y: Any, z: Any, *, seed: int) -> tuple[Data, Question] | None:
    """Put `x`, `y` and the columns of `z` that vary side by side; None if `x` or `y` is constant.

    Rows with a missing or infinite value are dropped, with a warning in the log.
    """
    columns = _plain_columns(x, y, z) or _read_columns(x, y, z)
    n_samples = len(columns[0].values)
    require_samples(n_samples, [])
    rows = np.flatnonzero(np.all([np.isfinite(column.values) for column in columns], axis=0))
    if len(rows) < n_samples:
        dropped = counted(n_samples - len(rows), "sample")
        note = f"Dropped {dropped} with a missing or infinite value."
        require_samples(len(rows), [note])
        logger.warning(note)
    draft = from_columns(columns, rows)
    if not draft.varying[:2].all():
        return None
    data = canonical_data(draft, np.split(np.flatnonzero(draft.varying), [1, 2]), seed).data
    return data, Question(0, 1, tuple(range(2, data.n_variables)))


def _plain_columns(x: Any, y: Any, z: Any) -> list[Column] | None:
    """Real arrays of one length need no pandas, which takes longer than a fast test does."""
    arrays = [x, y] if z is None else [x, y, z]
    if not all(
        type(array) is np.ndarray and array.dtype.kind in "biuf" and array.ndim in (1, 2)
        for array in arrays
    ):
        return None
    if not x.shape == y.shape == (len(arrays[-1]),):
        return None
    vectors = np.vstack([array.T for array in arrays], dtype=np.float64)
    names = ["x", "y", *map(covariate_name, range(len(vectors) - 2))]
    return list(map(Column, names, vectors))


def _read_columns(x: Any, y: Any, z: Any) -> list[Column]:
    first = as_series(x, "x")
    n_samples = len(first)
    require_samples(n_samples, [])
    samples = row_labels(y) if row_labels(x) is None else row_labels(x)
    second = as_series(aligned(y, samples, n_samples, "y"), "y")
    given = () if z is None else read_covariates(z, samples, n_samples)
    return [read_column(first, "x"), read_column(second, "y"), *given]
