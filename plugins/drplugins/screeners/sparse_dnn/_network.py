"""Small tanh networks under a spike-and-slab prior, fitted side by side.

Parameters have one row for each restart: layer by layer, the weights and then the biases.
"""

import math
from collections.abc import Sequence
from itertools import accumulate, pairwise

import attrs
import numpy as np
from scipy.special import expit

from drframework import Floats
from drplugins.screeners._neural import Regression

# Adam's step size on standardised data; a tuning choice.
_LEARNING_RATE = 0.03
_MEAN_MEMORY, _SQUARE_MEMORY = 0.9, 0.99  # Adam's two averages


@attrs.frozen
class Prior:
    """Each weight is N(0, slab^2) with probability `inclusion`, and else N(0, spike^2)."""

    inclusion: float
    spike: float
    slab: float

    @property
    def threshold(self) -> float:
        """The size above which a weight is more likely from the slab."""
        log_odds = math.log((1 - self.inclusion) * self.slab / (self.inclusion * self.spike))
        return math.sqrt(2 * log_odds / (self.spike**-2 - self.slab**-2))

    def gradient(self, weights: Floats) -> Floats:
        """Of minus the log density."""
        gap = self.spike**-2 - self.slab**-2
        in_spike = expit((self.threshold**2 - weights**2) * (gap / 2))
        return weights * (self.slab**-2 + gap * in_spike)


class Networks:
    """Networks of one shape on one regression."""

    def __init__(self, problem: Regression, hidden: tuple[int, ...]) -> None:
        self._inputs = problem.inputs.astype(np.float32)
        self._target = problem.target.astype(np.float32)
        self._covariates = problem.covariates.astype(np.float32)
        self._shapes = list(pairwise((problem.inputs.shape[1], *hidden, 1)))
        sizes = [(n_in + 1) * n_out for n_in, n_out in self._shapes]
        self._spans = list(pairwise(accumulate(sizes, initial=0)))
        self.is_weight = np.concatenate(
            [np.arange((n_in + 1) * n_out) < n_in * n_out for n_in, n_out in self._shapes]
        )

    def layers(self, parameters: Floats) -> list[Floats]:
        """Views of shape restarts x (inputs + 1) x outputs; the last input is the bias."""
        return [
            parameters[:, start:stop].reshape(len(parameters), -1, n_out)
            for (start, stop), (_, n_out) in zip(self._spans, self._shapes, strict=True)
        ]

    def start(self, rng: np.random.Generator, n_restarts: int) -> Floats:
        """Random parameters at which no unit is saturated."""
        parameters = rng.standard_normal((n_restarts, len(self.is_weight)), np.float32)
        for layer in self.layers(parameters):
            layer[:, :-1] /= math.sqrt(layer.shape[1])
        return parameters

    def train(self, parameters: Floats, noise: Floats, priors: Sequence[Prior]) -> None:
        """Climb the posterior in place, by one Adam step for each prior. Cut weights stay cut."""
        is_free = parameters != 0
        mean, square = np.zeros_like(parameters), np.zeros_like(parameters)
        for step, prior in enumerate(priors, start=1):
            slope = np.where(self.is_weight, prior.gradient(parameters), parameters / prior.slab**2)
            slope += self.gradient(parameters) / noise[:, None]
            mean += (1 - _MEAN_MEMORY) * (slope - mean)
            square += (1 - _SQUARE_MEMORY) * (slope**2 - square)
            rate = _LEARNING_RATE * min(1, 4 * (1 - (step - 1) / len(priors)))  # Settle at the end.
            rate *= math.sqrt(1 - _SQUARE_MEMORY**step) / (1 - _MEAN_MEMORY**step)
            parameters -= rate * mean * is_free / (np.sqrt(square) + 1e-6)

    def cut(self, parameters: Floats, prior: Prior) -> None:
        """Set to zero the weights that belong to the spike."""
        parameters[self.is_weight & (np.abs(parameters) < prior.threshold)] = 0

    def residuals(self, parameters: Floats) -> Floats:
        """Restarts x samples: the output less the target, both adjusted for the covariates."""
        return self._forward(self.layers(parameters))[1]

    def gradient(self, parameters: Floats) -> Floats:
        """Of half the residual sum of squares."""
        layers, gradient = self.layers(parameters), np.empty_like(parameters)
        signals, residuals = self._forward(layers)
        error = residuals[:, :, None]
        for depth, slope in reversed(list(enumerate(self.layers(gradient)))):
            slope[:, :-1] = signals[depth].mT @ error
            slope[:, -1] = np.einsum("rso->ro", error)
            if depth:
                error = (error @ layers[depth][:, :-1].mT) * (1 - signals[depth] ** 2)
        return gradient

    def strengths(self, parameters: Floats) -> Floats:
        """Restarts x inputs: over all paths to the output, the sum of the products of sizes."""
        paths = np.ones((len(parameters), 1, 1))
        for layer in reversed(self.layers(parameters)):
            paths = np.abs(layer[:, :-1]) @ paths
        return paths[:, :, 0]

    def _forward(self, layers: list[Floats]) -> tuple[list[Floats], Floats]:
        signals = [self._inputs]
        for layer in layers[:-1]:
            signals.append(np.tanh(signals[-1] @ layer[:, :-1] + layer[:, -1:]))
        # The intercept is among the covariates, so the output needs no bias.
        outputs = (signals[-1] @ layers[-1][:, :-1])[:, :, 0]
        return signals, outputs - outputs @ self._covariates @ self._covariates.T - self._target
