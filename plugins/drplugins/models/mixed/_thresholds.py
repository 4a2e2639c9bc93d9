"""The options of the mixed model."""

from typing import Any

import attrs
from attrs.validators import ge, gt, instance_of, lt

from drplugins.models.relatives import CLOSENESS


def _share(default: float) -> Any:
    return attrs.field(default=default, converter=float, validator=[gt(0), lt(1)])


def _count(default: int, least: int) -> Any:
    return attrs.field(default=default, validator=[instance_of(int), ge(least)])


@attrs.frozen(kw_only=True)
class Thresholds:
    """The priors and thresholds that `LinearMixedModel` takes as keywords.

    Attributes:
        coverage: The probability that a credible set holds its signal.
        linear_range: How many mean absolute deviations of the response stay about linear. Beyond
            them, its tails are drawn in. Only extreme tails are with a very large value.
        transform: Whether to draw in tails at all. Residuals that have a mean of 0 under the null
            hypothesis, such as those of a survival model, lose that mean by any transformation.
        scale_weight: The weight of each sample's predicted noise variance, against a common one.
            More guards better against groups with unequal noise, and finds less.
        curve_weight: The curve's share of the level in the model's own score test.
        prior_of_no_background: The prior probability of no small effects, and that of no state.
        certainty: A finding whose adjusted p-value is below this share of alpha is a plain fixed
            effect when the variances are fitted. A weaker one counts half.
        max_states: The most leading components that a state is made of.
        closeness: Samples are relatives if their squared distance is below this share of that to
            their tenth nearest neighbours. With 0, none are.
        n_leaders: How many of the scan's best features are whitened and screened in each round.
        max_rounds: The search stops after this many rounds, and is then marked as not converged.
    """

    coverage: float = _share(0.95)
    linear_range: float = attrs.field(default=1.5, converter=float, validator=gt(0))
    transform: bool = attrs.field(default=True, validator=instance_of(bool))
    scale_weight: float = attrs.field(default=0.8, converter=float, validator=[ge(0), lt(1)])
    curve_weight: float = _share(0.08)
    prior_of_no_background: float = _share(0.25)
    certainty: float = _share(1e-3)
    max_states: int = _count(28, least=0)
    closeness: float = attrs.field(default=CLOSENESS, converter=float, validator=[ge(0), lt(1)])
    n_leaders: int = _count(24, least=2)
    max_rounds: int = _count(8, least=1)
