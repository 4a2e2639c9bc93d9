"""The score test of one contrast, of which `calibrated` and `smooth-score` each combine several.

A contrast explains a share R^2 of an outcome by m orthonormal rows, out of df degrees of freedom.
A saddlepoint approximation shrinks R^2 where heavy tails make large values likelier. Then, by
Bartlett's form of the F test,

    p = P(chi-square(m) > -(df - m / 2 - 1) ln(1 - R^2)).
"""

import math

import numpy as np

from drframework import Floats
from drplugins._numerics.compiled_tails import whole_chi2_logsf
from drplugins._numerics.jit import compiled
from drplugins._numerics.saddlepoint import tail_discount


@compiled
def normal_tail(share: float, size: int, df: int) -> tuple[float, float]:
    """The deviance and the log p-value, if the values are normal."""
    deviance = -max(df - size / 2 - 1, 0.0) * math.log1p(-share)
    return deviance, whole_chi2_logsf(deviance, max(size, 1))


@compiled
def saddlepoint_tail(
    fit: Floats, outcome: Floats, share: float, size: int, df: int, two_tails_from: float
) -> tuple[float, float]:
    """The deviance and the log p-value for the values at hand. It may overwrite the `fit`.

    Where skewness makes one tail heavy, it makes the other lighter than a normal tail. From a
    squared z-score of `two_tails_from`, a single row's p-value is the sum of both tails' chances,
    and not twice the heavy one's.
    """
    discount = tail_discount(fit, outcome, math.sqrt(df * share), 1.0)
    deviance, log_pvalue = normal_tail(share * discount, size, df)
    square = df * share * discount
    if size == 1 and discount < 1 and square >= two_tails_from:
        for i in range(len(fit)):
            fit[i] = -fit[i]
        lightness = max(tail_discount(fit, outcome, math.sqrt(square), 2.0), 1.0)
        ratio = whole_chi2_logsf(square * lightness, size) - whole_chi2_logsf(square, size)
        log_pvalue += math.log1p(math.expm1(ratio) / 2)
    return deviance, log_pvalue


@compiled(fastmath=True)
def contrast_tails(
    rows: Floats, outcome: Floats, scores: Floats, df: int, unremarkable: float
) -> Floats:
    """Each variable's number of nonzero rows, its deviance and its log p-value.

    Args:
        rows: Variables x functions x samples.
        outcome: A residual of unit length.
        scores: Variables x functions: the rows' products with it.
        df: The residual degrees of freedom.
        unremarkable: The squared z-score below which the tail is taken as normal.
    """
    n_variables, width, n_samples = rows.shape
    figures, fit = np.empty((3, n_variables)), np.empty(n_samples, np.float32)
    for x in range(n_variables):
        share, size = 0.0, 0
        for k in range(width):
            share = min(share + scores[x, k] ** 2, 1 - 1e-12)
            for value in rows[x, k]:
                if value != 0:
                    size += 1
                    break
        if df * share <= unremarkable + size - 1:
            deviance, log_pvalue = normal_tail(share, size, df)
        else:
            for i in range(n_samples):
                fit[i] = 0
            for k in range(width):
                for i in range(n_samples):
                    fit[i] += scores[x, k] * rows[x, k, i]
            deviance, log_pvalue = saddlepoint_tail(fit, outcome, share, size, df, unremarkable)
        figures[0, x], figures[1, x], figures[2, x] = size, deviance, log_pvalue
    return figures
