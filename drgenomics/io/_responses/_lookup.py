"""Find a drug by the name that its file gave it, which an import may have changed."""

from collections.abc import Sequence

from drgenomics.io._tables._annotation import storable_spellings


def drugs_named(name: str, drugs: Sequence[str]) -> list[str]:
    """The drug of this name, in any letter case that leaves no doubt; else its doses and ids.

    "VNLG/124" finds "VNLG_124", and "Erlotinib" finds "Erlotinib (1)" and "Erlotinib (1168)".
    """
    spellings = [name, *storable_spellings(name)]
    for fold in (str, str.casefold):
        for spelling in map(fold, spellings):
            if same := [drug for drug in drugs if fold(drug) == spelling]:
                return same if len(same) == 1 else []
    starts = tuple(f"{spelling.casefold()} (" for spelling in spellings)
    return [drug for drug in drugs if drug.casefold().startswith(starts) and drug.endswith(")")]
