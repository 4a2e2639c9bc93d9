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
from drplugins.procedures.double_regression._edges import answer_given_blankets
from drplugins.procedures.double_regression._findings import N_RUNNERS_UP, settle_findings

PLUGIN_API = 1

_IGNORES_SELECTION = (
    "This method corrects only for the features that it selected. Its p-values are too small, as "
    "they ignore the selection: pure noise often gives a finding. Use them to rank, and "
    "check the findings with the default preset."
)
_NO_BACKGROUND = {
    "network": (
        "No background is held fixed, so depth, hidden factors and counting noise can give edges."
    ),
    "selection": (
        "No background is held fixed, so a variable that merely tracks a hidden state, or many "
        "weak effects, can be named."
    ),
}
_WITH_BLANKETS = {
    "network": (
        "Most pairs are tested given the neighbours of one end, and given those of the other. A "
        "row shows the conditioning set of the stronger test."
    ),
    "selection": (
        "A finding has also passed a check (p ≤ 0.01) given its own neighbours and the response's "
        "runners-up. A row that failed shows that check's p-value and conditioning set."
    ),
}


def blanket_paragraphs(method: Method) -> list[str]:
    """Which test a row shows, if the screener finds blankets."""
    return [_WITH_BLANKETS[method.goal]] if method.screener.style == "blanket" else []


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
        counts_all = self.family == "all"
        ignores_selection = method.goal == "selection" and not counts_all
        if method.goal == "network":
            adjustment = f"Adjusted p allows for every {'pair' if counts_all else 'tested pair'}."
        elif counts_all:
            adjustment = "Adjusted p allows for every variable, for each response on its own."
        else:
            adjustment = "Adjusted p ignores the selection of variables, so it is too small."
        return Description(
            adjustment=adjustment,
            counts_all=counts_all,
            paragraphs=(*blanket_paragraphs(method), _NO_BACKGROUND[method.goal]),
            selection_warning=_IGNORES_SELECTION if ignores_selection else "",
        )


@hookimpl
def drframework_procedures() -> dict[str, type[DoubleRegression]]:
    return {"double-regression": DoubleRegression}
