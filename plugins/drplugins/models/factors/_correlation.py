"""A correlation matrix, held as a root so that many variables need no matrix of pairs."""

from typing import NamedTuple, Self

import numpy as np

from drframework import Floats

# A variable with less than this variance left is determined by the background.
_DETERMINED = 1e-6
# Above the rounding error of a float32 correlation matrix, so that it has a Cholesky factor.
_JITTER = 1e-4


class Correlation(NamedTuple):
    """The correlation matrix is `rows @ rows.T`, and also `root @ root.T`.

    Attributes:
        rows: Variables x samples, the residuals at unit length; 0 for a variable without any.
        root: Has at most twice as many columns as there are variables or samples.
        lengths: The length of each variable's residuals before they were scaled.
        noise: The share of each variable's variance that is counting noise; 0 without counts.
        df: The residual degrees of freedom.
    """

    rows: Floats
    root: Floats
    lengths: Floats
    noise: Floats
    df: int

    @classmethod
    def of(cls, rows: Floats, df: int, noise: Floats | None = None) -> Self:
        """From variables x samples of float32 residuals, which are scaled in place.

        `noise` is the part of each variable's sum of squares that is counting noise.
        """
        n_variables, n_samples = rows.shape
        squares = np.vecdot(rows, rows)
        is_usable = squares > _DETERMINED * n_samples
        weights = is_usable / np.where(is_usable, squares, 1)
        rows *= np.sqrt(weights)[:, None]
        root = rows
        if 2 * n_variables < n_samples:
            matrix = rows @ rows.T + _JITTER * np.eye(n_variables)
            root = np.linalg.cholesky(matrix).astype(np.float32)
        shares = np.zeros(n_variables) if noise is None else np.minimum(noise * weights, 1)
        return cls(rows, root, np.sqrt(squares * is_usable), shares, df)
