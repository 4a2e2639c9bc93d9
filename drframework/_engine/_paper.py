"""The two algorithms of Liang and Liang (arXiv:2212.04585), in their plain form.

Write S(v) for the screened neighbours of v, and S(v | w) for those found with w withheld.

    Algorithm 1:  x - y is an edge if  x is not independent of y  given  S(y) and S(x | y).
    Algorithm 2:  x is selected if     x is not independent of y  given  S(y) and S(x).
"""

from collections.abc import Sequence

from drframework._contract._engine import Answers, Engine, Regression
from drframework._contract._protocols import Candidate, Neighbors


def answer_pairs(
    engine: Engine, pairs: Sequence[Candidate], neighbors: Sequence[Neighbors]
) -> Answers:
    """Algorithm 1: the second regressions, and a test of each pair given both ends' neighbours.

    Args:
        engine: The procedure's.
        pairs: From `engine.candidates`.
        neighbors: The screener's answer for every feature.

    Returns:
        An answer for each pair.

    Examples:
        >>> import drframework as drf
        >>> class Plain:
        ...     def network(self, engine):
        ...         targets = [drf.Regression(k) for k in range(engine.n_features)]
        ...         neighbors = engine.screen("Screening", targets)
        ...         pairs = engine.candidates(neighbors)
        ...         return drf.Outcome(answer_pairs(engine, pairs, neighbors), len(pairs))
        >>> X = drf.simulate.example1().data
        >>> len(drf.learn_network(X.iloc[:, :5], procedure=Plain()).edges)
        10
    """
    sets = [found.selected for found in neighbors]
    # Withholding a column that was not selected changes nothing.
    affected = [(x, y) for x, y, given in pairs if given is None and y in sets[x]]
    second: dict[tuple[int, int], tuple[int, ...]] = {}
    if engine.screener_style == "regression":
        found = engine.screen("Second regressions", [Regression(*pair) for pair in affected])
        second = {pair: one.selected for pair, one in zip(affected, found, strict=True)}
    elif engine.screener_style == "marginal":
        second = {(x, y): (*sets[x], *neighbors[x].runners_up[:1]) for x, y in affected}
    questions = [
        engine.question(x, y, (*sets[y], *second.get((x, y), sets[x])) if given is None else given)
        for x, y, given in pairs
    ]
    return engine.test("Testing", questions)


def answer_features(engine: Engine, features: Sequence[int], selected: Sequence[int]) -> Answers:
    """Algorithm 2: test each feature given the response's neighbours and its own.

    Args:
        engine: The procedure's.
        features: The columns to test.
        selected: The response's neighbours.

    Returns:
        An answer for each of `features`.

    Examples:
        >>> import drframework as drf
        >>> class Plain:
        ...     def select(self, engine):
        ...         (found,) = engine.screen("Screening", [drf.Regression(engine.response)])
        ...         answers = answer_features(engine, found.selected, found.selected)
        ...         return drf.Outcome(answers, engine.n_features)
        >>> X = drf.simulate.example1().data
        >>> drf.select_features(X.drop(columns="X5"), X["X5"], procedure=Plain()).n_hypotheses
        29
    """
    second = engine.screen("Second regressions", list(map(Regression, features)))
    questions = [
        engine.question(feature, engine.response, (*selected, *own.selected))
        for feature, own in zip(features, second, strict=True)
    ]
    return engine.test("Testing", questions)
