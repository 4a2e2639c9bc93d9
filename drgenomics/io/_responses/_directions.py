"""What a higher response means: settled at an import, and looked up by the analyses."""

import re
from collections.abc import Iterable
from itertools import combinations

import numpy as np
import pandas as pd
from anndata import AnnData

from drframework import InputError
from drframework.text import counted
from drgenomics.io._notes import UNS_KEY, Notes, few, shortened
from drgenomics.io._responses._measures import Direction, Responses, usual_direction, usual_name

_CONCENTRATION = re.compile("[iegl]c50|gi50")
_TURNED_ROUND = re.compile(
    r"-\s?(log|ln)|(neg\w*|minus)[\s_.]*(log|ln)|\bp([iegl]c50|gi50)|\b(invert|invers|revers|flip)"
    r"|(?<!table )(?<!figure )\b(1|100)%?\s?[-/]\s?(a[au]c|viab|[iegl]c50|gi50)",
    re.IGNORECASE,
)
# Two measures of one assay agree with a rank correlation far above 0.5, so a correlation
# below -0.5, on at least this many lines, does not arise by chance.
_CONTRADICTION = -0.5
_FEWEST_LINES = 15
_DRUGS_COMPARED = 30
# Concentrations span orders of magnitude. Their molar exponents lie in this range.
_MINUS_LOG_MOLAR, _FEWEST_POTENCIES = (3, 12), 8
_SMALL_UNIT = re.compile(r"(?<![a-z])[munµμ](m|mol|g)\b", re.IGNORECASE)


def known_direction(adata: AnnData, measure: str) -> Direction | None:
    """Tell what a higher value of a response means.

    Args:
        adata: The data, whose `uns["import"]` holds what `read` settled.
        measure: A key of `obsm` or a column of `obs`. If it was not imported, its name decides.

    Returns:
        "sensitive", "resistant", or None if that is unknown.

    Examples:
        >>> from anndata import AnnData
        >>> [known_direction(AnnData(), name) for name in ("AUC", "1 - AUC", "score")]
        ['resistant', 'sensitive', None]
    """
    stored = adata.uns.get(UNS_KEY, {}).get("directions", {})
    return (stored[measure] or None) if measure in stored else usual_direction(measure)


def is_direction_assumed(adata: AnnData, measure: str) -> bool:
    """Whether `known_direction` rests on the measure's name, and not on the user's word."""
    return measure not in list(adata.uns.get(UNS_KEY, {}).get("stated_directions", ()))


def settle_directions(
    adata: AnnData, responses: Responses, stated: Direction | None, notes: Notes
) -> dict[str, str]:
    """Note each measure's direction. `stated` holds for those that the file leaves unknown.

    A measure whose name suggests a direction that the file does not bear out gets "".
    """
    tables = {measure: adata.obsm[measure] for measure in responses.measures}
    found, doubts = _from_headings(responses)
    doubts |= _contradictions(tables, found)
    for measure in found:
        if reason := _impossible(measure, tables[measure], responses.headings[measure]):
            doubts[measure] = reason
    unknown = [measure for measure in tables if measure in doubts or measure not in found]
    if stated and not unknown and len(tables) > 1:
        raise InputError(
            f"--direction cannot hold for all of {few(tables)}. Choose one with --measure."
        )
    directions: dict[str, str] = {}
    for measure, table in tables.items():
        direction = None if measure in unknown else found[measure]
        if stated and measure in (unknown or tables):
            direction = stated
        elif measure in doubts:
            notes.warn(
                f"Response {measure!r} is given no direction, since {doubts[measure]}. Say what a "
                "higher value means with --direction sensitive or --direction resistant."
            )
        elif _CONCENTRATION.fullmatch(measure) and (table < 0).any(axis=None):
            notes.warn(
                f"Response {measure!r} has negative values, so they are taken for logarithms. If "
                "they are minus the logarithm, give --direction sensitive."
            )
        elif measure == "auc" and _is_mostly_near_zero(table):
            notes.warn(
                "Response 'auc' is mostly nearer to 0 than to 1, as an area above the curve is. "
                "If it is high in sensitive lines, as in PharmacoGx, give --direction sensitive."
            )
        _describe(measure, table, direction, notes, is_assumed=not stated)
        if direction or usual_direction(measure):
            directions[measure] = direction or ""
    return directions


