"""A small conditional generative adversarial network. Samples are rows."""

import numpy as np
from scipy.special import expit

from drframework import Floats

# The rows of a step and Adam's first step size, which falls linearly to 0; both tuning choices.
_BATCH = 128
_LEARNING_RATE = 0.02


class Perceptron:
    """One layer of tanh units, trained by Adam. It starts as the zero function."""

    # float32 is precise enough to train in, and its tanh is several times faster.
    dtype: type = np.float32

    def __init__(self, n_in: int, n_hidden: int, n_out: int, rng: np.random.Generator) -> None:
        sizes = [n_in * n_hidden, n_hidden, n_hidden * n_out, n_out]
        self.weights: Floats = np.zeros(sum(sizes), self.dtype)
        inner, self.inner_bias, outer, self.outer_bias = np.split(
            self.weights, np.cumsum(sizes[:-1])
        )
        self.inner, self.outer = inner.reshape(n_in, n_hidden), outer.reshape(n_hidden, n_out)
        self.inner[:] = rng.normal(scale=n_in**-0.5, size=self.inner.shape)
        self.inner_bias[:] = rng.normal(size=n_hidden)
        self._mean, self._square = np.zeros((2, len(self.weights)))
        self._steps = 0

    def __call__(self, inputs: Floats) -> Floats:
        self._inputs = inputs.astype(self.weights.dtype)
        self._hidden = np.tanh(np.dot(self._inputs, self.inner) + self.inner_bias)
        return self._hidden @ self.outer + self.outer_bias

    def gradients(self, by_output: Floats) -> tuple[Floats, Floats]:
        """From a loss's gradient by the last outputs, those by the weights and by the inputs."""
        by_output = by_output.astype(self.weights.dtype)
        by_hidden = np.dot(by_output, self.outer.T) * (1 - self._hidden**2)
        by_bias = np.einsum("ij->j", by_hidden)
        parts = self._inputs.T @ by_hidden, by_bias, self._hidden.T @ by_output
        by_weights = np.concatenate([*(part.ravel() for part in parts), by_output.sum(0)])
        return by_weights, by_hidden @ self.inner.T

    def descend(self, by_output: Floats, rate: float) -> None:
        """One step of Adam, with the short memories (0.5 and 0.9) that suit a moving target."""
        gradient, _ = self.gradients(by_output)
        self._steps += 1
        self._mean += 0.5 * (gradient - self._mean)
        self._square += 0.1 * (gradient**2 - self._square)
        root_mean_square = np.sqrt(self._square / (1 - 0.9**self._steps)) + 1e-8
        self.weights -= rate / (1 - 0.5**self._steps) * self._mean / root_mean_square


class Generator:
    """Draws x given z: a Gaussian linear model, plus a network that is trained adversarially."""

    def __init__(self, x: Floats, z: Floats, n_hidden: int, rng: np.random.Generator) -> None:
        self._rng, self._z = rng, z
        design = np.column_stack([np.ones(len(z)), z])
        # A unit ridge keeps collinear or many columns harmless.
        self._linear = np.linalg.solve(design.T @ design + np.eye(design.shape[1]), design.T @ x)
        self._scale = np.std(x - design @ self._linear, axis=0) + 1e-12
        self._errors = (x - design @ self._linear) / self._scale
        n_in = x.shape[1] + z.shape[1]
        self._network = Perceptron(n_in, n_hidden, x.shape[1], rng)
        self._critic = Perceptron(n_in, n_hidden, 1, rng)

    def train(self, n_steps: int) -> None:
        """Alternate the critic's logistic loss with the generator's non-saturating one."""
        is_real = np.repeat([[1.0], [0.0]], _BATCH, axis=0)
        for rate in np.linspace(_LEARNING_RATE, 0, n_steps, endpoint=False):
            rows = self._rng.integers(len(self._z), size=_BATCH)
            z = self._z[rows]
            real, fake = np.hstack([self._errors[rows], z]), np.hstack([self._draw_errors(z), z])
            # The critic learns faster, so that the generator follows a settled judge.
            self._critic.descend(expit(self._critic(np.vstack([real, fake]))) - is_real, 3 * rate)
            _, by_fake = self._critic.gradients(expit(self._critic(fake)) - 1)
            self._network.descend(by_fake[:, : len(self._scale)], rate)

    def draw(self, z: Floats) -> Floats:
        """One x for each row of z."""
        return self._linear[0] + z @ self._linear[1:] + self._scale * self._draw_errors(z)

    def _draw_errors(self, z: Floats) -> Floats:
        noise = self._rng.standard_normal((len(z), len(self._scale)))
        return noise + self._network(np.hstack([noise, z]))
