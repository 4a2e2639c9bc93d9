"""A linear mixed model for the features that act on a response.

    h(y) = C c + sum_j f_j(x_j) + g + e,    g ~ N(0, s^2 (a K + b P_m)),    Var(e_i) = s^2 d_i^2

The transformation h draws in long tails. C holds the covariates, and f_j is the smooth effect of
a finding. The background g is the sum of many small effects, whose covariance is the features'
kernel K, and of a state that lies in K's first m components, onto which P_m projects. Each sample
has its own noise scale d_i.

1. Decompose K once for all responses (`_design`), as in FaST-LMM (Lippert et al. 2011).
2. Estimate a, b and m (`_likelihood`), whiten (`_background`) and estimate d (`_whitened`).
3. Score every feature (`_scan`), and hand the leaders to a screener and a test (`_strategies`).
4. Repeat from 2 with the findings as fixed effects (`_search`).
5. Give each finding a credible set (`_signals`) and an effect (`_effects`).
6. Predict other samples from the findings and the background (`_prediction`).
"""

from drplugins.models.mixed._design import Design
from drplugins.models.mixed._effects import Effect
from drplugins.models.mixed._fit import MixedFit
from drplugins.models.mixed._likelihood import Variances
from drplugins.models.mixed._model import LinearMixedModel
from drplugins.models.mixed._power import FAVOURED_SHARE, samples_needed, shares_of_alpha
from drplugins.models.mixed._prediction import Predictor
from drplugins.models.mixed._response import winsorised
from drplugins.models.mixed._strategies import (
    MOST_LISTED,
    Matrix,
    MatrixStrategies,
    Strategies,
    adjusted_in_families,
    best_of_classes,
)
from drplugins.models.mixed._thresholds import Thresholds
from drplugins.models.mixed._whitened import CLEAR, Regression

__all__ = [
    "CLEAR",
    "FAVOURED_SHARE",
    "MOST_LISTED",
    "Design",
    "Effect",
    "LinearMixedModel",
    "Matrix",
    "MatrixStrategies",
    "MixedFit",
    "Predictor",
    "Regression",
    "Strategies",
    "Thresholds",
    "Variances",
    "adjusted_in_families",
    "best_of_classes",
    "samples_needed",
    "shares_of_alpha",
    "winsorised",
]
