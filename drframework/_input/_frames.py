"""Array-likes as pandas objects, with their rows matched to those of the main table."""

from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray
from scipy import sparse

from drframework._contract._errors import InputError
from drframework.text import listed


def as_array(given: Any, what: str) -> NDArray[Any]:
    """A dense array of one or two dimensions, with NaN for masked entries."""
    if sparse.issparse(given):
        given = given.toarray()
    elif np.ma.is_masked(given):
        given = given.astype(np.result_type(given.dtype, np.float32)).filled(np.nan)
    try:
        array = np.asarray(given)
    except (TypeError, ValueError) as error:
        raise InputError(f"Cannot read {what} as an array: {error}") from error
    if array.ndim not in (1, 2):
        shape = f" of shape {array.shape}" if array.ndim else ""
        raise InputError(
            f"Expected an array or a pandas object with one row a sample for {what}, "
            f"and received a {type(given).__name__}{shape}."
        )
    return array


def as_frame(given: Any, what: str) -> pd.DataFrame:
    """A vector or a matrix as a DataFrame."""
    if isinstance(given, pd.DataFrame):
        return given
    if isinstance(given, pd.Series | pd.Index | pd.api.extensions.ExtensionArray | dict):
        try:
            return pd.DataFrame(given)
        except ValueError as error:
            raise InputError(f"Cannot read {what} as a table: {error}") from error
    return pd.DataFrame(as_array(given, what))


def as_series(given: Any, what: str) -> pd.Series:
    """A vector, or a matrix of one column, as a Series."""
    frame = as_frame(given, what)
    if frame.shape[1] != 1:
        raise InputError(f"Expected one column for {what}, and received {frame.shape[1]:,}.")
    return frame.iloc[:, 0]


def row_labels(given: Any) -> pd.Index | None:
    """The index of a pandas object; None for anything else."""
    return given.index if isinstance(given, pd.Series | pd.DataFrame) else None


def aligned(given: Any, samples: pd.Index | None, n_samples: int, what: str) -> pd.DataFrame:
    """`given` with the main table's rows: by label if both have labels, else by position."""
    frame = as_frame(given, what)
    if len(frame) != n_samples:
        raise InputError(
            f"Expected {n_samples:,} rows in {what}, one for each sample, and received "
            f"{len(frame):,}. Give the same samples in both, with NaN where a value is unknown."
        )
    index = row_labels(given)
    if samples is None or index is None or index.equals(samples):
        return frame
    if index.is_unique and samples.is_unique and index.nlevels == samples.nlevels:
        rows = index.get_indexer(samples)
        if (rows >= 0).all():
            return frame.iloc[rows]
    numbering = pd.RangeIndex(n_samples)
    if any(
        one.equals(numbering) and other.dtype.kind not in "iu"
        for one, other in ((index, samples), (samples, index))
    ):
        return frame
    known = set(index)
    absent = [label for label in samples if label not in known]
    problem = f"lacks {listed(absent)}" if absent else "differs, and labels are repeated"
    raise InputError(
        f"Cannot match the rows of {what} to the samples: its index {problem}. "
        "Give both the same index, or pass .to_numpy() to match them by position."
    )
