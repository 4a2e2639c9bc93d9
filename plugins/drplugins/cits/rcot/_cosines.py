"""Fourier features in float32, with a cosine that vectorises. They are within about 1e-6."""

import numpy as np
from numpy.polynomial import Chebyshev, Polynomial

from drframework import Floats
from drplugins._numerics.jit import compiled

# cos(2 pi t) for |t| <= 1/2, as a polynomial in t^2, highest power first.
_SERIES = Chebyshev.interpolate(lambda square: np.cos(2 * np.pi * np.sqrt(square)), 6, [0, 0.25])
_COEFFICIENTS = _SERIES.convert(kind=Polynomial).coef[::-1].astype(np.float32)


def rounded_fourier_features(points: Floats, waves: Floats) -> Floats:
    """The centred features of `fourier_features`, waves x samples, computed in float32."""
    angles = np.dot(waves[:, :-1], points.T.astype(np.float32, copy=False))
    _to_centred_cosines(angles, waves)
    return angles


@compiled(fastmath=True)
def _to_centred_cosines(angles: Floats, waves: Floats) -> None:
    n = angles.shape[1]
    for wave in range(len(angles)):
        row, phase, total = angles[wave], waves[wave, -1], np.float32(0)
        for i in range(n):
            turns = (row[i] + phase) * np.float32(0.5 / np.pi)
            turns -= np.rint(turns)
            cosine = _COEFFICIENTS[0]
            for power in range(1, len(_COEFFICIENTS)):
                cosine = cosine * (turns * turns) + _COEFFICIENTS[power]
            row[i] = cosine
            total += cosine
        mean = total / np.float32(n)
        for i in range(n):
            row[i] -= mean
