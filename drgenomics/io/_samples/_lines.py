"""The names of cell lines, and when two of them mean the same line."""

import re
from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from enum import IntEnum
from itertools import product

import attrs

Line = tuple[str, ...]
"""All the names that one file gives to one cell line, the main one first."""

_CCLE_NAME = re.compile(
    r"(?P<stem>[A-Z0-9]+)_(?P<tissue>ADRENAL_CORTEX|AUTONOMIC_GANGLIA|BILIARY_TRACT|BONE|BREAST"
    r"|CENTRAL_NERVOUS_SYSTEM|CERVIX|ENDOMETRIUM|EYE|FIBROBLAST|HAEMATOPOIETIC_AND_LYMPHOID_TISSUE"
    r"|KIDNEY|LARGE_INTESTINE|LIVER|LUNG|OESOPHAGUS|OVARY|PANCREAS|PLACENTA|PLEURA|PROSTATE"
    r"|SALIVARY_GLAND|SKIN|SMALL_INTESTINE|SOFT_TISSUE|STOMACH|TESTIS|THYROID"
    r"|UPPER_AERODIGESTIVE_TRACT|URINARY_TRACT|UVEA|VULVA)",
    re.IGNORECASE,
)
_REGISTRIES = {
    "DepMap": re.compile(r"ACH[-._]?(\d{6})", re.IGNORECASE),
    "Sanger": re.compile(r"SIDM(\d{5})", re.IGNORECASE),
    "COSMIC": re.compile(r"(?:X|DATA\.)?(\d{6,7})(?:[.,]0)?"),
}
# Each is two lines that differ only in punctuation, and a file may hold just one of the two.
_HOMONYMS = frozenset({"tt", "kmh2", "ms1"})
# PRISM names a row by its line, pool, culture and screen: "ACH-000001::P1.1::PR500B::REP1M".
_BETWEEN_FIELDS = re.compile(r"::?|[|;@]|_(?=ACH-\d+$)")
_DIGIT_BREAK = re.compile(r"(?<=\d)[\W_]+(?=\d)")
_AS_FLOAT = re.compile(r"[1-9]\d*\.0|[1-9]\.\d+E\+0\d")  # The line 697, in a column of numbers.
_R_PREFIX = re.compile(r"^X(?=\d)")


class Rule(IntEnum):
    """The ways in which names can agree, from the surest."""

    ID = 0
    NAME = 1
    CASE = 2
    PUNCTUATION = 3
    STRIPPED = 4
    TISSUE_SUFFIX = 5


@attrs.frozen
class Matches:
    """For each of some lines, by position: its one partner, or its several candidates."""

    partner: dict[int, int] = attrs.Factory(dict)
    rule: dict[int, Rule] = attrs.Factory(dict)
    ambiguous: dict[int, list[int]] = attrs.Factory(dict)


def ccle_tissue(name: str) -> str:
    """The tissue in a CCLE name such as A549_LUNG, else ""."""
    parts = _CCLE_NAME.fullmatch(name)
    return parts["tissue"].lower() if parts else ""


def is_registry_id(name: str) -> bool:
    """Whether the name has the form of a DepMap, Sanger or COSMIC id."""
    return bool(_ids((name,)))


def without_r_prefix(name: str) -> str:
    """The name without the X that R puts before a leading digit."""
    return _R_PREFIX.sub("", name)


def bare_name(name: str) -> str:
    """The name without case, punctuation, R's prefix or CCLE's tissue. Not safe to join on."""
    if ids := _ids((name,)):
        return "".join(min(ids.items()))
    name = _as_typed(name)
    parts = _CCLE_NAME.fullmatch(name)
    return re.sub(r"[^\w+]|_", "", without_r_prefix(parts["stem"] if parts else name).casefold())


def line_key(names: Sequence[str]) -> str:
    """What the rows of one file share if they are the same line: an id, else the names."""
    ids = _ids(tuple(names))
    return "".join(min(ids.items())) if ids else "|".join(map(_folded, names))


def is_homonym(name: str) -> bool:
    """Whether two known cell lines share this name once punctuation is dropped."""
    return bare_name(name) in _HOMONYMS


def match_lines(lines: Sequence[Line], others: Sequence[Line], *, exact: bool = False) -> Matches:
    """Find each line among `others`, by the surest rule that gives any candidate."""
    last_rule = Rule.NAME if exact else max(Rule)
    index: dict[tuple[Rule, str], set[int]] = defaultdict(set)
    for position, other in enumerate(others):
        for key in _keys(other):
            index[key].add(position)

    matches = Matches()
    for position, line in enumerate(lines):
        hits = [(key[0], index[key]) for key in sorted(_keys(line)) if key in index]
        hits = [(rule, found) for rule, found in hits if rule <= last_rule]
        rule, candidates = _candidates(line, hits, others)
        doubtful = rule >= Rule.PUNCTUATION and any(map(is_homonym, line))
        if len(candidates) == 1 and not doubtful:
            matches.partner[position], matches.rule[position] = min(candidates), rule
        elif candidates:
            matches.ambiguous[position] = sorted(candidates)
    return matches


