"""Double regression in a Poisson factor model: the default for networks.

For sample i and gene g, with depth s, hidden factors f and expression level z:

    c_ig ~ Poisson(s_i exp(z_ig)),    z_i = L f_i + e_i

The network is that of e. This is the Poisson log-normal network (Chiquet et al. 2019) with latent
factors, though e need not be normal. Without counts, the data are z itself.

1. Fit the factors, given depth and the covariates (`_background`).
2. Run double regression (Liang and Liang, arXiv:2212.04585) given depth and the posterior mean of
   f, and correct each test for the error of that estimate (`_edges`). Among few genes, the
   neighbours are chosen given a draw from the posterior instead.
3. Test each related pair again on the levels, with Poisson noise taken out of the moments. It
   is "direct" if it passes, and otherwise "shared" (`_edges`).
4. Weigh pairs whether or not they were tested, and group the genes in modules.
"""

import math
from numbers import Integral
from typing import Any, ClassVar, Literal

import attrs
import numpy as np
from scipy import sparse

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
from drplugins._numerics.tails import normal_deviates
from drplugins.models.communities import communities
from drplugins.models.counting_noise import Edge
from drplugins.models.factors import LatentFactorModel
from drplugins.models.pair_weights import pair_weights
from drplugins.procedures.double_regression import blanket_paragraphs
from drplugins.procedures.double_regression._edges import answer_given_blankets, trend_correlations
from drplugins.procedures.factor_model._background import (
    fit_background,
    given_background,
    notes_on_background,
    posterior_draw,
)
from drplugins.procedures.factor_model._comparison import DESCRIPTION, compare_groups
from drplugins.procedures.factor_model._edges import (
    corrected,
    noise_pvalues,
    qvalues,
    with_noise_check,
)
from drplugins.procedures.factor_model._regulators import screen_regulators

PLUGIN_API = 1

# A sign costs about as much as a test, so only related pairs and this many top rows get one.
_ROWS_DESCRIBED = 1000
# Neighbours are chosen from the same data and can be incomplete, so some false edges pass even a
# family-wise correction.
_PROMISE = (
    "If the method's assumptions hold, on average at most {level:g}% of the findings are false "
    "(the false discovery rate). A large network can be expected to hold a few false edges."
)
_BACKGROUND = (
    "Every test holds fixed any hidden factors that were found, such as cell type or batch, and "
    "the sequencing depth if that is known. A programme of many genes can become a factor, and "
    "then shows in the loadings and not as edges."
)
_COLUMNS = {
    "evidence": (
        '"direct" for a finding. "shared" if the pair is related, but counting noise in its '
        "neighbours can explain that, as for two genes with one regulator. Only counts can tell "
        'the two apart: without them every significant pair is "direct".'
    ),
    "noise_pval": (
        "The p-value of a related pair once counting noise is allowed for, not adjusted. It is 1 "
        "for a relation of a shape that this check cannot see."
    ),
    "qval": (
        "The false discovery rate of the direct edges down to this one, by Benjamini and "
        "Hochberg's method. With counts it allows for counting noise, and is 1 for a pair that "
        "was too weak to be checked for that."
    ),
}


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

    @property
    def has_own_test(self) -> bool:
        """A comparison tests differences, which the chosen test cannot."""
        return self.compare

    def network(self, engine: Engine) -> Outcome:
        """Test the candidate pairs given the background, and grade those that are significant."""
        count = None if self.n_factors == "auto" else self.n_factors
        if self.compare:
            return compare_groups(engine, count)
        background = fit_background(engine, LatentFactorModel(n_factors=count))
        drawn = posterior_draw(engine, background)
        screening = given_background(engine, drawn) if drawn else None
        engine = given_background(engine, background)
        outcome, neighbors = _double_regression(engine, screening or engine)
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
            _with_weights(engine, outcome, background.root, signs),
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
        if self.compare:
            return DESCRIPTION
        return Description(
            adjustment="Adjusted p allows for every pair.",
            counts_all=True,
            promise=_PROMISE.format(level=100 * method.alpha),
            paragraphs=(_BACKGROUND, *blanket_paragraphs(method)),
            columns=_COLUMNS,
        )


def _double_regression(engine: Engine, screening: Engine) -> tuple[Outcome, list[tuple[int, ...]]]:
    """Choose neighbours with `screening` and test with `engine`. Also return the neighbours."""
    n_hypotheses = math.comb(engine.n_features, 2)
    if engine.include:
        pairs, found = screen_regulators(screening)
        n_hypotheses -= math.comb(engine.n_features - len(engine.include), 2)
    else:
        found = screening.screen("Screening", list(map(Regression, range(engine.n_features))))
        pairs = engine.candidates(found)
    neighbors = [one.selected for one in found]
    if engine.screener_style != "blanket":
        return Outcome(answer_pairs(engine, pairs, found), n_hypotheses), neighbors
    return answer_given_blankets(engine, pairs, neighbors, n_hypotheses, _correlations), neighbors


def _correlations(data: Data, column: int, others: list[int]) -> Floats:
    """Correlate linear terms, using the Gram matrix if a basis expansion would take gigabytes."""
    if not has_many_samples(data.n_samples, data.n_variables):
        return trend_correlations(data, column, others)
    model = Additive.of(data)
    return model.gram[model.starts[column], model.starts[others]]


def _effects(engine: Engine, questions: list[Question]) -> tuple[Floats, Floats]:
    """Estimate signs and effect sizes, from the cheaper additive model if samples are many."""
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


def _with_weights(engine: Engine, outcome: Outcome, root: Floats, signs: Floats) -> Outcome:
    """Add the weights and the modules. The features' correlation matrix is `root @ root.T`."""
    answers, shape = outcome.answers, (engine.n_features, engine.n_features)
    ends = np.array([question[:2] for question in answers.questions], np.intp).reshape(-1, 2).T
    deviates, directions = (
        (half := sparse.csr_array((values.astype(np.float32), ends), shape)) + half.T
        for values in (normal_deviates(answers.log10_pvalues), signs)
    )
    sources = np.array(engine.include or range(engine.n_features))
    weights = pair_weights(root, deviates, directions, sources)
    return attrs.evolve(outcome, weights=weights, modules=communities(weights))


@hookimpl
def drframework_procedures() -> dict[str, type[FactorModel]]:
    return {"factor-model": FactorModel}
