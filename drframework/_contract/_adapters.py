"""Turns a plain function into a conditional independence test."""

import math
import reprlib
from collections.abc import Callable
from numbers import Real

import attrs
import numpy as np

from drframework._contract._data import Data, Floats
from drframework._contract._errors import InputError, PluginError
from drframework._contract._protocols import BoundTest, CIResult, Question

_SMALLEST_FLOAT = math.ulp(0.0)


@attrs.frozen
class FunctionTest:
    """A conditional independence test made from a function `f(x, y, z) -> p`.

    `x` and `y` are 1-D float arrays; a categorical variable arrives as its codes. `z` has shape
    `(n_samples, k)`, where `k` may be 0, and is standardised, with indicator columns for a
    categorical variable. All three are copies. The statistic reported is `-log10(p)`, and a
    p-value of 0 is taken as the smallest positive float, 5e-324.

    Attributes:
        function: Returns the p-value alone. It may be called from several threads at once.
    """

    function: Callable[[Floats, Floats, Floats], float]

    def __attrs_post_init__(self) -> None:
        if not callable(self.function):
            raise InputError(
                f"FunctionTest needs a function f(x, y, z) -> p, not {reprlib.repr(self.function)}."
            )

    def bind(self, data: Data) -> BoundTest:
        """Return a function that answers questions in order."""
        return lambda questions: [self._answer(data, question) for question in questions]

    def _answer(self, data: Data, question: Question) -> CIResult:
        x, y, z = data.column(question.x), data.column(question.y), data.matrix(question.given)
        try:
            returned = self.function(x, y, z)
        except Exception as error:
            raise PluginError(f"The function raised {type(error).__name__}: {error}") from error
        log10_pvalue = math.log10(max(_as_pvalue(returned), _SMALLEST_FLOAT))
        return CIResult(abs(log10_pvalue), log10_pvalue)


def _as_pvalue(returned: object) -> float:
    value = returned[()] if isinstance(returned, np.ndarray) else returned
    if isinstance(value, Real) and not isinstance(value, bool) and 0 <= float(value) <= 1:
        return float(value)
    shown = value.item() if isinstance(value, np.generic) else value
    raise PluginError(
        f"The function returned {reprlib.repr(shown)} ({type(returned).__name__}). "
        "It must return the p-value alone, as one number from 0 to 1."
    )
