"""A feature's slope in each group of samples, and a test of whether the slopes differ.

    y_i = m_g + b_g x_i + w_i'c + s_g e_i,    for sample i of group g

Each group has its own mean m_g and noise scale s_g, and the columns w act alike in all groups.
Let r be the residuals when all groups share one smooth function of x, and let x be centred in each
group. Group g has the score U_g = sum x_i r_i / s_g^2 and the information I_g = sum x_i^2 / s_g^2.
Cochran's statistic is

    Q = sum_g U_g^2 / I_g - (sum_g U_g)^2 / sum_g I_g.

Its chi-square approximation fails in small groups with skewed noise. So the residuals are permuted
within each group (Freedman and Lane 1983), and the p-value is the share of Q at least as large.
"""

import attrs
import numpy as np
from scipy import special

from drframework import Bases, Data, Floats, Indices, hookimpl
from drplugins._numerics.rows import CURVE_WIDTH

PLUGIN_API = 1


@attrs.frozen(eq=False)
class GroupSlopes:
    """One value for each group. It is NaN where a group has too few samples, or x hardly varies.

    Attributes:
        slopes: Of y on x.
        lows: The lower end of each slope's 95% interval.
        highs: The upper end.
        pvalues: Of each slope against 0, by Student's t.
        heterogeneity_pvalue: For equal slopes; NaN unless two groups have one.
    """

    slopes: Floats
    lows: Floats
    highs: Floats
    pvalues: Floats
    heterogeneity_pvalue: float


@attrs.frozen
class GroupEffects:
    """A feature's effect in each group, and whether the groups differ in it.

    Attributes:
        min_samples: A smaller group gets no slope.
        n_permutations: The smallest p-value of the test is one over this number plus one.
    """

    min_samples: int = attrs.field(default=5, validator=attrs.validators.ge(3))
    n_permutations: int = attrs.field(default=1999, validator=attrs.validators.ge(1))

    def fit(
        self, x: Floats, y: Floats, groups: Indices, given: Floats, seed: int = 0
    ) -> GroupSlopes:
        """Fit finite vectors. `groups` holds the codes 0, 1, ..., and `given` samples x columns."""
        members = [np.flatnonzero(groups == code) for code in range(groups.max(initial=-1) + 1)]
        usable = [code for code, rows in enumerate(members) if self._varies(x[rows])]
        figures = np.full((4, len(members)), np.nan)
        if not usable:
            return GroupSlopes(figures[0], figures[1], figures[2], figures[3], np.nan)
        curves = Bases(Data(x[:, None]), CURVE_WIDTH).design([0], CURVE_WIDTH).T
        columns = np.column_stack([y, x, curves, given]).astype(np.float64)
        for rows in filter(len, members):
            columns[rows] -= columns[rows].mean(axis=0)
        y, x, terms = columns[:, 0], columns[:, 1], columns[:, 1:]
        terms = terms / np.maximum(terms.std(axis=0), 1e-30)

        scales = np.ones(len(y))
        for _ in range(3):  # Feasible weighted least squares converges in a few steps.
            weights = np.linalg.lstsq(terms / scales[:, None], y / scales, rcond=1e-6)[0]
            left = y - terms @ weights
            pooled = np.mean(left**2) + 1e-30
            for rows in filter(len, members):
                # Shrinking towards the pooled variance bounds the weight of a tiny group.
                scales[rows] = np.sqrt(
                    (left[rows] @ left[rows] + 0.1 * pooled) / max(len(rows) - 0.9, 0.1)
                )
        adjusted = y - terms[:, 1 + CURVE_WIDTH :] @ weights[1 + CURVE_WIDTH :]
        for code in usable:
            figures[:, code] = _slope(x[members[code]], adjusted[members[code]])
        tested = [members[code] for code in usable]
        pvalue = self._heterogeneity(x / scales, left / scales, tested, seed)
        return GroupSlopes(figures[0], figures[1], figures[2], figures[3], pvalue)

    def _varies(self, x: Floats) -> bool:
        """Whether the group is large enough, and two samples differ from its commonest x."""
        return len(x) >= self.min_samples and np.unique(x, return_counts=True)[1].max() < len(x) - 1

    def _heterogeneity(self, x: Floats, left: Floats, members: list[Indices], seed: int) -> float:
        if len(members) < 2:
            return np.nan
        rng, scores = np.random.default_rng(seed), []
        for rows in members:
            order = np.lexsort((left[rows], x[rows]))  # so that the samples' order does not matter
            own, draws = x[rows][order], np.tile(left[rows][order], (self.n_permutations + 1, 1))
            draws[1:] = rng.permuted(draws[1:], axis=1)
            scores.append(draws @ own)
        information = np.array([x[rows] @ x[rows] for rows in members])
        q = (1 / information) @ np.square(scores) - np.sum(scores, axis=0) ** 2 / information.sum()
        return float(np.mean(q >= q[0] - 1e-9))


def _slope(x: Floats, y: Floats) -> tuple[float, float, float, float]:
    """Least squares on centred vectors: the slope, its interval and its p-value."""
    slope, df = float(x @ y / (x @ x)), len(x) - 2
    error = np.sqrt(np.sum((y - slope * x) ** 2) / df / (x @ x)) + 1e-300
    half = special.stdtrit(df, 0.975) * error
    return slope, slope - half, slope + half, 2 * special.stdtr(df, -abs(slope) / error)


@hookimpl
def drframework_models() -> dict[str, type[GroupEffects]]:
    return {"group-effects": GroupEffects}
