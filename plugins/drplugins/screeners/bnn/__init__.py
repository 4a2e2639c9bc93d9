"""Variable selection by a sparse Bayesian neural network (Liang, Li & Zhou 2018).

    y = a + sum_j b_j x_j + sum_h c_h tanh(w_h0 + sum_j w_hj x_j) + normal noise

Each weight but the intercept is on with probability `prior_inclusion`, at most 24 at once, and is
then N(0, 5). The noise variance is inverse gamma (0.01, 0.01). A column's posterior inclusion
probability is the posterior mass of the networks in which it reaches the output. `_network` holds
the posterior, and `_sampler` the chains and their proposals.
"""

from typing import ClassVar

import attrs
import numpy as np
from attrs.validators import ge, gt, le, lt

from drframework import BoundScreener, Cost, Data, Floats, Query, ScreenerStyle, hookimpl
from drplugins.screeners._neural import neighbors, regressions

PLUGIN_API = 1

_FEWEST_INPUTS = 20  # hidden units need steps of their own, however small the pool


@attrs.frozen
class BNN:
    """Sparse Bayesian neural network: keeps inputs of high posterior inclusion probability.

    The mean is an intercept, direct linear terms and tanh units; each weight is on or off. Time
    grows with the pool, so put a marginal screener first on wide data: "hz-sis+bnn".
    Covariates are always in the model. A categorical column counts as included if any of its
    levels is. A categorical target is regressed level by level, and the largest probability kept.

    Attributes:
        hidden_units: The number of tanh units.
        prior_inclusion: The prior probability that a weight is on.
        threshold: The posterior inclusion probability that a selected column must pass.
        chains: The size of the population.
        sweeps: The steps of each chain for each input. The first quarter is burn-in.

    Examples:
        >>> import numpy as np, drframework as drf
        >>> X = np.random.default_rng(0).normal(size=(200, 10))
        >>> drf.screen(X[:, 1:], X[:, 3] ** 2 + X[:, 0] / 2, method=BNN(sweeps=200))[:1].tolist()
        [2]
    """

    style: ClassVar[ScreenerStyle] = "regression"

    hidden_units: int = attrs.field(default=3, validator=[ge(0), le(12)])
    prior_inclusion: float = attrs.field(default=0.025, validator=[gt(0), le(0.5)])
    threshold: float = attrs.field(default=0.5, validator=[ge(0), lt(1)])
    chains: int = attrs.field(default=6, validator=ge(1))
    sweeps: int = attrs.field(default=2400, validator=ge(1))

    def bind(self, data: Data) -> BoundScreener:
        """Return the function that answers queries on `data`, by `inclusion_probabilities`."""
        return lambda queries: [
            neighbors(query, self.inclusion_probabilities(data, query), self.threshold)
            for query in queries
        ]

    def inclusion_probabilities(self, data: Data, query: Query) -> Floats:
        """Sample the posterior of one regression.

        Args:
            data: The matrix.
            query: The target, the pool and the covariates.

        Returns:
            For each column of the pool, the posterior probability that it reaches the output.
        """
        from drplugins.screeners.bnn._sampler import inclusion_probabilities

        rng = data.rng("bnn", query.target)
        probabilities = np.zeros(len(query.pool))
        for problem in regressions(data, query):
            n_steps = self.sweeps * max(len(problem.owners), _FEWEST_INPUTS)
            found = inclusion_probabilities(
                problem, rng, self.hidden_units, self.prior_inclusion, self.chains, n_steps
            )
            probabilities = np.maximum(probabilities, found[: len(query.pool)])
        return probabilities

    def cost(self, n_samples: int, n_variables: int) -> Cost:
        """A few copies of the pool and each chain's terms; a step is linear in the samples."""
        n_steps = self.chains * self.sweeps * max(n_variables, _FEWEST_INPUTS)
        return Cost(
            memory=8 * n_samples * (5 * n_variables + 26 * self.chains),
            seconds=n_steps * (3e-7 + 1e-9 * n_samples),
        )


@hookimpl
def drframework_screeners() -> dict[str, type[BNN]]:
    return {"bnn": BNN}
