"""Measures of drug response: their usual names, and what a higher value means.

A heading gives a direction only if every part of it is understood. "1 - AUC" runs against "AUC",
and so may any word that is not known here.
"""

import re
from typing import Literal

import attrs
import pandas as pd

from drgenomics.io._samples._names import Samples

Direction = Literal["sensitive", "resistant"]

UNNAMED_MEASURE = "response"

_POTENCY = "(?P<potency>[iegl]c50|gi50)"
_MEASURES: tuple[tuple[str, str, Direction], ...] = (
    ("act(ivity)?area", "activity_area", "sensitive"),
    ("aac", "aac", "sensitive"),
    ("dss", "dss", "sensitive"),
    ("inhibition", "inhibition", "sensitive"),
    (f"(p|-log(10)?){_POTENCY}", r"p\g<potency>", "sensitive"),
    (f"(?P<log>ln|log|log2|log10){_POTENCY}", r"\g<log>_\g<potency>", "resistant"),
    (_POTENCY, r"\g<potency>", "resistant"),
    ("auc|areaunder(the)?curve", "auc", "resistant"),
    ("amax", "amax", "resistant"),
    ("viability", "viability", "resistant"),
    # A line that depends on a gene is sensitive to its knockout.
    ("((crispr)?geneeffect|chronos|ceres|demeter2?)(score)?", "gene_effect", "resistant"),
    ("(crispr)?genedependency|dependencyprobability", "gene_dependency", "sensitive"),
)
# What turns a measure round: a minus sign, a difference from a constant, a reciprocal.
_REVERSAL = re.compile(r"-|minus|neg(ative)?(?=log|ln)|(1|100|one)(-|minus)|(ln|log(2|10)?)?1/")
_UNIT = re.compile(r"[\s_.(\[]+([munμ]m|[munμ]g/ml|[munμ]mol/l|m|%)[\s.)\]]*$")
# R and other tools write "_" or "." for a sign that they cannot keep in a name.
_LOST_SIGN = re.compile(r"[_.]")
_OPPOSITE: dict[Direction, Direction] = {"sensitive": "resistant", "resistant": "sensitive"}


def usual_direction(heading: str) -> Direction | None:
    """What a higher value means for a well-known measure, or for one that is turned round."""
    spelling = _spelling(heading)
    if _LOST_SIGN.match(heading):
        return None
    if known := _recognise(spelling):
        return known[1]
    reversal = _REVERSAL.match(spelling)
    known = _recognise(spelling[reversal.end() :]) if reversal else None
    return _OPPOSITE[known[1]] if known else None


def usual_name(heading: str) -> str | None:
    """The name under which a well-known measure is stored: "IC50 (uM)" gives "ic50"."""
    known = _recognise(_spelling(heading))
    return known[0] if known else None


def is_measure(heading: str) -> bool:
    """Whether the whole heading is a well-known measure, or one that is turned round."""
    return bool(usual_name(heading) or usual_direction(heading))


def measure_name(heading: str) -> str:
    """The name under which any measure is stored."""
    slug = re.sub(r"\W+", "_", heading.casefold()).strip("_")
    if heading.lstrip("([").startswith("-"):
        slug = f"minus_{slug}"
    return usual_name(heading) or (UNNAMED_MEASURE if slug in ("", "value") else slug)


def _spelling(heading: str) -> str:
    bare = _UNIT.sub("", heading.strip().casefold())
    spelling = re.sub(r"[\s_.()\[\]%]|(?<=[a-z])(?<!one)-", "", bare)
    return re.sub("^(mean|median|average|avg)", "", spelling)


def _recognise(spelling: str) -> tuple[str, Direction] | None:
    for pattern, name, direction in _MEASURES:
        if match := re.fullmatch(pattern, spelling):
            return match.expand(name), direction
    return None


@attrs.frozen
class Responses:
    """The tested cell lines, and each measure's values.

    A measure has one row for each value, with the columns line (a position), drug and value.
    """

    tested: Samples
    measures: dict[str, pd.DataFrame]
    headings: dict[str, dict[str, Direction | None]]
    """For each measure, the headings that it was read from and what each says of its direction."""
    remarks: list[str]
    """The file's other text about its values: titles, footers and units."""
    targets: dict[str, str]
    """Each drug's cell in the file's column of targets."""
    curves: pd.DataFrame | None = None
    """If the values are areas, the median viability for each drug, line and dose."""
