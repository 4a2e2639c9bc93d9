"""The interface through which a procedure reaches the data, the strategies and the workers."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Hashable, Iterable, Sequence
from typing import Any, NamedTuple

import attrs
import numpy as np
from numpy.typing import NDArray

from drframework._contract._data import Arrays, Data, Floats, Indices
from drframework._contract._protocols import Candidate, Neighbors, Question, ScreenerStyle


class Regression(NamedTuple):
    """What a procedure asks of the screener: explain `target` by the other features.

    Attributes:
        target: The column to explain.
        withheld: A feature that may not be selected.
        keep: Features that a chain hands to its last screener in any case.
        n_spare: Runners-up are wanted up to this number, however weak they are.
    """

    target: int
    withheld: int | None = None
    keep: tuple[int, ...] = ()
    n_spare: int = 0


@attrs.frozen(eq=False)
class Answers:
    """Questions, with the test's statistic and log10 p-value for each."""

    questions: list[Question]
    statistics: Floats
    log10_pvalues: Floats

    def replace(self, row: int, other: "Answers", other_row: int = 0) -> None:
        """Overwrite one row with one of `other`."""
        self.questions[row] = other.questions[other_row]
        self.statistics[row] = other.statistics[other_row]
        self.log10_pvalues[row] = other.log10_pvalues[other_row]


class Engine(ABC):
    """Runs the user's screener, test, correction and candidate rule for a procedure.

    Each call that takes a `stage` is cut into tasks, which run on the user's threads or cluster
    and are checkpointed. `stage` labels the progress bar. The core builds the engine.

    Attributes:
        data: The features, then the response if there is one, then the covariates.
        n_features: The number of features, which are the columns from 0 on.
        covariates: The columns that every question is conditioned on.
        include: The features that the user named before seeing the result.
        alpha: The level for adjusted p-values.
        n_neighbors: The most columns that one regression selects.
        screener_style: How to read the screener's sets.
    """

    data: Data
    n_features: int
    covariates: tuple[int, ...]
    include: tuple[int, ...]
    alpha: float
    n_neighbors: int
    screener_style: ScreenerStyle

    @property
    @abstractmethod
    def response(self) -> int:
        """The response's column, in a selection; -1 if the procedure has `shares_samples`."""

    @property
    @abstractmethod
    def response_values(self) -> Floats:
        """The response in the row order of `data`; with `shares_samples`, NaN where untested."""

    @property
    @abstractmethod
    def response_is_categorical(self) -> bool:
        """Whether the response holds the codes of three or more unordered levels."""

    @property
    @abstractmethod
    def predictors(self) -> Data:
        """The features and then the covariates, with the rows of `data`.

        What is put in its `cached` serves every response of a panel that has the same samples.
        The procedure must have `shares_predictors = True`.
        """

    @abstractmethod
    def n_copies(self, feature: int) -> int:
        """How many exact copies the core left out, for which this feature stands too."""

    @abstractmethod
    def sample_name(self, row: int) -> Hashable:
        """The user's name of a row of `data`, or else its position in the user's table."""

    @abstractmethod
    def sample_input(self, name: str, features: Sequence[int] = ()) -> Floats | None:
        """One of the user's `sample_inputs`, in the row order of `data`.

        Args:
            name: Its key.
            features: The columns wanted, if it is a matrix.

        Returns:
            A vector, or a dense block of samples x `features`; None if it was not given.
        """

    @abstractmethod
    def feature_input(self, name: str) -> Floats | None:
        """One of the user's `feature_inputs`, with a number for each feature; else None."""

    def other_variables(self) -> Floats:
        """The user's `other_variables`, dense and in the row order of `data`; by default none."""
        return np.empty((self.data.n_samples, 0))

    def question(self, x: int, y: int, given: Iterable[int]) -> Question:
        """Whether `x` and `y` are related, given the covariates and the others of `given`."""
        return Question(x, y, (*sorted(set(given) - {x, y}), *self.covariates))

    @abstractmethod
    def screen(self, stage: str, regressions: Sequence[Regression]) -> list[Neighbors]:
        """Run the screener, and return its answer to each regression."""

    @abstractmethod
    def candidates(self, neighbors: Sequence[Neighbors]) -> list[Candidate]:
        """Run the candidate rule on every feature's neighbours, and return each pair once."""

    @abstractmethod
    def test(self, stage: str, questions: Sequence[Question]) -> Answers:
        """Run the conditional independence test on each question."""

    @abstractmethod
    def effects(self, questions: Sequence[Question]) -> tuple[Floats, Floats]:
        """The sign and the effect size of each relation, which do not depend on the test."""

    @abstractmethod
    def adjusted(self, log10_pvalues: Floats, n_hypotheses: int) -> Floats:
        """Run the correction, and return adjusted p-values, not as logarithms."""

    def significant(self, log10_pvalues: Floats, n_hypotheses: int) -> NDArray[np.bool_]:
        """Which of these p-values pass the correction."""
        return self.adjusted(log10_pvalues, n_hypotheses) <= self.alpha

    @abstractmethod
    def map(
        self, stage: str, function: Callable[["Engine", Any], Arrays], tasks: Sequence[Any]
    ) -> list[Arrays]:
        """Run work of the procedure's own on the workers.

        Args:
            stage: Labels the progress bar.
            function: Called as `function(engine, task)` with an inline engine. It returns a dict
                of NumPy arrays, none of objects.
            tasks: Anything that can be pickled. They must not depend on the number of workers.

        Returns:
            What each call returned, in order.
        """

    @abstractmethod
    def inline(self) -> "Engine":
        """The same engine without workers or checkpoints, for many small steps."""

    @abstractmethod
    def derive(
        self,
        data: Data,
        *,
        covariates: Sequence[int],
        features: Sequence[int] | None = None,
        rows: Indices | None = None,
    ) -> "Engine":
        """An engine with the same strategies and workers, on a matrix of the procedure's making.

        Args:
            data: The same samples in another form, such as with hidden factors appended.
            covariates: Its columns that every question is to be conditioned on.
            features: For each of its features, the one of this engine that it stands for. By
                default they are the same.
            rows: The same for its rows.

        Returns:
            The new engine. If the outcome refers to its columns, pass it as `Outcome.engine`.
        """
