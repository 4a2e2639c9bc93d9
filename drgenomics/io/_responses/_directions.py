"""What a higher response means: settled at an import, and looked up by the analyses."""

import pandas as pd
from anndata import AnnData

from drframework import InputError
from drgenomics._names import counted
from drgenomics.io._notes import Notes, few
from drgenomics.io._responses._measures import Direction, usual_direction

UNS_KEY = "import"


def known_direction(adata: AnnData, measure: str) -> Direction | None:
    """Tell what a higher value of `measure` means: "sensitive", "resistant", or None if unknown.

    The direction that `read` stored is used if there is one, else that of the measure's name.
    """
    stored = adata.uns.get(UNS_KEY, {}).get("directions", {})
    return stored.get(measure) or usual_direction(measure)


def settle_directions(
    adata: AnnData, measures: list[str], stated: Direction | None, notes: Notes
) -> dict[str, Direction]:
    """Note each measure's direction. `stated` holds for those whose names give none."""
    unknown = [measure for measure in measures if not usual_direction(measure)]
    if stated and not unknown and len(measures) > 1:
        raise InputError(
            f"--direction cannot hold for all of {few(measures)}. Choose one with --measure."
        )
    directions = {}
    for measure in measures:
        direction = (
            stated if measure in (unknown or measures) and stated else usual_direction(measure)
        )
        meaning = (
            f"higher means more {direction}" if direction else "direction unknown (--direction)"
        )
        table: pd.DataFrame = adata.obsm[measure]
        fewest, most = table.count().min(), table.count().max()
        notes.tell(
            f"Response {measure!r}: {counted(table.shape[1], 'drug')}, each tested on "
            f"{f'{fewest:,} to ' if fewest < most else ''}{counted(most, 'line')}; "
            f"{meaning}."
        )
        if direction:
            directions[measure] = direction
    return directions
