"""The paper's second regression: a finding is set against its own neighbours.

It never removes a finding. An amplified gene, or the score of a gene set, is well predicted by its
neighbours and may still be the cause. But a feature that only sums up several weak causes, or that
is one noisy reading of an unmeasured one, is significant in their place. So the neighbours can
join the credible set, and a finding that adds nothing to them gets a caution.
"""

from typing import NamedTuple

import numpy as np

from drplugins._numerics.rows import project_out, unit_rows
from drplugins.models.mixed._search import Search
from drplugins.models.mixed._spectrum import NEAR_COPY
from drplugins.models.mixed._whitened import Whitened


class Doubts(NamedTuple):
    """What a finding's neighbours say of it.

    Attributes:
        rivals: The neighbours that may carry its signal.
        explained_by: All its neighbours if it adds nothing to them; otherwise none.
    """

    rivals: list[int]
    explained_by: list[int]


def second_regression(search: Search, finding: int, members: list[int]) -> Doubts:
    """Near-copies and the `members` of the credible set are left out: the set shows that doubt."""
    fit, held = search.tests.fit, sorted(search.signals)
    near = search.correlates(finding, held, search.model.n_leaders // 2)
    own = fit.trends([finding])
    shared = (unit_rows(fit.trends(near)) @ unit_rows(own[0])) ** 2
    pool = [k for k, r2 in zip(near, shared, strict=True) if r2 < NEAR_COPY and k not in members]
    if not pool or not (neighbors := search.screen(pool, own)[0]):
        return Doubts([], [])
    adds = 10.0 ** search.tests(neighbors, held)[1] <= (1 - search.model.coverage) / len(neighbors)
    (log10_pvalue,) = search.tests([finding], {*held, *neighbors})[1]
    is_explained = not search.is_clear(finding, 10.0**log10_pvalue)
    others = set(held) - {finding}
    if is_explained and _akaike(fit, {*others, *neighbors}) < _akaike(fit, set(held)):
        adds[:] = True
    return Doubts(np.array(neighbors)[adds].tolist(), neighbors if is_explained else [])


def _akaike(fit: Whitened, features: set[int]) -> float:
    """Akaike's criterion for the regression on these features."""
    squares = np.sum(project_out(fit.outcomes, fit.basis(features)) ** 2)
    return float(fit.df * np.log(squares + 1e-30) + 2 * len(features))
