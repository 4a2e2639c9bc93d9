"""Double regression in a linear mixed model: the default for a response.

`drplugins.models.mixed` has the model and its equations. This procedure gives it the user's
screener, test and correction (`_strategies`), and turns its fit into a result (`_table`).
"""

from collections.abc import Sequence
from typing import Any, ClassVar

import attrs
from attrs.validators import gt, lt

from drframework import Cost, Description, Engine, FeatureSelection, Method, Outcome, hookimpl
from drplugins.models.mixed import FAVOURED_SHARE, MOST_LISTED, Design, LinearMixedModel
from drplugins.procedures.mixed_model._description import describe
from drplugins.procedures.mixed_model._multiplicity import Families, qvalues
from drplugins.procedures.mixed_model._strategies import EngineStrategies
from drplugins.procedures.mixed_model._table import outcome_of

PLUGIN_API = 1


def _share() -> Any:
    return attrs.field(default=FAVOURED_SHARE, converter=float, validator=[gt(0), lt(1)])


@attrs.frozen(kw_only=True)
class MixedModel(LinearMixedModel):
    """Holds the features' background fixed, and tells direct features from its markers.

    It takes the options of `LinearMixedModel` too. The feature input "in_background" is True for
    the columns that make up the background; by default, all do. "in_prior" is True for those that
    other data have singled out.

    Attributes:
        target_share: The share of alpha for the features of `include`, which are taken as known
            targets. Among thousands of features, a fifth lowers a lone target's threshold from
            z = 4.5 to 2.6, and raises that of the others by 0.05.
        prior_share: The share of the remaining alpha for the features of "in_prior".

    Examples:
        >>> import numpy as np, drframework as drf
        >>> X = np.random.default_rng(0).normal(size=(200, 301))
        >>> result = drf.select_features(X[:, :300], X[:, 7] + X[:, 300], procedure=MixedModel())
        >>> result.features.query("significant")[["feature", "evidence", "credible_set"]]
           feature evidence credible_set
        0        7   direct         (7,)
    """

    target_share: float = _share()
    prior_share: float = _share()
    shares_predictors: ClassVar[bool] = True
    shares_samples: ClassVar[bool] = True
    feature_inputs: ClassVar[tuple[str, ...]] = ("in_background", "in_prior")
    sample_inputs: ClassVar[tuple[str, ...]] = ("in_background",)  # its name in release 0.2.0

    @property
    def shortlist_size(self) -> int:
        """About the most features that the screener and the test see at once."""
        return 8 * self.n_leaders

    def select(self, engine: Engine) -> Outcome:
        """Test the features that the screener offers, given the background and the findings."""
        families = Families(engine, self.target_share, self.prior_share)
        fit = self.fit(
            engine.predictors.cached(self, lambda: self._design(engine)),
            engine.response_values,
            alpha=engine.alpha,
            classes=engine.response_is_categorical,
            weights=families.of_all,
            targets=engine.include,
            strategies=EngineStrategies(engine, families),
        )
        return outcome_of(engine, families, fit)

    def across_responses(self, results: Sequence[FeatureSelection]) -> list[dict[str, Any]]:
        """The q-values; and `resolved`, now that exact copies have joined the credible sets."""
        return [
            {
                "resolved": [0 < len(s) <= MOST_LISTED for s in one.features["credible_set"]],
                "qval": values,
            }
            for one, values in zip(results, qvalues(results), strict=True)
        ]

    def describe(self, method: Method) -> Description:
        """What a reader of the result should know."""
        return describe(self.coverage, self.target_share)

    def cost(self, n_samples: int, n_variables: int) -> Cost:
        """Four functions of each feature, in single precision and in bytes, and a kernel."""
        size = n_samples * n_variables
        return Cost(memory=3e4 * n_samples, seconds=1e-8 * size, shared_memory=24 * size)

    def _design(self, engine: Engine) -> Design:
        marked = engine.feature_input("in_background")
        return self.design(
            engine.predictors,
            n_covariates=len(engine.covariates),
            in_background=None if marked is None or not marked.any() else marked > 0,
        )


@hookimpl
def drframework_procedures() -> dict[str, type[MixedModel]]:
    return {"mixed-model": MixedModel}
