"""The notes of many drugs, in a few sentences."""

import re
from collections import defaultdict
from collections.abc import Hashable, Iterable, Mapping

from drframework import FeatureSelection
from drgenomics._names import abridged

# The core's note on untested lines. Every screen has some, so they are told and not warned of.
_UNTESTED = re.compile(r"Dropped ([\d,]+) samples? with no value for the response\.")


def panel_warnings(selections: Mapping[Hashable, FeatureSelection]) -> list[str]:
    """All the notes but those on untested lines."""
    return said_once(
        {
            drug: [note for note in result.notes if not _UNTESTED.fullmatch(note)]
            for drug, result in selections.items()
        }
    )


def said_once(notes_by_drug: Mapping[Hashable, Iterable[str]]) -> list[str]:
    """One sentence for each kind of note, though many drugs have it with their own details."""
    kinds: dict[str, dict[str, str]] = defaultdict(dict)
    for drug, notes in notes_by_drug.items():
        for note in notes:
            wording = re.sub(r"'.*'|[\d,]+|s\b|\bw(as|ere)\b", "", note.partition(":")[0])
            kinds[wording][str(drug)] = note
    sentences = []
    for alike in kinds.values():
        (drug, note), *others = alike.items()
        if len(set(alike.values())) > 1:
            rest = abridged(name for name, _ in others)
            sentences.append(f"{drug}: {note} Likewise, with other details, for {rest}.")
        else:
            sentences.append(
                note if len(alike) == len(notes_by_drug) else f"{abridged(alike)}: {note}"
            )
    return sentences


def untested_lines(selections: list[FeatureSelection], n_lines: int) -> str:
    """One sentence on the lines that each drug was not tested on; "" if there are none."""
    matches = (_UNTESTED.fullmatch(note) for result in selections for note in result.notes)
    counts = [int(match[1].replace(",", "")) for match in matches if match]
    if not counts:
        return ""
    span = " to ".join(f"{count:,}" for count in sorted({min(counts), max(counts)}))
    which = f" for {len(counts):,} of {len(selections):,} drugs" if len(selections) > 1 else ""
    return (
        f"Each drug uses the cell lines on which it was tested. That leaves out {span} of "
        f"{n_lines:,} lines{which}."
    )
