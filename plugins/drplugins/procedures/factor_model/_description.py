"""The factor model in words, for the reader of a result."""

from drframework import Data, Description, Method, Note
from drframework.text import counted, listed
from drplugins.procedures.double_regression._description import blanket_paragraphs
from drplugins.procedures.factor_model._background import Background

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
_RENORMALIZED = (
    "The depth is mostly the total of the analysed variables, which would relate them if it were "
    "held fixed. So it was inferred afresh from their counts, and those were normalised by it."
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
_STRUCTURE_LEFT = (
    "Strong structure is left in the residuals: there are more hidden factors than were held "
    "fixed, and they can give false edges. Give known cell types or batches as covariates, or "
    "raise n_factors."
)


def describe(method: Method) -> Description:
    """The description of a run with these strategies."""
    return Description(
        adjustment="Adjusted p allows for every pair.",
        counts_all=True,
        promise=_PROMISE.format(level=100 * method.alpha),
        paragraphs=(_BACKGROUND, *blanket_paragraphs(method)),
        columns=_COLUMNS,
    )


def notes_on_background(background: Background, data: Data) -> list[Note]:
    """What was held fixed, and what was not."""
    hidden, count, notes = background.factors, background.factors.n_factors, []
    if background.depth_variance is not None:
        notes.append(Note(_RENORMALIZED, "renormalised"))
    if count:
        text = f"Held {counted(count, 'hidden factor')} fixed."
        notes.append(Note(text, "hidden factors", count))
    if hidden.is_incomplete:
        notes.append(Note(_STRUCTURE_LEFT, "structure left"))
    if hidden.hubs:
        names = listed(data.names[hub] for hub in hidden.hubs)
        text = f"Did not hold fixed what looks like a factor but is one measured variable: {names}."
        notes.append(Note(text, "measured hub", len(hidden.hubs)))
    return notes
