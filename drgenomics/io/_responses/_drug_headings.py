"""Headings that name both a drug and a measure, such as "Erlotinib IC50 (uM)".

What is left beside the measure may be more than the drug: "Topotecan flipped AUC". No list holds
every word that can turn a measure round, so the rest must instead have the form of a bare name.
"""

import re
from collections.abc import Iterator

import attrs

from drgenomics.io._headings import DRUG, heading_words
from drgenomics.io._responses._measures import (
    Direction,
    is_measure,
    measure_name,
    usual_direction,
)
from drgenomics.io._tables._units import UNIT

_GAP = re.compile(r"[\s_.:(\[]+")
_LOCANT = r"\(?\d[^\W_]{0,3}\)?[-,.]"  # As in 5-Fluorouracil and (5Z)-7-Oxozeaenol.
_NAME_PART = "|".join(
    [
        r"[A-Za-z]{0,4}\d[^\W_]*",  # A code, dose or time: PD-0325901, NVP-AEW541, 72h.
        r"[A-MOQ-W]",  # Mitomycin C. The letters left out also stand for operations.
        r"(?i:[a-z]{3,}(ide|ate|ium)|acid|hcl)",  # A salt.
        UNIT,
    ]
)
_BARE_NAME = re.compile(rf"(\([-+]\)-)?({_LOCANT})*[^\W_]+(([-\s_.,/]| \()({_NAME_PART})\)?)*")
# A lone word has the form of a name too. These are none, nor is a word with an English ending.
_OPERATION = re.compile(
    r"(neg|inv|rev|rel|abs|adj|norm|diff|flip|log|ln|minus|one|not|non|delta|δ|z|x|p)"
    r"|(negat|invers|revers|recipr|complement|opposit|residual|zscore|rank|minus).*"
    r"|.{3,}(?<!trex)ed|.*log|.{3,}(ive|ing|[st]ion|ity|[ae]nce|ness|ment|rease)"
    r"|loss|gain|drop|change|shift|fold|ratio|score|index|deficit"
)
# The letters of a code, such as P22077 or GW843682X, spell no operation.
_CODE = re.compile(rf"^({_LOCANT})+|\b(?!LOG|NEG|INV)[A-Z]{{1,3}}-?\d{{2,}}[A-Z]?\b")
_NUMBERED_DRUG = re.compile(rf"({'|'.join(DRUG)}|cpd|cmpd)([\s_.-]?\d+)?", re.IGNORECASE)
# What is left of "1 - AUC" or "1/IC50" once the sign is lost.
_CONSTANT = re.compile(r"(^|[\s_.(])(1|100)($|[\s_.])(?!\d|[mµμun]M)")


@attrs.frozen
class DrugHeading:
    """A heading's drug and measure. The direction is None if any part is not understood."""

    drug: str
    measure: str
    direction: Direction | None


def split_heading(heading: str) -> DrugHeading | None:
    """Split "Erlotinib IC50 (uM)" or "AUC_Erlotinib"; None if it holds no measure or no drug."""
    if is_measure(heading):
        return None
    for drug, measure, is_clear in _readings(heading):
        direction = usual_direction(measure) if is_clear and _is_bare_name(drug) else None
        return DrugHeading(drug, measure_name(measure), direction)
    return None


def heads_response(heading: str) -> bool:
    """Whether a column among genes or samples is a response, such as "Erlotinib IC50"."""
    # Shorter names of measures, such as DSS, also name samples.
    if not re.search("50|auc|area", heading, re.IGNORECASE):
        return False
    return is_measure(heading) or split_heading(heading) is not None


def _readings(heading: str) -> Iterator[tuple[str, str, bool]]:
    """Drug, measure and whether the break between them is clear; the longest measure first."""
    gaps = [gap for gap in _GAP.finditer(heading) if gap.start() > 0 and gap.end() < len(heading)]
    for gap in gaps:
        before, after = heading[: gap.start()], heading[gap.end() :]
        bracketed = gap[0].endswith(("(", "["))
        if is_measure(after) and (bracketed or not _may_end_name(before, gap[0], after)):
            yield (
                before.rstrip(" -_"),
                after,
                bracketed or not _may_hide_sign(before, gap[0], after),
            )
    for gap in reversed(gaps):
        before, after = heading[: gap.start()], heading[gap.end() :]
        if is_measure(before):
            name = after.rstrip(")]") if gap[0].endswith(("(", "[")) else after
            yield name.removeprefix("- "), before, True


def _may_end_name(before: str, gap: str, after: str) -> bool:
    """Whether the start of `after` may be the drug's: "Compound 1 - AUC", "Substance P IC50"."""
    if after[0].isdecimal():
        return gap == "." or bool(_NUMBERED_DRUG.fullmatch(before) or re.match(r"\d+\s+-", after))
    return bool(re.match(r"[-P][\s_.]", after))


def _may_hide_sign(before: str, gap: str, after: str) -> bool:
    """Whether a dash may be a minus sign or a separator, or a run of dots may have been a minus."""
    is_log = after.lstrip("-").casefold().startswith(("log", "ln"))
    if after.startswith("-"):
        return not is_log
    if before.endswith("-"):
        name = before.rstrip(" -_")
        return is_log or (
            bool(re.search(r"[\s_]\d+$", name)) and not _NUMBERED_DRUG.fullmatch(name)
        )
    return ("." in gap and len(gap) > 1) or (is_log and "__" in gap)


def _is_bare_name(drug: str) -> bool:
    if _NUMBERED_DRUG.fullmatch(drug):
        return True
    words = heading_words(_CODE.sub("", drug))
    return (
        all(_BARE_NAME.fullmatch(name) for name in re.split(r" ?\+ ?(?!\))", drug))
        and drug.count("(") == drug.count(")")
        and not _CONSTANT.search(drug)
        and not any(map(_OPERATION.fullmatch, words))
    )