def _from_headings(responses: Responses) -> tuple[dict[str, Direction], dict[str, str]]:
    """Each measure's direction where its headings agree, and the reasons to doubt one."""
    found, doubts = {}, {}
    remark = next(filter(_TURNED_ROUND.search, responses.remarks), None)
    for measure, headings in responses.headings.items():
        ways = set(headings.values())
        if len(ways) == 1 and (way := ways.pop()):
            found[measure] = way
            # A remark may only repeat what the heading says.
            if remark and usual_name(measure) and not _TURNED_ROUND.search(measure):
                doubts[measure] = f"the file also says {shortened(remark)!r}"
        elif usual_direction(measure) or any(ways):
            unclear = [heading for heading, way in headings.items() if not way] or headings
            doubts[measure] = f"part of {few(map(repr, unclear))} is not understood"
    return found, doubts


def _impossible(measure: str, table: pd.DataFrame, headings: Iterable[str]) -> str | None:
    """Why the values cannot be what the measure's name says."""
    if not len(values := _numbers(table)):
        return None
    low, high = np.quantile(values, [0.01, 0.99])
    span = f"its values run from {values.min():.3g} to {values.max():.3g}"
    if measure == "gene_dependency" and (low < 0 or 1 < high <= 5):
        return f"{span}, which a probability cannot. They may be gene effects"
    if measure == "gene_effect" and 0 <= values.min() < values.max() <= 1:
        return f"{span}, as probabilities of dependency do"
    if not _CONCENTRATION.search(measure) or len(values) < _FEWEST_POTENCIES:
        return None
    if measure.startswith("p"):
        return f"{span}, as plain logarithms of molar doses do" if high < 0 else None
    least, most = _MINUS_LOG_MOLAR
    is_plausible = measure.startswith(("ln", "log2")) or any(map(_SMALL_UNIT.search, headings))
    if least <= low and high <= most and not is_plausible:
        return f"{span}, as minus the logarithm of a molar dose does, such as NCI-60's GI50"
    return None


def _is_mostly_near_zero(table: pd.DataFrame) -> bool:
    """Most lines survive most drugs, so an area under the viability curve is mostly near 1."""
    values = _numbers(table)
    return len(values) >= _FEWEST_POTENCIES and values.min() >= 0 and np.median(values) < 0.4


def _numbers(table: pd.DataFrame) -> np.ndarray:
    values = table.to_numpy(float)
    return values[np.isfinite(values)]


def _contradictions(
    tables: dict[str, pd.DataFrame], directions: dict[str, Direction]
) -> dict[str, str]:
    """The measures whose values run against another's. Some screens call 1 - AUC "AUC"."""
    doubts = {}
    for pair in combinations(directions, 2):
        first, second = (tables[measure] for measure in pair)
        both = first.notna() & second.notna()
        drugs = both.columns[both.sum() >= _FEWEST_LINES][:_DRUGS_COMPARED]
        ranks = [table[drugs].where(both[drugs]).rank() for table in (first, second)]
        with np.errstate(invalid="ignore", divide="ignore"):  # A drug that is constant.
            correlations = ranks[0].corrwith(ranks[1]).dropna()
        expected = 1 if directions[pair[0]] == directions[pair[1]] else -1
        if len(correlations) and expected * correlations.median() < _CONTRADICTION:
            # A positive concentration can be read in only one way.
            sure = [m for m in pair if _CONCENTRATION.fullmatch(m) and tables[m].min(axis=None) > 0]
            for measure, other in (pair, pair[::-1]):
                if sure != [measure]:
                    doubts[measure] = f"its values run against those of {other!r}"
    return doubts


def _describe(
    measure: str, table: pd.DataFrame, direction: str | None, notes: Notes, *, is_assumed: bool
) -> None:
    meaning = f"higher means more {direction}" if direction else "direction unknown (--direction)"
    meaning += ", to judge by its name" if direction and is_assumed else ""
    fewest, most = table.count().min(), table.count().max()
    notes.tell(
        f"Response {measure!r}: {counted(table.shape[1], 'drug')}, each tested on "
        f"{f'{fewest:,} to ' if fewest < most else ''}{counted(most, 'line')}; {meaning}."
    )