def near_misses(names: Iterable[str], others: Sequence[Line]) -> Iterator[tuple[str, str]]:
    """Pair H460 with NCI-H460. That is only a hint, as H157 and NCI-H157 are two lines."""
    by_name = {bare_name(name): other[0] for other in others for name in other}
    for name in names:
        bare = bare_name(name)
        relative = bare[3:] if bare.startswith("nci") else f"nci{bare}"
        if other := by_name.get(relative) or by_name.get(bare):
            yield name, other


def drop_rivals(matches: Matches, lines: Sequence[Line]) -> None:
    """Where different lines have one partner, keep the surest, or none if they are equals."""
    suitors = defaultdict(list)
    for position, partner in matches.partner.items():
        suitors[partner].append(position)
    for partner, positions in suitors.items():
        surest = min(matches.rule[position] for position in positions)
        best = [lines[position] for position in positions if matches.rule[position] == surest]
        one_line = not any(_ids_differ(best[0], line) for line in best) and (
            surest <= Rule.NAME or len({_folded(line[0]) for line in best}) == 1
        )
        for position in positions:
            line = lines[position]
            retyped = _folded(line[0]) == _folded(best[0][0]) and not _ids_differ(best[0], line)
            if not (one_line and (line in best or retyped)):
                del matches.partner[position], matches.rule[position]
                matches.ambiguous[position] = [partner]


def _candidates(
    line: Line, hits: Iterable[tuple[Rule, set[int]]], others: Sequence[Line]
) -> tuple[Rule, set[int]]:
    first_rule, candidates = Rule.ID, set[int]()
    for rule, found in hits:
        found = {other for other in found if _may_be_same(line, others[other], rule)}
        if not candidates:
            first_rule, candidates = rule, found
        elif rule == first_rule and not candidates & found:
            candidates |= found  # Two of its names point to different lines.
        elif rule <= Rule.NAME:
            candidates = candidates & found or candidates
    return first_rule, candidates


def _may_be_same(line: Line, other: Line, rule: Rule) -> bool:
    if _ids_differ(line, other):
        return False
    if rule == Rule.STRIPPED:  # One of the two must have lost every break between its digits.
        pairs = product(map(_spelling, line), map(_spelling, other))
        return any(a.replace("-", "") == b or b.replace("-", "") == a for a, b in pairs)
    both_have_tissue = any(map(ccle_tissue, line)) and any(map(ccle_tissue, other))
    one_has_tissue = any(map(ccle_tissue, line + other)) and not both_have_tissue
    return rule != Rule.TISSUE_SUFFIX or one_has_tissue


def _ids_differ(line: Line, other: Line) -> bool:
    ids, other_ids = _ids(line), _ids(other)
    return any(other_ids.get(registry, number) != number for registry, number in ids.items())


def _ids(line: Line) -> dict[str, str]:
    return {
        registry: found[1]
        for name in line
        for field in _BETWEEN_FIELDS.split(name)
        for registry, pattern in _REGISTRIES.items()
        # Beside other fields, a bare number could be anything.
        if (found := pattern.fullmatch(field)) and (field == name or not field.isdecimal())
    }


def _folded(name: str) -> str:
    return name.casefold().replace(" ", "")


def _as_typed(name: str) -> str:
    return str(float(name)).removesuffix(".0") if _AS_FLOAT.fullmatch(name) else name


def _spelling(name: str) -> str:
    """The name without punctuation, but for a break between digits: clone 1-23 is not 12-3."""
    pieces = _DIGIT_BREAK.split(without_r_prefix(_as_typed(name)).casefold())
    return "-".join(re.sub(r"[^\w+]|_", "", piece) for piece in pieces)


def _keys(line: Line) -> Iterator[tuple[Rule, str]]:
    for registry, number in _ids(line).items():
        yield Rule.ID, registry + number
    for name in line:
        yield Rule.NAME, name
        yield Rule.CASE, name.casefold()
        if spelling := _spelling(name):
            yield Rule.PUNCTUATION, spelling
            if not re.fullmatch(r"[\d-]{,5}", spelling):  # Sample 1.2 is not sample 12.
                yield Rule.STRIPPED, spelling.replace("-", "")
            yield Rule.TISSUE_SUFFIX, bare_name(name)
