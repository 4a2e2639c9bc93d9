"""Double regression in a linear mixed model: the default for a response.

    y = C c + sum_j f_j(x_j) + g + e,    g ~ N(0, s^2 (a K + b P_m)),    e_i ~ (0, s^2 d_i^2)

C holds the covariates, and f_j is the smooth effect of a finding. The background g is the sum of
many small effects, whose covariance is the features' kernel K, and of a state that lies in K's
first m components, onto which P_m projects.

1. Decompose K once (`_spectrum`), as in FaST-LMM (Lippert et al. 2011).
2. Estimate a, b and m (`_background`), and each sample's scale d_i (`_whitening`).
3. Whiten the response and the functions of the leading features (`_scan`), and hand those to the
   user's screener and test (`_shortlist`). The correction counts every feature.
4. Repeat from 2 with the findings as fixed effects (`_search`).
5. Give each finding a credible set (`_signals`), and check it given its own neighbours
   (`_second_regression`). A feature that is significant only without all this is a marker.
"""

from collections.abc import Sequence
from typing import Any, ClassVar

import attrs

from drframework import Description, Engine, FeatureSelection, Method, Outcome, hookimpl
from drplugins.procedures.mixed_model._description import describe
from drplugins.procedures.mixed_model._multiplicity import qvalues
from drplugins.procedures.mixed_model._search import Search
from drplugins.procedures.mixed_model._signals import LARGEST_RESOLVED
from drplugins.procedures.mixed_model._table import outcome_of

PLUGIN_API = 1


@attrs.frozen
class MixedModel:
    """Holds the features' background fixed, and tells direct features from its markers.

    The features of `include` are taken as known targets, and share a fifth of alpha. The sample
    input "in_background", shaped like X, is True in the columns that make up the background; by
    default, all do.

    Examples:
        >>> import numpy as np, drframework as drf
        >>> X = np.random.default_rng(0).normal(size=(200, 301))
        >>> result = drf.select_features(X[:, :300], X[:, 7] + X[:, 300], procedure=MixedModel())
        >>> result.features.query("evidence == 'direct'")["credible_set"].tolist()
        [(7,)]
    """

    shares_predictors: ClassVar[bool] = True
    sample_inputs: ClassVar[tuple[str, ...]] = ("in_background",)

    def select(self, engine: Engine) -> Outcome:
        """Test the features that the screener offers, given the background and the findings."""
        search = Search(engine)
        outcome, missed = outcome_of(search, search.run())
        return outcome_of(search, search.run(missed))[0] if missed else outcome

    def across_responses(self, results: Sequence[FeatureSelection]) -> list[dict[str, Any]]:
        """The q-values; and `resolved`, now that exact copies have joined the credible sets."""
        return [
            {
                "resolved": [0 < len(s) <= LARGEST_RESOLVED for s in one.features["credible_set"]],
                "qval": values,
            }
            for one, values in zip(results, qvalues(results), strict=True)
        ]

    def describe(self, method: Method) -> Description:
        """What a reader of the result should know."""
        return describe(method)


@hookimpl
def drframework_procedures() -> dict[str, type[MixedModel]]:
    return {"mixed-model": MixedModel}
