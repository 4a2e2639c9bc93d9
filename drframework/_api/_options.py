"""The options that every analysis takes, as one object."""

from collections.abc import Callable, Mapping
from concurrent.futures import Executor
from functools import cache
from numbers import Integral, Real
from os import PathLike
from typing import Any, Self

import attrs

from drframework._contract._errors import InputError
from drframework._engine._stages import Stages
from drframework._execution import Runner


@attrs.frozen(kw_only=True)
class Options:
    """The choice of method and of workers. `learn_network` describes each field.

    Examples:
        >>> def analyse(data, *, alpha=0.05, n_jobs=None):
        ...     return Options.among(locals())
        >>> analyse([], alpha=0.01).as_keywords()["alpha"]
        0.01
    """

    preset: Any = "default"
    procedure: Any = None
    screener: Any = None
    cit: Any = None
    correction: Any = None
    candidates: Any = None
    n_neighbors: int | None = None
    alpha: float = 0.05
    missing: str = "drop-variables"
    random_state: int = 0
    n_jobs: int | None = None
    executor: Executor | None = None
    checkpoint: str | PathLike[str] | None = None
    progress: bool = False

    @classmethod
    def among(cls, arguments: Mapping[str, Any]) -> Self:
        """Pick the options out of a function's arguments; the others keep their defaults."""
        return cls(**{k: arguments[k] for k in attrs.fields_dict(cls) if k in arguments})

    def as_keywords(self) -> dict[str, Any]:
        """The options as keyword arguments for `learn_network` or `select_features`."""
        return attrs.asdict(self, recurse=False)


def stages_for(options: Options, fingerprint: Callable[[], str], n_processes: int = 0) -> Stages:
    """Stages that run on the user's workers, and keep the user's checkpoint."""
    once = cache(fingerprint)
    workers = options.n_jobs, options.executor, options.checkpoint, options.progress
    return Stages(lambda shared: Runner(shared, *workers, once, n_processes))


def whole_number(name: str, value: object, *, least: int) -> int:
    """The option as a plain int."""
    if isinstance(value, bool) or not isinstance(value, Integral) or int(value) < least:
        raise InputError(f"{name} must be a whole number of at least {least}, not {value!r}.")
    return int(value)


def level(alpha: object) -> float:
    """The option as a plain float."""
    if not (isinstance(alpha, Real) and 0 < float(alpha) < 1):
        raise InputError(f"alpha must be a number between 0 and 1, such as 0.05, not {alpha!r}.")
    return float(alpha)
