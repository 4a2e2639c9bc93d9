"""Calls into the strategies, so that a fault names the plugin and what it was asked."""

import math
import reprlib
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import contextmanager
from numbers import Real
from typing import Any, TypeVar

import numpy as np

from drframework._contract._data import Data, Floats
from drframework._contract._errors import InputError, PluginError, ResourceError
from drframework._contract._protocols import (
    Candidate,
    CandidateRule,
    CIResult,
    CITest,
    Correction,
    Neighbors,
    Query,
    Question,
    Screener,
)

Asked = TypeVar("Asked")
_LOG10_SMALLEST_FLOAT = math.log10(math.ulp(0.0))


def run_screener(
    screener: Screener, name: str, data: Data, queries: Sequence[Query]
) -> list[Neighbors]:
    """The screener's checked answers."""
    return _run(
        f"The screener {name!r}",
        lambda: screener.bind(data),
        queries,
        _checked_neighbors,
        lambda query: f"the variable {data.names[query.target]!r}",
    )


def run_test(cit: CITest, name: str, data: Data, questions: Sequence[Question]) -> list[CIResult]:
    """The test's checked answers."""
    return _run(
        f"The test {name!r}",
        lambda: cit.bind(data),
        questions,
        _checked_result,
        lambda question: f"the pair {data.names[question.x]!r}, {data.names[question.y]!r}",
    )


def run_correction(correction: Correction, name: str, log10_p: Floats, n_hypotheses: int) -> Floats:
    """Checked log10 adjusted p-values."""
    if not len(log10_p):
        return np.zeros(0)
    with blaming(f"The correction {name!r} failed"):
        adjusted = np.asarray(correction.adjust(log10_p.copy(), n_hypotheses), np.float64)
        if adjusted.shape != log10_p.shape or not np.all(adjusted <= 0):
            raise PluginError("It must return one log10 p-value, at most 0, for each it is given.")
    return adjusted


def run_rule(rule: CandidateRule, name: str, neighbors: Sequence[Neighbors]) -> Iterator[Candidate]:
    """The rule's checked pairs."""
    columns = range(len(neighbors))
    with blaming(f"The candidate rule {name!r} failed"):
        for proposed in rule.propose(neighbors):
            x, y, given = Candidate(*proposed)
            used = [int(x), int(y), *(given or ())]
            if len(set(used)) < len(used) or not all(int(column) in columns for column in used):
                raise PluginError(f"It proposed {proposed!r}; the columns must exist and differ.")
            yield Candidate(min(used[:2]), max(used[:2]), given)


@contextmanager
def blaming(culprit: str) -> Iterator[None]:
    """Put the name of the plugin at fault before any error."""
    try:
        yield
    except (MemoryError, ResourceError):
        raise
    except InputError as error:
        raise _settled(InputError(f"{culprit}. {error}")) from error
    except Exception as error:
        kind = "" if isinstance(error, PluginError) else f"{type(error).__name__}: "
        raise _settled(PluginError(f"{culprit}. {kind}{error}")) from error


@contextmanager
def blaming_procedure(name: str) -> Iterator[None]:
    """As `blaming`, but a fault of a strategy or of the workers is not the procedure's.

    Nor is an `InputError`, by which a procedure refuses the user's data.
    """
    try:
        yield
    except Exception as error:
        if isinstance(error, InputError) or getattr(error, "_is_settled", False):
            raise
        with blaming(f"The procedure {name!r} failed"):
            raise


@contextmanager
def passing_through() -> Iterator[None]:
    """An error from this block passes `blaming_procedure` as it is."""
    try:
        yield
    except Exception as error:
        _settled(error)
        raise


def _settled(error: Exception) -> Exception:
    vars(error)["_is_settled"] = True
    return error


def _run(
    plugin: str,
    bind: Callable[[], Callable[[Sequence[Asked]], Iterable[Any]]],
    batch: Sequence[Asked],
    check: Callable[[Asked, Any], Any],
    subject: Callable[[Asked], str],
) -> list[Any]:
    if not batch:
        return []
    with blaming(f"{plugin} could not be set up"):
        bound = bind()

    def ask(items: Sequence[Asked]) -> list[Any]:
        answers = list(bound(items))
        if len(answers) != len(items):
            raise PluginError(f"It gave {len(answers)} answers where {len(items)} were due.")
        return list(map(check, items, answers))

    try:
        with blaming(f"{plugin} failed on a batch that starts with {subject(batch[0])}"):
            return ask(batch)
    except (InputError, PluginError):
        for item in batch:  # Ask again one by one, to name the culprit.
            with blaming(f"{plugin} failed on {subject(item)}"):
                ask([item])
        raise


def _checked_result(_: Question, answer: object) -> CIResult:
    if not (
        isinstance(answer, CIResult)
        and isinstance(answer.statistic, Real)
        and isinstance(answer.log10_pvalue, Real)
        and answer.log10_pvalue <= 0
    ):
        shown = repr(answer) if isinstance(answer, CIResult) else reprlib.repr(answer)
        raise PluginError(f"It returned {shown}, not a CIResult with a log10_pvalue of at most 0.")
    if answer.log10_pvalue == -math.inf:
        return CIResult(answer.statistic, _LOG10_SMALLEST_FLOAT)
    return answer


def _checked_neighbors(query: Query, answer: object) -> Neighbors:
    if not isinstance(answer, Neighbors):
        raise PluginError(f"It returned {reprlib.repr(answer)}, not Neighbors.")
    named = np.array([*answer.selected, *answer.runners_up], np.intp)
    size = len(answer.selected)
    if len(named) and (
        size > query.size
        or len(set(named.tolist())) < len(named)
        or np.any(query.pool.take(query.pool.searchsorted(named), mode="clip") != named)
    ):
        raise PluginError(
            f"It returned {answer!r}. It must name columns of the pool, each once, "
            f"and select at most {query.size}."
        )
    return Neighbors(tuple(named[:size].tolist()), tuple(named[size:].tolist()))
