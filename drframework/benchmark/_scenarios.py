"""Ways in which two variables follow their confounders, and perhaps each other."""

from collections.abc import Callable, Mapping
from types import MappingProxyType

import attrs
import numpy as np
from numpy.random import Generator

from drframework._contract._data import Floats

Shape = tuple[int, int]


def _normal(rng: Generator, shape: Shape) -> Floats:
    return rng.normal(size=shape)


@attrs.frozen
class Scenario:
    """Two variables x and y are drawn apart, given the same confounders z.

    Attributes:
        draw: From z (confounders x samples), a generator and a shape, to that many draws of a
            variable, one in each row.
        n_confounders: The rows of z, all of which the test is given.
        effect: From x, y and z to a y that also follows x. Without it, the null hypothesis holds.
        confounders: From a generator and a shape to z; by default, standard normal.

    Examples:
        >>> Scenario(lambda z, rng, shape: np.sin(3 * z[0]) + rng.normal(size=shape)).is_null
        True
    """

    draw: Callable[[Floats, Generator, Shape], Floats]
    n_confounders: int = 1
    effect: Callable[[Floats, Floats, Floats], Floats] | None = None
    confounders: Callable[[Generator, Shape], Floats] = _normal

    @property
    def is_null(self) -> bool:
        """Whether x and y are independent given z."""
        return self.effect is None

    def sample(self, n_samples: int, n_pairs: int, seed: int) -> Floats:
        """Samples x columns: the confounders, then `n_pairs` draws of x, and as many of y."""
        rng = np.random.default_rng(seed)
        z = self.confounders(rng, (self.n_confounders, n_samples))
        x, y = np.split(np.asarray(self.draw(z, rng, (2 * n_pairs, n_samples)), float), 2)
        return np.vstack([z, x, y if self.effect is None else self.effect(x, y, z)]).T


def _plus_noise(mean: Callable[[Floats], Floats]) -> Callable[[Floats, Generator, Shape], Floats]:
    return lambda z, rng, shape: mean(z) + rng.normal(size=shape)


_LINEAR = _plus_noise(lambda z: z.sum(axis=0) / len(z) ** 0.5)

#: The scenarios by name. The effects are of a size at which good tests differ at 300 samples.
SCENARIOS: Mapping[str, Scenario] = MappingProxyType(
    {
        "linear confounders": Scenario(_plus_noise(lambda z: z.sum(axis=0)), 3),
        "idle confounders": Scenario(_plus_noise(lambda z: z[:3].sum(axis=0)), 20),
        "many confounders": Scenario(_LINEAR, 10),
        "curved confounders": Scenario(_plus_noise(lambda z: np.abs(z[0]) + np.sin(2 * z[1])), 2),
        "interacting confounders": Scenario(_plus_noise(lambda z: z[0] * z[1]), 2),
        "skewed confounders": Scenario(
            _plus_noise(lambda z: z[0] + np.log(z[1])),
            2,
            confounders=lambda rng, shape: rng.lognormal(size=shape),
        ),
        "tangled confounders": Scenario(
            lambda z, rng, shape: (
                z[0] * z[1] ** 2 + np.tanh(z[2] + z[3]) + rng.normal(0, 0.5, shape)
            ),
            4,
        ),
        "log-normal": Scenario(
            lambda z, rng, shape: np.exp(0.7 * z[0] + rng.normal(size=shape)), 2
        ),
        "multiplying confounders": Scenario(
            lambda z, rng, shape: np.exp((z.sum(axis=0) + rng.normal(size=shape)) / 2), 4
        ),
        "heavy tails": Scenario(lambda z, rng, shape: z[0] + rng.standard_t(2, size=shape), 2),
        "unequal noise": Scenario(lambda z, rng, shape: rng.normal(0, np.exp(z[0] / 2), shape), 2),
        "sparse counts": Scenario(
            lambda z, rng, shape: 1.0 * rng.poisson(np.exp(z[0] - 1.85), shape), 2
        ),
        "binary": Scenario(lambda z, rng, shape: 1.0 * (z[0] + rng.normal(size=shape) > 1), 2),
        "linear effect": Scenario(_LINEAR, effect=lambda x, y, z: y + 0.2 * (x - z[0])),
        "U-shaped effect": Scenario(_LINEAR, effect=lambda x, y, z: y + 0.4 * (x - z[0]) ** 2),
        "effect on the variance": Scenario(
            _LINEAR, effect=lambda x, y, z: z[0] + (y - z[0]) * np.exp(0.3 * (x - z[0]))
        ),
        "effect in a product": Scenario(
            _LINEAR, effect=lambda x, y, z: y + 0.3 * (x - z[0]) * z[0]
        ),
    }
)
