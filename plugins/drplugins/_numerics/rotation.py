"""Kaiser's (1958) varimax rotation, which gives each factor few large loadings."""

import numpy as np
from scipy.linalg import polar

from drframework import Floats


def varimax_rotated(loadings: Floats, most_steps: int, tolerance: float = 0.0) -> Floats:
    """Variables x factors, rotated to the optimum that lies uphill from where they are.

    It stops early once a step turns no factor by `tolerance` radians.
    """
    rotated, rotation = loadings, np.eye(loadings.shape[1])
    for _ in range(most_steps):
        gradient = rotated**2
        gradient -= gradient.mean(axis=0)
        gradient *= rotated
        previous, rotation = rotation, polar(loadings.T @ gradient)[0]
        rotated = loadings @ rotation
        if np.linalg.norm(rotation - previous, axis=0).max(initial=0) < tolerance:
            break
    return rotated
