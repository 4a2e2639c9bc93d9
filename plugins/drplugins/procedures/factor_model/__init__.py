"""Double regression in a Poisson factor model: the default for networks.

For sample i and gene g, with depth s, hidden factors f and expression level z:

    c_ig ~ Poisson(s_i exp(z_ig)),    z_i = L f_i + e_i

The network is that of e. This is the Poisson log-normal network (Chiquet et al. 2019) with latent
factors, though e need not be normal. Without counts, the data are z itself.

1. Fit the factors, given depth and the covariates (`_background`).
2. Run double regression (Liang and Liang, arXiv:2212.04585) given depth and the posterior mean of
   f, and correct each test for the error of that estimate (`_absorption`).
3. Test each related pair again on the levels, with Poisson noise taken out of the moments
   (`_noise_check`). It is "direct" if it passes, and otherwise "shared" (`_evidence`).
4. Weigh pairs whether or not they were tested, and group the genes in modules (`_weights`).
"""

import math
from numbers import Integral
from typing import Any, ClassVar, Literal

import attrs
import numpy as np

from drframework import (
    Data,
    Description,
    Engine,
    Floats,
    InputError,
    Method,
    Outcome,
    Question,
    Regression,
    answer_pairs,
    hookimpl,
)
from drplugins._numerics.additive import Additive, has_many_samples
from drplugins.models.counting_noise import Edge
from drplugins.models.factors import LatentFactorModel
from drplugins.procedures.double_regression._edges import answer_given_blankets, trend_correlations
from drplugins.procedures.factor_model._absorption import corrected
from drplugins.procedures.factor_model._background import fit_background
from drplugins.procedures.factor_model._comparison import DESCRIPTION, compare_groups
from drplugins.procedures.factor_model._conditioning import given_background
from drplugins.procedures.factor_model._description import describe, notes_on_background
from drplugins.procedures.factor_model._evidence import qvalues, with_noise_check
from drplugins.procedures.factor_model._noise_check import noise_pvalues
from drplugins.procedures.factor_model._regulators import screen_regulators
from drplugins.procedures.factor_model._weights import with_weights

PLUGIN_API = 1

# As in the core: a sign costs about as much as a test, so of a long table only the top gets one.
_ROWS_DESCRIBED = 1000


def _number_of_factors(value: Any) -> int | Literal["auto"]:
    if value is None:
        return 0
    if isinstance(value, str) and value.isdecimal():
        return int(value)
    if isinstance(value, Integral) and not isinstance(value, bool) and int(value) >= 0:
        return int(value)
    if isinstance(value, str) and value == "auto":
        return "auto"
    raise InputError(f"n_factors must be 'auto', None or a whole number from 0, not {value!r}.")


