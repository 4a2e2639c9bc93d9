"""The notes of many drugs, in a few sentences."""

from collections import defaultdict
from collections.abc import Hashable, Iterable, Mapping, Sequence

from drframework import FeatureSelection, Note
from drgenomics._anndata._names import abridged


def panel_warnings(
    selections: Mapping[Hashable, FeatureSelection], indicators: Sequence[str] = ()
) -> list[str]:
    """All the notes but those on untested lines, which every screen has, and on `indicators`.

    These covariates are not the user's, and one is constant for a drug whose lines lack nothing.
    """

    def matters(note: Note) -> bool:
        if note.kind == "constant or repeated covariate":
            return note.number > sum(repr(name) in note for name in indicators)
        return note.kind != Note.NO_RESPONSE

    return said_once({drug: filter(matters, result.notes) for drug, result in selections.items()})


def said_once(notes_by_drug: Mapping[Hashable, Iterable[Note]]) -> list[str]:
    """One sentence for each kind of note, though many drugs have it with their own details."""
    kinds: dict[str, dict[str, str]] = defaultdict(dict)
    for drug, notes in notes_by_drug.items():
        for note in notes:
            kinds[note.kind][str(drug)] = str(note)
    sentences = []
    for alike in kinds.values():
        (drug, text), *others = alike.items()
        if len(set(alike.values())) > 1:
            rest = abridged(name for name, _ in others)
            sentences.append(f"{drug}: {text} Likewise, with other details, for {rest}.")
        else:
            sentences.append(
                text if len(alike) == len(notes_by_drug) else f"{abridged(alike)}: {text}"
            )
    return sentences


def untested_lines(selections: list[FeatureSelection], n_lines: int) -> str:
    """One sentence on the lines that each drug was not tested on; "" if there are none."""
    notes = (note for result in selections for note in result.notes)
    counts = [note.number for note in notes if note.kind == Note.NO_RESPONSE]
    if not counts:
        return ""
    span = " to ".join(f"{count:,}" for count in sorted({min(counts), max(counts)}))
    which = f" for {len(counts):,} of {len(selections):,} drugs" if len(selections) > 1 else ""
    return (
        f"Each drug uses the cell lines on which it was tested. That leaves out {span} of "
        f"{n_lines:,} lines{which}."
    )
