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
    """Two arrays of rows: the random pairs that `median_distance` looks at."""
    return data.rng("pairs of rows").integers(data.n_samples, size=(2, _PAIRS))


def median_distance(points: Floats, pairs: Indices) -> float:
    """The median over the pairs that differ, as ties could make it zero; 1 if none does."""
    gaps = points.take(pairs[0], axis=0)
    gaps -= points.take(pairs[1], axis=0)
    squares = np.einsum("ij,ij->i", gaps, gaps)
    squares = np.sort(squares[squares > 0])
    return float(squares[len(squares) // 2]) ** 0.5 if len(squares) else 1.0


def draw_waves(rng: np.random.Generator, n_waves: int, width: int) -> Floats:
    """One row a wave: its frequency along each of `width` coordinates, then its phase."""
    frequencies = rng.standard_normal((n_waves, width))
    return np.column_stack([frequencies, rng.uniform(0, 2 * np.pi, n_waves)]).astype(np.float32)


def fourier_features(points: Floats, waves: Floats, pairs: Indices) -> Floats:
    """Centred Fourier features at the median bandwidth, one row a wave, in the points' dtype."""
    scaled = np.zeros((len(points), points.shape[1] + 1), points.dtype)
    scaled[:, :-1] = points
    scaled /= median_distance(scaled, pairs)
    scaled[:, -1] = 1
    angles = waves @ scaled.T
    features = np.cos(angles, out=angles)
    features -= (features @ np.full(len(points), 1 / len(points), points.dtype))[:, None]
    return features
