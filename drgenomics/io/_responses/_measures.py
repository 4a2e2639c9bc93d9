"""Measures of drug response: their usual names, and what a higher value means."""

import re
from typing import Literal

Direction = Literal["sensitive", "resistant"]

UNNAMED_MEASURE = "response"

_POTENCY = "(?P<potency>[iegl]c50|gi50)"
# A spelling must match whole: "1-AUC" and "-log(IC50)" run against "AUC" and "IC50".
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
)
_UNIT = re.compile(r"[\s_.(\[]+([munμ]m|[munμ]g/ml|[munμ]mol/l|m|%)[\s.)\]]*$")


def usual_direction(heading: str) -> Direction | None:
    """What a higher value means for a well-known measure."""
    known = _recognise(heading)
    return known[1] if known else None


def usual_name(heading: str) -> str | None:
    """The name under which a well-known measure is stored: "IC50 (uM)" gives "ic50"."""
    known = _recognise(heading)
    return known[0] if known else None


def measure_name(heading: str) -> str:
    """The name under which any measure is stored."""
    slug = re.sub(r"\W+", "_", heading.casefold()).strip("_")
    if heading.startswith("-"):
        slug = f"minus_{slug}"
    return usual_name(heading) or (UNNAMED_MEASURE if slug in ("", "value") else slug)


def split_measure(heading: str) -> tuple[str, str] | None:
    """Split "Erlotinib IC50 (uM)" or "AUC_Erlotinib" into the drug and the measure's name."""
    for gap in re.finditer(r"[\s_.:(]+", heading):
        before, after = heading[: gap.start()], heading[gap.end() :]
        if before and (name := usual_name(after)):
            return before.rstrip(" -"), name
        if after and (name := usual_name(before)):
            return after.removesuffix(")") if "(" in gap[0] else after, name
    return None


def heads_response(heading: str) -> bool:
    """Whether a column among genes or samples is a response, such as "Erlotinib IC50"."""
    # Shorter names of measures, such as DSS, also name samples.
    if not re.search("50|auc|area", heading, re.IGNORECASE):
        return False
    return bool(usual_name(heading) or split_measure(heading))


def _recognise(heading: str) -> tuple[str, Direction] | None:
    bare = _UNIT.sub("", heading.strip().casefold())
    spelling = re.sub(r"[\s_.()\[\]%]|(?<=[a-z])-", "", bare)
    spelling = re.sub("^(mean|median|average|avg)", "", spelling)
    for pattern, name, direction in _MEASURES:
        if match := re.fullmatch(pattern, spelling):
            return match.expand(name), direction
    return None
