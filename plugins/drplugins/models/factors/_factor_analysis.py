"""Gaussian factor analysis by maximum likelihood: R = L L' + diag(u)."""

from typing import NamedTuple

import numpy as np
from scipy.linalg import polar

from drframework import Floats

# Keeps a variable that is itself a factor (a Heywood case) from getting an infinite weight.
LEAST_UNIQUENESS = 0.01
# Directions carried beyond those wanted, which speed up subspace iteration.
_SPARE_DIRECTIONS = 5
# Varimax has settled long before on the 20 factors or fewer that it gets here.
_ROTATION_STEPS = 100


class Factors(NamedTuple):
    """A fitted model.

    Attributes:
        loadings: L, variables x factors.
        uniqueness: u, the variance that the factors leave of each variable.
    """

    loadings: Floats
    uniqueness: Floats


def fit(root: Floats, n_factors: int, n_steps: int, start: Floats) -> Factors:
    """Fit the matrix `root @ root.T`, from directions that `leading_directions` gave.

    Given u, the best L comes from the leading eigenvectors of the matrix scaled by u^(-1/2). Each
    step improves those by one power iteration, and then sets u to what L leaves.
    """
    directions = start[:, : n_factors + _SPARE_DIRECTIONS]
    factors = Factors(np.zeros((len(root), 0)), np.ones(len(root)))
    for _ in range(n_steps if n_factors else 0):
        scale = np.sqrt(factors.uniqueness)[:, None]
        eigenvalues, directions = _power_step(root, scale, directions)
        excess = np.maximum(eigenvalues[:n_factors] - 1, 0)
        loadings = scale * directions[:, :n_factors] * np.sqrt(excess)
        factors = Factors(loadings, np.maximum(1 - np.sum(loadings**2, axis=1), LEAST_UNIQUENESS))
    return factors


def leading_directions(root: Floats, count: int, n_steps: int) -> tuple[Floats, Floats]:
    """The eigenvalues and principal axes with which to start a fit of up to `count` factors."""
    # Subspace iteration converges from any start of full rank, such as these cosines.
    frequencies = np.arange(min(count + _SPARE_DIRECTIONS, len(root)))
    directions = np.cos(np.outer(np.arange(len(root)) + 0.5, frequencies) * np.pi / len(root))
    for _ in range(n_steps):
        eigenvalues, directions = _power_step(root, np.ones((len(root), 1)), directions)
    return eigenvalues, directions


def _power_step(root: Floats, scale: Floats, directions: Floats) -> tuple[Floats, Floats]:
    """Better eigenvalues and eigenvectors of the scaled matrix, the largest first."""

    def halfway(vectors: Floats) -> Floats:
        return root.T @ (vectors / scale).astype(root.dtype)

    directions = np.linalg.qr(root @ halfway(directions) / scale).Q
    images = halfway(directions).astype(np.float64)
    eigenvalues, axes = np.linalg.eigh(images.T @ images)
    return eigenvalues[::-1], directions @ axes[:, ::-1]


def varimax(factors: Factors) -> Factors:
    """Rotate so that each factor has few large loadings. The largest factor comes first.

    A factor is then one cell type or one hub, and an additive model of the factors fits well.
    """
    loadings = rotated = factors.loadings
    for _ in range(_ROTATION_STEPS):
        gradient = rotated * (rotated**2 - np.mean(rotated**2, axis=0))
        rotated = loadings @ polar(loadings.T @ gradient)[0]
    rotated = rotated[:, np.argsort(-np.sum(rotated**2, axis=0))]
    return factors._replace(loadings=rotated * np.where(np.sum(rotated**3, axis=0) < 0, -1, 1))
