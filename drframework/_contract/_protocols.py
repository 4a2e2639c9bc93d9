"""What screeners, tests, corrections and candidate rules receive and return."""

import math
from collections.abc import Callable, Iterable, Sequence
from typing import Any, Literal, NamedTuple, Protocol, runtime_checkable

import attrs

from drframework._contract._data import Data, Floats, Indices


@attrs.frozen(eq=False)
class Query:
    """One regression for a screener to run.

    Attributes:
        target: The column to explain.
        pool: The columns it may be explained by, in rising order; never the target.
        size: The most columns to select.
        given: Covariates, which are in the model already. A marginal screener may ignore them.
        keep: Columns of the pool that a chain hands to its last screener in any case.
        n_spare: Runners-up are wanted up to this number, however weak they are.
    """

    target: int
    pool: Indices
    size: int
    given: tuple[int, ...] = ()
    keep: tuple[int, ...] = ()
    n_spare: int = 0


@attrs.frozen
class Neighbors:
    """A screener's answer to one query.

    Attributes:
        selected: At most `size` columns of the pool, best first.
        runners_up: A few of the next best, best first. They can be tested, and are not
            conditioned on. A marginal screener gives at least one while the pool lasts.
    """

    selected: tuple[int, ...]
    runners_up: tuple[int, ...] = ()


class Question(NamedTuple):
    """Is column `x` independent of column `y`, given the columns `given`?"""

    x: int
    y: int
    given: tuple[int, ...] = ()


@attrs.frozen
class CIResult:
    """A test's answer. The p-value is held as a logarithm, so that small ones stay distinct."""

    statistic: float
    log10_pvalue: float

    @property
    def pvalue(self) -> float:
        """The p-value; 0.0 below about 1e-308."""
        return 10.0**self.log10_pvalue

    @classmethod
    def from_log(cls, statistic: float, log_pvalue: float) -> "CIResult":
        """Build from a natural logarithm, such as SciPy's `logsf` returns."""
        return cls(float(statistic), min(float(log_pvalue) / math.log(10), 0.0))


@attrs.frozen
class Cost:
    """A strategy's rough needs.

    Attributes:
        memory: The peak bytes of one worker.
        seconds: The time of one query or question.
        shared_memory: The bytes that all threads share through `Data.cached`.
    """

    memory: float
    seconds: float = 0.0
    shared_memory: float = 0.0


BoundScreener = Callable[[Sequence[Query]], Iterable[Neighbors]]
BoundTest = Callable[[Sequence[Question]], Iterable[CIResult]]
ScreenerStyle = Literal["marginal", "regression", "blanket"]


@runtime_checkable
class Screener(Protocol):
    """Chooses the few columns that explain a target."""

    @property
    def style(self) -> ScreenerStyle:
        """How to get the neighbours of a variable once one of them is withheld.

        "marginal": columns are scored one by one, so the first runner-up moves up.
        "regression": the screener is run again without that column.
        "blanket": the set is a Markov blanket, so the rest of it is enough.
        """

    def bind(self, data: Data) -> BoundScreener:
        """Return a function that answers queries in order. Each thread binds its own."""


@runtime_checkable
class CITest(Protocol):
    """Tests conditional independence."""

    def bind(self, data: Data) -> BoundTest:
        """Return a function that answers questions in order. Each thread binds its own.

        An answer must not depend on which other questions were asked.
        """


@runtime_checkable
class Correction(Protocol):
    """Adjusts p-values for multiple testing."""

    def adjust(self, log10_pvalues: Floats, n_hypotheses: int) -> Floats:
        """Return log10 adjusted p-values, in the same order.

        `n_hypotheses` is at least `len(log10_pvalues)`; the untested ones count as p = 1.
        """


class Candidate(NamedTuple):
    """A pair to test. With `given=None` the two regressions supply the conditioning set."""

    x: int
    y: int
    given: tuple[int, ...] | None = None


@runtime_checkable
class CandidateRule(Protocol):
    """Chooses the pairs of a network to test."""

    def propose(self, neighbors: Sequence[Neighbors]) -> Iterable[Candidate]:
        """Yield each pair once; `neighbors[i]` is the screener's answer for column `i`."""


@runtime_checkable
class Model(Protocol):
    """Statistics that a front end applies before or after an analysis, such as a prediction."""

    def fit(self, *arrays: Any, **options: Any) -> Any:
        """Take arrays, as the model's own docstring says, and return a fitted object."""


@runtime_checkable
class HasCost(Protocol):
    """Optional for screeners and tests: lets a job that cannot fit be refused before it starts."""

    def cost(self, n_samples: int, n_variables: int) -> Cost:
        """Estimate the needs on a matrix of this shape."""


@runtime_checkable
class HasFloor(Protocol):
    """Optional for tests whose p-values cannot fall below some value, as with resampling."""

    @property
    def smallest_pvalue(self) -> float:
        """The floor; the user is warned before a run in which it cannot pass the correction."""


@runtime_checkable
class HasPairCount(Protocol):
    """Optional for candidate rules: lets a table that cannot fit be refused before screening."""

    def n_pairs(self, n_variables: int) -> int:
        """The number of pairs that the rule will propose."""
