"""Distances, Gaussian kernels and their random features. Points are rows."""

import numpy as np

from drframework import Data, Floats, Indices

# Enough to place a median within a few percent, at a hundredth of the cost of all pairs.
_PAIRS = 1000


def squared_distances(points: Floats) -> Floats:
    """All squared Euclidean distances; zeros if the points have no coordinates."""
    norms = np.einsum("ij,ij->i", points, points)[:, None]
    ones = np.ones_like(norms)
    squares = np.hstack([-2 * points, norms, ones]) @ np.hstack([points, ones, norms]).T
    return np.maximum(squares, 0, out=squares)


def gaussian_kernel(points: Floats, bandwidth: float) -> Floats:
    """The matrix exp(-distance^2 / (2 bandwidth^2))."""
    exponent = squared_distances(points)
    exponent *= -0.5 / bandwidth**2
    return np.exp(exponent, out=exponent)


def sample_pairs(data: Data) -> Indices:
    """Two arrays of rows: the random pairs that `at_median_scale` looks at."""
    return data.rng("pairs of rows").integers(data.n_samples, size=(2, _PAIRS))


def at_median_scale(points: Floats, pairs: Indices) -> Floats:
    """The points in units of their median distance, among the pairs that are not tied."""
    rows = np.ascontiguousarray(points)
    gaps = rows.take(pairs[0], axis=0)
    gaps -= rows.take(pairs[1], axis=0)
    squares = np.einsum("ij,ij->i", gaps, gaps)
    if not (n_apart := np.count_nonzero(squares)):
        return points
    middle = len(squares) - n_apart + n_apart // 2
    squares.partition(middle)
    return points * float(squares[middle]) ** -0.5


def draw_waves(rng: np.random.Generator, n_waves: int, width: int) -> Floats:
    """One row a wave: its frequency along each of `width` coordinates, then its phase."""
    waves = rng.standard_normal((n_waves, width + 1), np.float32)
    waves[:, -1] = rng.uniform(0, 2 * np.pi, n_waves)
    return waves


def fourier_features(points: Floats, waves: Floats) -> Floats:
    """Centred Fourier features at bandwidth 1, one row a wave, in the points' dtype."""
    n = len(points)
    angles = np.dot(waves, np.concatenate([points.T, np.ones((1, n), points.dtype)]))
    features = np.cos(angles, out=angles)
    features -= (features @ np.full(n, 1 / n, points.dtype))[:, None]
    return features