@attrs.frozen
class FactorModel:
    """Holds depth and hidden factors fixed, and tells direct edges from those of counting noise.

    It uses the sample inputs "depth" and "counts" if they are given.

    Attributes:
        n_factors: The number of hidden factors: "auto" to choose it from the data, or 0 for none.
        compare: Test how each relation differs among groups, in place of the relation itself. The
            sample inputs "groups" and, if wanted, "donors" are whole numbers from 0. The screening
            and the test are then the procedure's own, and the column `effect_k` holds the partial
            correlation in group k.

    Examples:
        >>> import drframework as drf
        >>> X = drf.simulate.with_hidden_factors(drf.simulate.example2(300, 60), 1).data
        >>> drf.learn_network(X, procedure=FactorModel()).facts["n_factors"]
        1
    """

    n_factors: int | Literal["auto"] = attrs.field(default="auto", converter=_number_of_factors)
    compare: bool = attrs.field(default=False, validator=attrs.validators.instance_of(bool))
    sample_inputs: ClassVar[tuple[str, ...]] = ("depth", "counts")
    takes_regulators: ClassVar[bool] = True

    def network(self, engine: Engine) -> Outcome:
        """Test the candidate pairs given the background, and grade those that are significant."""
        count = None if self.n_factors == "auto" else self.n_factors
        if self.compare:
            return compare_groups(engine, count)
        background = fit_background(engine, LatentFactorModel(n_factors=count))
        engine = given_background(engine, background)
        outcome, neighbors = _double_regression(engine)
        questions, log10_pvalues = outcome.answers.questions, outcome.answers.log10_pvalues
        log10_pvalues[:], trends = corrected(engine, outcome.answers, background)

        passes = engine.significant(log10_pvalues, outcome.n_hypotheses)
        qvals = qvalues(log10_pvalues, outcome.n_hypotheses)
        is_related = passes | (qvals <= engine.alpha)
        is_described = is_related.copy()
        is_described[np.argsort(log10_pvalues, kind="stable")[:_ROWS_DESCRIBED]] = True
        signs, sizes = np.zeros(len(questions)), np.full(len(questions), np.nan)
        signs[is_described], sizes[is_described] = _effects(
            engine, [questions[row] for row in np.flatnonzero(is_described)]
        )
        is_changed = ~np.isnan(trends)
        signs[is_changed], sizes[is_changed] = np.sign(trends[is_changed]), abs(trends[is_changed])
        columns: dict[str, Any] = {}
        is_direct = passes
        if background.has_counts:
            rows = np.flatnonzero(is_related)
            edges = [Edge(*questions[row][:2], int(signs[row])) for row in rows]
            columns["noise_pval"] = pvalues = np.full(len(questions), np.nan)
            pvalues[rows] = noise_pvalues(engine, edges, neighbors, background)
            qvals = with_noise_check(qvals, pvalues)
            is_direct = passes & (qvals <= engine.alpha)
        evidence = np.select([is_direct, passes], ["direct", "shared"], "")
        factors = background.named_factors
        return attrs.evolve(
            with_weights(engine, outcome, background.root, signs),
            columns={"evidence": evidence, **columns, "qval": qvals},
            notes=[*notes_on_background(background, engine.data), *outcome.notes],
            facts=background.facts,
            by_sample=factors,
            by_variable=dict(zip(factors, background.factors.loadings.T, strict=True)),
            significant=is_direct,
            effects=(signs, sizes),
            engine=engine,
        )

    def describe(self, method: Method) -> Description:
        """What a reader of the result should know."""
        return DESCRIPTION if self.compare else describe(method)


def _double_regression(engine: Engine) -> tuple[Outcome, list[tuple[int, ...]]]:
    """An answer for each candidate pair, and each feature's neighbours."""
    n_hypotheses = math.comb(engine.n_features, 2)
    if engine.include:
        pairs, found = screen_regulators(engine)
        n_hypotheses -= math.comb(engine.n_features - len(engine.include), 2)
    else:
        found = engine.screen("Screening", list(map(Regression, range(engine.n_features))))
        pairs = engine.candidates(found)
    neighbors = [one.selected for one in found]
    if engine.screener_style != "blanket":
        return Outcome(answer_pairs(engine, pairs, found), n_hypotheses), neighbors
    return answer_given_blankets(engine, pairs, neighbors, n_hypotheses, _correlations), neighbors


def _correlations(data: Data, column: int, others: list[int]) -> Floats:
    """With many samples, from the Gram matrix: the columns' functions would take gigabytes."""
    if not has_many_samples(data.n_samples, data.n_variables):
        return trend_correlations(data, column, others)
    model = Additive.of(data)
    return model.gram[model.starts[column], model.starts[others]]


def _effects(engine: Engine, questions: list[Question]) -> tuple[Floats, Floats]:
    """The core's signs and sizes; with many samples, the far cheaper additive ones."""
    if not has_many_samples(engine.data.n_samples, engine.n_features):
        return engine.effects(questions)
    tasks = [questions[k : k + _ROWS_DESCRIBED] for k in range(0, len(questions), _ROWS_DESCRIBED)]
    parts = engine.map("Effect sizes", _additive_effects, tasks)
    signs, sizes = np.vstack([np.zeros((0, 2)), *(part["rows"] for part in parts)]).T
    return signs, sizes


def _additive_effects(engine: Engine, questions: list[Question]) -> dict[str, Any]:
    rows = np.array([Additive.of(engine.data).effect(question) for question in questions])
    rows[[engine.data.categorical[[x, y]].any() for x, y, _ in questions], 0] = 0
    return {"rows": rows}


@hookimpl
def drframework_procedures() -> dict[str, type[FactorModel]]:
    return {"factor-model": FactorModel}
