"""Double regression in words, for the reader of a result."""

from drframework import Description, Method

_IGNORES_SELECTION = (
    "This method corrects only for the features that it selected. Its p-values are too small, as "
    "they ignore the selection: pure noise often gives a finding. Use them to rank, and "
    "check the findings with the default preset."
)
_NO_BACKGROUND = {
    "network": (
        "No background is held fixed, so depth, hidden factors and counting noise can give edges."
    ),
    "selection": (
        "No background is held fixed, so a variable that merely tracks a hidden state, or many "
        "weak effects, can be named."
    ),
}
_WITH_BLANKETS = {
    "network": (
        "Most pairs are tested given the neighbours of one end, and given those of the other. A "
        "row shows the conditioning set of the stronger test."
    ),
    "selection": (
        "A finding has also passed a check (p ≤ 0.01) given its own neighbours and the response's "
        "runners-up. A row that failed shows that check's p-value and conditioning set."
    ),
}


def blanket_paragraphs(method: Method) -> list[str]:
    """Which test a row shows, if the screener finds blankets."""
    return [_WITH_BLANKETS[method.goal]] if method.screener.style == "blanket" else []


def describe(method: Method, *, counts_all: bool) -> Description:
    """The description of a run with these strategies."""
    ignores_selection = method.goal == "selection" and not counts_all
    if method.goal == "network":
        adjustment = f"Adjusted p allows for every {'pair' if counts_all else 'tested pair'}."
    elif counts_all:
        adjustment = "Adjusted p allows for every variable, for each response on its own."
    else:
        adjustment = "Adjusted p ignores the selection of variables, so it is too small."
    return Description(
        adjustment=adjustment,
        counts_all=counts_all,
        paragraphs=(*blanket_paragraphs(method), _NO_BACKGROUND[method.goal]),
        selection_warning=_IGNORES_SELECTION if ignores_selection else "",
    )
