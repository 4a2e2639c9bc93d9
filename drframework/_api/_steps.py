"""One test, or one screening, on its own."""

from typing import Any

import numpy as np

from drframework._api._options import whole_number
from drframework._contract._data import Indices
from drframework._contract._protocols import CIResult, Query
from drframework._engine._calls import run_screener, run_test
from drframework._engine._limits import refuse_costly_call
from drframework._input import check_response, check_table, prepare, prepare_question
from drframework._registry._chain import describe_screener, resolve_screener, screening_size
from drframework._registry._lookup import resolve
from drframework._registry._records import describe


def ci_test(
    x: Any,
    y: Any,
    z: Any = None,
    *,
    method: Any = "calibrated",
    cit: Any = None,
    random_state: int = 0,
) -> CIResult:
    """Test whether `x` and `y` are independent given `z`.

    Args:
        x: A vector of numbers, booleans or labels.
        y: Another, of the same length.
        z: None, a vector, or a table of samples x variables.
        method: The test: a name, a name with options, an instance or a function.
        cit: The same under the name that the analyses use. It takes the place of `method`.
        random_state: The seed.

    Returns:
        The statistic and the p-value. Rows with a missing value are dropped, and a constant `x`
        or `y` gives a p-value of 1.

    Examples:
        >>> z, a, b = np.random.default_rng(0).normal(size=(3, 300))
        >>> ci_test(z + a, z + b).pvalue < 1e-6, ci_test(z + a, z + b, z).pvalue < 0.01
        (True, False)
    """
    cit = resolve("cit", method if cit is None else cit)
    posed = prepare_question(x, y, z, seed=whole_number("random_state", random_state, least=0))
    if posed is None:
        return CIResult(0.0, 0.0)
    data, question = posed
    name = describe("cit", cit).name
    refuse_costly_call("test", name, cit, data.values.shape)
    return run_test(cit, name, data, [question])[0]


def screen(
    X: Any, y: Any, *, method: Any = "hz-sis", n_neighbors: int | None = None, random_state: int = 0
) -> Indices:
    """The positions of the columns of `X` that best explain `y`, best first.

    Args:
        X: Samples x variables. Constant, incomplete and repeated columns are never returned.
        y: The response.
        method: The screener: a name, a name with options, a chain or an instance.
        n_neighbors: The most columns to return; by default n / ln n.
        random_state: The seed.

    Returns:
        Positions of columns.

    Examples:
        >>> X = np.random.default_rng(0).normal(size=(200, 50))
        >>> screen(X, X[:, 7] ** 2, n_neighbors=1)
        array([7])
    """
    screener, table = resolve_screener(method), check_table(X)
    seed = whole_number("random_state", random_state, least=0)
    prepared = prepare(table, response=check_response(y, table), seed=seed)
    data, name = prepared.data, describe_screener(screener).name
    size = screening_size(data.n_samples) if n_neighbors is None else n_neighbors
    size = whole_number("n_neighbors", size, least=1)
    refuse_costly_call("screener", name, screener, data.values.shape)
    query = Query(prepared.n_features, np.arange(prepared.n_features), size)
    (found,) = run_screener(screener, name, data, [query])
    return prepared.positions[list(found.selected)]
