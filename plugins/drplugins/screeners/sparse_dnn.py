"""Variable selection by a sparse deep neural network (Sun, Song & Liang 2021).

The target is a tanh network of the pool plus normal noise. Each weight has the prior

    lambda N(0, s1^2) + (1 - lambda) N(0, s0^2)

with lambda = `prior_inclusion`. At the posterior mode a weight is kept if the slab is the likelier:

    w^2 > 2 s0^2 s1^2 / (s1^2 - s0^2) ln((1 - lambda) s1 / (lambda s0))

Among restarts, with k weights and j of the p inputs left, the winner has the lowest extended BIC,

    n ln(RSS / n) + k ln n + 2 j ln p
"""

import math
from collections.abc import Sequence
from itertools import accumulate, pairwise
from typing import ClassVar

import attrs
import numpy as np
from attrs.validators import ge, gt, le
from scipy.special import expit

from drframework import BoundScreener, Cost, Data, Floats, Query, ScreenerStyle, hookimpl
from drplugins.screeners._neural import Regression, neighbors, regressions

PLUGIN_API = 1

# s1. The published prior is for 10,000 samples; this and the next two are tuning choices.
_SLAB = 2.0
_SPIKES = (1.7, 0.1)  # s0 at the start and at the end, in units of 1 / sqrt(samples)
_NOISE_VARIANCES = (0.6, 0.05)  # the range that the restarts assume, of a target with variance 1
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
        """Return the gradient of minus the log density."""
        gap = self.spike**-2 - self.slab**-2
        in_spike = expit((self.threshold**2 - weights**2) * (gap / 2))
        return weights * (self.slab**-2 + gap * in_spike)


class Networks:
    """Tanh networks of one shape, fitted side by side to one regression.

    Parameters have one row for each restart: layer by layer, the weights and then the biases.
    """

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
        """Return the gradient of half the residual sum of squares."""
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


@attrs.frozen
class SparseDNN:
    """Sparse neural network: keeps the inputs still connected at the posterior mode.

    Each weight has a spike-and-slab prior, whose spike narrows during training. Weights that end
    in the spike are cut and the rest refitted. Each restart assumes another noise variance, and
    the one with the lowest extended BIC wins. Interactions are found among tens of columns but
    seldom among hundreds. A categorical target is regressed level by level.

    Attributes:
        layers: The number of hidden layers. On a few hundred samples one finds the most.
        width: The tanh units in each.
        prior_inclusion: The prior probability of the slab.
        restarts: The number of networks to choose among.
        steps: The gradient steps before the cut.

    Examples:
        >>> import numpy as np, drframework as drf
        >>> X = np.random.default_rng(0).normal(size=(200, 10))
        >>> drf.screen(X[:, 1:], X[:, 3] ** 2 + X[:, 0] / 2, method=SparseDNN())[:1].tolist()
        [2]
    """

    style: ClassVar[ScreenerStyle] = "regression"

    layers: int = attrs.field(default=1, validator=ge(1))
    width: int = attrs.field(default=8, validator=ge(1))
    prior_inclusion: float = attrs.field(default=0.01, validator=[gt(0), le(0.5)])
    restarts: int = attrs.field(default=6, validator=ge(1))
    steps: int = attrs.field(default=600, validator=ge(10))

    def bind(self, data: Data) -> BoundScreener:
        """Return the function that answers queries on `data`, each by a fit of its own."""
        return lambda queries: [neighbors(q, self._scores(data, q), threshold=1) for q in queries]

    def cost(self, n_samples: int, n_variables: int) -> Cost:
        """A few copies of the pool, of the units' signals and of the weights."""
        n_units = self.restarts * self.width
        n_inputs = n_variables + self.layers * self.width
        return Cost(
            memory=24 * n_samples * (n_variables + self.layers * n_units) + 40 * n_inputs * n_units,
            seconds=self.steps * (2e-4 + 1e-10 * n_samples * n_inputs * n_units),
        )

    def _scores(self, data: Data, query: Query) -> Floats:
        rng = data.rng("sparse-dnn", query.target)
        scores = np.zeros(len(query.pool) + 1)  # The last owner is the covariates.
        for problem in regressions(data, query):
            np.maximum.at(scores, problem.owners, self._score_inputs(problem, rng))
        return scores[:-1]

    def _score_inputs(self, problem: Regression, rng: np.random.Generator) -> Floats:
        """Score connected inputs above 1 by strength, and others below 1 by earlier strength."""
        networks = Networks(problem, (self.width,) * self.layers)
        parameters = networks.start(rng, self.restarts)
        noise = np.geomspace(*_NOISE_VARIANCES, self.restarts, dtype=np.float32)
        spikes = np.geomspace(*_SPIKES, self.steps) / math.sqrt(problem.df)
        priors = [Prior(self.prior_inclusion, spike, _SLAB) for spike in spikes.tolist()]

        networks.train(parameters, noise, priors)
        before_cut = networks.strengths(parameters)
        networks.cut(parameters, priors[-1])
        networks.train(parameters, noise, priors[-1:] * (self.steps // 5))
        networks.cut(parameters, priors[-1])

        best, strengths = _best_by_bic(networks, parameters, problem)
        return np.where(strengths > 0, 1 + strengths, np.tanh(before_cut[best]))


def _best_by_bic(networks: Networks, parameters: Floats, problem: Regression) -> tuple[int, Floats]:
    """Find the restart of lowest extended BIC, dropping the weakest inputs one at a time."""
    lowest, df = math.inf, problem.df
    while True:
        strengths = networks.strengths(parameters)
        unexplained = np.mean(networks.residuals(parameters) ** 2, axis=1)
        # For a binary target the noise variance is fixed at the total, as at the class boundary.
        # With the mean residual variance, null inputs would enter by reclassifying a few samples.
        extended_bic = (
            df * (unexplained if problem.is_binary else np.log(unexplained))
            + np.count_nonzero(parameters[:, networks.is_weight], axis=1) * math.log(df)
            + np.count_nonzero(strengths, axis=1) * 2 * math.log(strengths.shape[1])
        )
        if extended_bic.min() < lowest:
            restart = int(extended_bic.argmin())
            lowest, best = extended_bic[restart], (restart, strengths[restart])
        if not strengths.any():
            return best
        weakest = np.where(strengths > 0, strengths, np.inf).argmin(axis=1)
        networks.layers(parameters)[0][np.arange(len(parameters)), weakest] = 0


@hookimpl
def drframework_screeners() -> dict[str, type[SparseDNN]]:
    return {"sparse-dnn": SparseDNN}
