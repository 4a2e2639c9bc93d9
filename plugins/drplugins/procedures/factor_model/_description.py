"""The factor model in words, for the reader of a result."""

from drframework import Data, Description, Method, Note
from drframework.text import counted, listed
from drplugins.procedures.double_regression._description import blanket_paragraphs
from drplugins.procedures.factor_model._hidden_factors import Hidden
from drplugins.procedures.factor_model._noise_check import LEVEL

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
        "The p-value of a significant pair once counting noise is allowed for, not adjusted. It "
        f"must be at most {LEVEL} for a direct edge, so about one shared edge in {1 / LEVEL:.0f} "
        "passes for direct. It is 0 for a relation of a shape that this check cannot see."
    ),
}


def describe(method: Method) -> Description:
    """The description of a run with these strategies."""
    return Description(
        adjustment="Adjusted p allows for every pair.",
        counts_all=True,
        paragraphs=(_BACKGROUND, *blanket_paragraphs(method)),
        columns=_COLUMNS,
    )


def notes_on_background(hidden: Hidden, data: Data, is_renormalized: bool) -> list[Note]:
    """What was held fixed, and what was not."""
    count, notes = hidden.loadings.shape[1], []
    if is_renormalized:
        notes.append(Note(_RENORMALIZED, "renormalised"))
    if count:
        text = f"Held {counted(count, 'hidden factor')} fixed."
        if hidden.is_capped:
            text += " No more were tried, and others may remain: set n_factors to try more."
        notes.append(Note(text, "hidden factors", count))
    if hidden.hubs:
        names = listed(data.names[hub] for hub in hidden.hubs)
        text = f"Did not hold fixed what looks like a factor but is a measured hub: {names}."
        notes.append(Note(text, "measured hub", len(hidden.hubs)))
    return notes
