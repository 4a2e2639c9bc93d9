"""The checks that several kinds of strategy share."""

import math
import pickle
import random
from abc import ABC, abstractmethod
from collections.abc import Iterable, Sequence
from numbers import Integral, Real
from typing import Any, ClassVar

import attrs
import joblib
import numpy as np
from scipy.stats import binom

from drframework._contract._data import Data, Floats

ALPHA = 0.05
_HIGHEST_LEVEL = 0.10
_LOWEST_POWER = 0.80
_CHANCE = 0.05


class ConformanceError(AssertionError):
    """A strategy failed a check."""


def require(condition: object, fault: str) -> None:
    """Fail the running check unless the condition holds."""
    if not condition:
        raise ConformanceError(fault)


def require_level(rejected: Sequence[bool], what: str) -> None:
    """Fail on significantly more than 10% of false rejections."""
    most = binom.isf(_CHANCE, len(rejected), _HIGHEST_LEVEL)
    require(
        sum(rejected) <= most,
        f"Rejected {sum(rejected)} of {len(rejected)} {what} at {ALPHA}; at most {most:.0f} pass.",
    )


def require_power(found: Sequence[bool], what: str) -> None:
    """Fail on significantly fewer than 80% of effects found."""
    fewest = binom.ppf(_CHANCE, len(found), _LOWEST_POWER)
    require(
        sum(found) >= fewest, f"Found {sum(found)} of {len(found)} {what}; {fewest:.0f} are needed."
    )


def are_columns(indices: Sequence[object], allowed: Iterable[int]) -> bool:
    """Are these integers, all different, and all allowed?"""
    integers = all(isinstance(index, Integral) for index in indices)
    return integers and len(set(indices) & set(allowed)) == len(indices)


def same(first: Any, second: Any) -> bool:
    """Are two answers equal, but for rounding?"""
    if attrs.has(type(first)) and type(first) is type(second):
        return same(attrs.astuple(first), attrs.astuple(second))
    if isinstance(first, Real) and isinstance(second, Real):
        return math.isclose(first, second, rel_tol=1e-5, abs_tol=1e-8)
    if isinstance(first, Iterable) and isinstance(second, Iterable):
        first, second = list(first), list(second)
        return len(first) == len(second) and all(map(same, first, second))
    return first is second


@attrs.frozen
class Checks(ABC):
    """One method named `check_*` for each promise. A subclass adds those of its kind."""

    strategy: Any
    n_trials: int
    seed: int
    #: The checks that a released plugin may fail. They are only reported, unless asked for.
    advisory: ClassVar[frozenset[str]] = frozenset()

    @abstractmethod
    def example(self) -> tuple[Any, ...]:
        """Fresh arguments for `answers`, with the same content at each call."""

    @abstractmethod
    def answers(self, *arguments: Any) -> Any:
        """Call the strategy, and fail on an answer that is impossible whatever the data."""

    @classmethod
    def names(cls) -> list[str]:
        """The name of each check."""
        return [name.removeprefix("check_") for name in dir(cls) if name.startswith("check_")]

    def run(self, name: str) -> None:
        """Run one check; any exception is a failure."""
        try:
            getattr(self, f"check_{name}")()
        except ConformanceError:
            raise
        except Exception as error:
            raise ConformanceError(f"Raised {type(error).__name__}: {error}") from error

    @property
    def n_power_trials(self) -> int:
        """A large rate takes fewer trials to see than a small one."""
        return max(self.n_trials // 10, 10)

    def normal(self, *shape: int) -> Floats:
        """Standard normal noise, the same at each call."""
        return np.random.default_rng(self.seed).normal(size=shape)

    def check_range(self) -> None:
        self.answers(*self.example())

    def check_pickling(self) -> None:
        copy = attrs.evolve(self, strategy=pickle.loads(pickle.dumps(self.strategy)))
        require(
            same(self.answers(*self.example()), copy.answers(*self.example())),
            "A pickled copy, such as a worker gets, answers differently.",
        )

    def check_repeatability(self) -> None:
        before = _global_random_state()
        first, second = (self.answers(*self.example()) for _ in range(2))
        require(before == _global_random_state(), "Used a global random generator; use data.rng.")
        require(same(first, second), "Two runs on the same input and seed answer differently.")

    def check_untouched_inputs(self) -> None:
        arguments = self.example()
        before = joblib.hash(arguments)
        self.answers(*arguments)
        require(before == joblib.hash(arguments), "Changed its input; work on a copy.")


class BoundChecks(Checks):
    """For screeners and tests, whose arguments are a `Data` and a list of requests."""

    def data(self, values: Floats, categorical: Sequence[int] = ()) -> Data:
        """The values as a strategy receives them."""
        flags = np.isin(np.arange(values.shape[1]), categorical)
        return Data(values, categorical=flags, seed=self.seed)

    def check_batching(self) -> None:
        together = self.answers(*self.example())
        data, requests = self.example()
        bound = self.strategy.bind(data)
        apart = [answer for request in reversed(requests) for answer in bound([request])]
        require(
            same(together, apart[::-1]),
            "An answer depends on what was asked before it. Seed data.rng with its columns.",
        )

    def check_separate_bindings(self) -> None:
        expected = self.answers(*self.example())
        data, requests = self.example()
        bound = self.strategy.bind(data)
        self.strategy.bind(self.data(np.roll(data.values, 1, axis=1)))
        require(
            same(expected, bound(requests)),
            "A second bind changed the answers of the first. Keep no data on the strategy.",
        )

    def check_units(self) -> None:
        data, requests = self.example()
        # Powers of two, which change no rounding.
        rescaled = self.data(data.values * np.resize([2.0**-12, 2.0**12, 1.0], data.n_variables))
        require(
            same(self.answers(data, requests), self.answers(rescaled, requests)),
            "The answers depend on the units of the columns. Standardise them.",
        )


def _global_random_state() -> str:
    return joblib.hash((np.random.get_state(), random.getstate()))  # noqa: NPY002
