"""Double regression (Liang and Liang, arXiv:2212.04585).

If a set S holds the Markov blanket of x or of y, then

    x independent of y given all other variables  <=>  x independent of y given S.

So each variable's neighbours are screened, and a test needs only those few. The core has the
paper's plain form. A screener of the style "blanket" allows a more powerful one, which `_edges`
and `_findings` hold.
"""

import math
from typing import Literal

import attrs

from drframework import (
    Description,
    Engine,
    Method,
    Outcome,
    Regression,
    answer_features,
    answer_pairs,
    hookimpl,
)
from drplugins.procedures.double_regression._description import describe
from drplugins.procedures.double_regression._edges import answer_given_blankets
from drplugins.procedures.double_regression._findings import N_RUNNERS_UP, settle_findings

PLUGIN_API = 1


@attrs.frozen
class DoubleRegression:
    """Screens each variable's neighbours, and tests given those; holds no background fixed.

    Attributes:
        family: What the correction counts: "all" hypotheses that could have been tested, which
            controls the error rate over the search, or only those "tested", as the paper does.

    Examples:
        >>> import drframework as drf
        >>> X = drf.simulate.example1().data
        >>> drf.learn_network(X, procedure=DoubleRegression()).n_hypotheses
        435
    """

    family: Literal["all", "tested"] = attrs.field(
        default="all", validator=attrs.validators.in_(("all", "tested"))
    )

    def network(self, engine: Engine) -> Outcome:
        """Algorithm 1: test the pairs that the candidate rule makes of the neighbours."""
        neighbors = engine.screen("Screening", list(map(Regression, range(engine.n_features))))
        pairs = engine.candidates(neighbors)
        n_hypotheses = math.comb(engine.n_features, 2) if self.family == "all" else len(pairs)
        if engine.screener_style == "blanket":
            blankets = [found.selected for found in neighbors]
            return answer_given_blankets(engine, pairs, blankets, n_hypotheses)
        return Outcome(answer_pairs(engine, pairs, neighbors), n_hypotheses)

    def select(self, engine: Engine) -> Outcome:
        """Algorithm 2: test the response's neighbours."""
        regression = Regression(engine.response, keep=engine.include, n_spare=N_RUNNERS_UP)
        (found,) = engine.screen("Screening", [regression])
        if self.family == "all" or not found.selected:
            tested = list(dict.fromkeys([*found.selected, *found.runners_up, *engine.include]))
            n_hypotheses = engine.n_features
        else:
            tested, n_hypotheses = list(found.selected), len(found.selected)
        if engine.screener_style == "blanket":
            return settle_findings(engine.inline(), tested, found.selected, n_hypotheses)
        return Outcome(answer_features(engine, tested, found.selected), n_hypotheses)

    def describe(self, method: Method) -> Description:
        """What a reader of the result should know."""
        return describe(method, counts_all=self.family == "all")


@hookimpl
def drframework_procedures() -> dict[str, type[DoubleRegression]]:
    return {"double-regression": DoubleRegression}
