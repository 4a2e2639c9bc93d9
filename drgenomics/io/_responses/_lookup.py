"""Find a drug by the name that its file gave it, which an import may have changed."""

from collections.abc import Sequence

from drgenomics.io._tables._annotation import storable_spellings


def drugs_named(name: str, drugs: Sequence[str]) -> list[str]:
    """Find a drug by its name in the imported file.

    Args:
        name: In any letter case that leaves no doubt. "VNLG/124" finds "VNLG_124".
        drugs: The columns of a table of responses.

    Returns:
        The drug of this name; else its doses and ids; else nothing.

    Examples:
        >>> drugs_named("erlotinib", ["Erlotinib (1)", "Erlotinib (1168)", "Lapatinib"])
        ['Erlotinib (1)', 'Erlotinib (1168)']
    """
    spellings = [name, *storable_spellings(name)]
    for fold in (str, str.casefold):
        for spelling in map(fold, spellings):
            if same := [drug for drug in drugs if fold(drug) == spelling]:
                return same if len(same) == 1 else []
    starts = tuple(f"{spelling.casefold()} (" for spelling in spellings)
    return [drug for drug in drugs if drug.casefold().startswith(starts) and drug.endswith(")")]
