"""The default procedure for networks: `drplugins.models.network`, with the user's strategies."""

from numbers import Integral
from typing import Any, ClassVar, Literal

import attrs
import numpy as np

from drframework import Description, Engine, InputError, Method, Note, Outcome, hookimpl
from drframework.text import counted, listed
from drplugins.models.factors import LatentFactorModel
from drplugins.models.network import NetworkFit, NetworkModel
from drplugins.procedures.double_regression import blanket_paragraphs
from drplugins.procedures.factor_model._background import notes_on_background, samples_of
from drplugins.procedures.factor_model._comparison import DESCRIPTION, compare_groups
from drplugins.procedures.factor_model._strategies import EngineStrategies

PLUGIN_API = 1

# Neighbours are chosen from the same data and can be incomplete, so some false edges would pass
# even a family-wise correction.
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

    It uses the sample inputs "depth" and "counts" if they are given. The feature input "program"
    has the number of each variable's programme, or -1, and makes each programme a module.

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
    feature_inputs: ClassVar[tuple[str, ...]] = ("program",)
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
        model = NetworkModel(factors=LatentFactorModel(n_factors=count), alpha=engine.alpha)
        strategies, programs = EngineStrategies(engine), engine.feature_input("program")
        fit = model.fit(
            samples_of(engine),
            strategies,
            sources=engine.include,
            programs=None if programs is None else programs.astype(np.intp),
        )
        background, (is_direct, qvalues) = fit.background, fit.decisions
        evidence = np.select([is_direct, fit.relations.passes], ["direct", "shared"], "")
        checked = {} if fit.noise_pvalues is None else {"noise_pval": fit.noise_pvalues}
        factors = background.named_factors
        return attrs.evolve(
            strategies.outcome,
            columns={"evidence": evidence, **checked, "qval": qvalues},
            notes=[
                *notes_on_background(background, engine.data),
                *strategies.outcome.notes,
                *_note_on_contamination(fit),
            ],
            facts=background.facts | {"modules": "findings"},
            by_sample=factors,
            by_variable=dict(zip(factors, background.factors.loadings.T, strict=True)),
            significant=is_direct,
            effects=(fit.relations.signs, strategies.sizes),
            weights=fit.weights,
            modules=fit.modules,
            engine=strategies.engine,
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


def _note_on_contamination(fit: NetworkFit) -> list[Note]:
    names, questions = fit.residuals.names, fit.relations.answers.questions
    ends = (questions[row][:2] for row in np.flatnonzero(fit.is_suspect))
    pairs = sorted(" with ".join(sorted(str(names[k]) for k in pair)) for pair in ends)
    text = (
        f"Ambient RNA or doublets could have made {counted(len(pairs), 'edge')}, whose evidence "
        f"lies in cells that hardly express one of the two genes: {listed(pairs)}. Remove ambient "
        "counts and doublets first, or analyse one cell type at a time."
    )
    return [Note(text, "contamination", len(pairs))] if pairs else []


@hookimpl
def drframework_procedures() -> dict[str, type[FactorModel]]:
    return {"factor-model": FactorModel}
