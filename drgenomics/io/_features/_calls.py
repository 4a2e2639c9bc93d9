"""Decide which rows of a long table are mutations. A row counts only if the file says so."""

import re
from collections.abc import Mapping
from enum import IntEnum

import pandas as pd

from drgenomics.io._headings import NAMING, find_columns, heading_key
from drgenomics.io._notes import few
from drgenomics.io._tables._cells import is_missing
from drgenomics.io._tables._table import Table

# The columns that state a variant's effect, from the most telling.
EFFECT = (
    *("variantclassification", "variantinfo", "consequence", "molecularconsequence", "effect"),
    *("varianteffect", "exonicfuncrefgene", "funcrefgene", "classification", "mutationtype"),
    *("variantannotation", "proteinchange", "hgvspshort", "hgvsp", "proteinmutation", "aachange"),
)
_NEGATED = r"(is)?(wt|wildtype|silent|synonymous|filtered(out)?|failed|rejected|artifact|excluded)"
_ROLES = {
    "hotspot": r"(is)?(hotspot|likelylof)",
    # About a database or a transcript, not about this line.
    "none": r"(dbsnp|exac|gnomad|cli?n|lof|strand|annotationstatus|alleffects|.*biotype).*",
    "reads": r"(t|tumou?r)?(alt(count|reads|depth)|vaf|variantallelef.*)",
    "filter": r".*(filter(s|ing|status)?|judge?ment)|(is|qc)?(pass(ed)?|keep)(qc)?|qc(status)?",
    "status": r"(is|has|gdc|final|tumou?r|gene|variant|test)*(mut(ation|ated|ant)?|somatic|status"
    rf"|(valid|verific)ation|call(ed)?|genotype|gt|zygosity|result|detected|present)+|{_NEGATED}",
    "doubt": r".*(status|call|genotype|result|consequence)",  # It may describe the line instead.
}
_YES, _NO = r"y(es)?|t(rue)?|[12](\.0)?|\+", r"no?|f(alse)?|0(\.0)?"
_MOST_UNCLEAR = 0.05  # This share of rows, since a rare term should not stop an exome's import.

# If a row's columns disagree, the latest in this order decides. VARIANT leaves the effect open.
Says = IntEnum("Says", "NOTHING VARIANT MUTANT UNCLEAR SILENT WILD_TYPE", start=0)

# Patterns for a term in lower case, without punctuation. These two are clear under any heading.
WILD_TYPE = (
    r"wt|wild(type)?|neg(ative)?|absent|(not?|non|un)(mutat(ed|ions?)|mutant|variants?|detected)"
    r"(detected|found)?|hom(ozygous)?ref(erence)?|fail(ed)?|reject(ed)?|art[ie]fact|falsepositive"
)
MUTANT = r"mut|mutant|mutated|positive|detected"
# The terms of MAF, DepMap, VEP, SnpEff, ANNOVAR, COSMIC and Sanger's files. The first match holds.
_TERMS = {
    Says.NOTHING: r"unknown|un(tested|verified|confirmed)|not(specified|validated|done)|nocall|p0?"
    r"|inconclusive|couldnotdetermine|so\d+",
    Says.WILD_TYPE: WILD_TYPE + "|ref(erence)?|normal|loh|invalid|redacted|00",
    Says.SILENT: r"(substitution)?(coding)?(silent|synonymous).*|(start|stop)retained.*|igr|nmd.*"
    r"|.*(intron|utr|flank|upstream|downstream|int(er|ra)genic|noncoding|regulatory|promoter).*"
    r"|(linc|maturemi)?rna(variant)?|splice(region|polypyrimidine|donor(5th|region)).*|tfb.*"
    r"|nc(rna.*|variant|esssplice)|otherconserving|sequencefeature|low|modifier",
    Says.MUTANT: MUTANT + r"|pos|present|mt|mutation|damaging|othernonconserving|high|moderate"
    r"|(?!no(?!ns|nfr|vel)).*(missense|nons(ense|yn|ilent|top)|frameshift|inframe|splic|truncat).*"
    r"|(start|stop|init\w+codon|translationstart|denovostart|codon|proteinalter|complex|cds).*"
    r"|(transcript|feature|ex(on)?\d*|wholegene)(ablation|amplif|elongation|loss|del|ins|skip).*",
    Says.VARIANT: r"(confirmed|likely|reported.*)?(somatic|germline)(variant)?|valid(ated)?|pass"
    r"|verified|confirmed|het(ero(zygous)?)?|hom(o(zygous)?|alt)?|exon(ic)?|coding.*"
    r"|(?=..)[0-3]*[1-3]0?|(chr|rs)[\dxy].*|[cg]\d+\D.*|\d{4,}[acgt]+"
    r"|targetedregion|incompleteterminal.*|posttranscript.*|.*(unknownorigin|fusion)",
}
_CHANGE = re.compile(
    r"(?:.*\bp\.\(?([A-Za-z*]*)\d*+|(?:\w+ )?([A-Z][a-z]{2}|[A-Z])\d++)([^\s).]*)\)?"
)
# The gravest term of "splice_region_variant&missense_variant" holds.
_GRAVEST_FIRST = (Says.MUTANT, Says.UNCLEAR, Says.WILD_TYPE, Says.VARIANT, Says.SILENT)


def judging_columns(table: Table, taken: list[int]) -> dict[int, str]:
    """The role of each column that may say whether a row is a mutation."""
    aside = set(map(table.column, table.file.annotation))
    roles = dict.fromkeys(find_columns(table.header, EFFECT), "effect")
    roles |= {c: _role(table, c) for c in table.used_columns() if c not in roles}
    return {c: role for c, role in roles.items() if role != "none" and c not in {*taken, *aside}}


def _role(table: Table, column: int) -> str:
    key, words = heading_key(table.header[column]), sorted(table.first_names(column))
    role = next((role for role, keys in _ROLES.items() if re.fullmatch(keys, key)), "")
    if role != "filter" and any(_stated(table, column, word) for word in words):
        return "status"
    if key == "somatic" and all(word[0].isdecimal() for word in words):
        return "none"  # VEP's flags, one for each database entry at the position.
    if role in ("none", "reads", "hotspot") or all(_is(f"{_YES}|{_NO}", word) for word in words):
        return role or "none"
    if key in NAMING or not table.holds_text(column):
        return "none"
    if role in ("", "doubt"):
        if any(_is("pass", word) for word in words):
            return "filter"
        said = [meaning(word) for word in words[:: len(words) // 50 + 1]]
        if any(_is(f"{WILD_TYPE}|{MUTANT}|0[/|]0", re.sub("[ _-]", "", w)) for w in words[:999]):
            return "doubt"
        if said.count(Says.SILENT) + said.count(Says.MUTANT) > said.count(Says.UNCLEAR):
            return "effect"
    return role or "none"


def calls(table: Table, text: pd.DataFrame, roles: Mapping[int, str]) -> tuple[pd.Series, bool]:
    """1, 0 or NaN for each row; and whether a line and gene without a row are wild type."""
    said = pd.DataFrame({c: _verdicts(table, text[c], c, roles) for c in roles}, text.index)
    effects, statuses, hotspots = (
        [column for column in roles if roles[column] in wanted and said[column].any()]
        for wanted in (["effect"], ["status", "doubt"], ["hotspot"])
    )
    decided = said[hotspots].any(axis=1)
    for column in effects:  # Each is heard only where no more telling column has decided.
        if decided.all() and (said[column] == Says.UNCLEAR).all():
            _ask(table, table.header[column], text[column], must_stop=False)
        said.loc[decided & (said[column] != Says.WILD_TYPE), column] = 0
        decided |= said[column].isin([Says.SILENT, Says.MUTANT])
    heard = said.copy()
    heard.loc[decided, effects] = said[effects].replace(Says.UNCLEAR, 0)
    if effects:  # "Somatic" does not say that the protein changes.
        heard[statuses] = said[statuses].replace(Says.VARIANT, 0)
    elif not statuses and "value" not in text:
        table.warn(
            "no column gives the variants' effect, so each row counts as a mutation. If a word "
            "marks those that are none, give it as --wild-type WORD."
        )
    heard["value"] = Says.VARIANT * (text.get("value", int(not effects + statuses)) > 0)
    verdict = heard.max(axis=1)
    is_call, is_unclear = verdict.isin([Says.VARIANT, Says.MUTANT]), verdict == Says.UNCLEAR
    for column in roles:
        if len(odd := text[column][(said[column] == Says.UNCLEAR) & (verdict <= Says.UNCLEAR)]):
            _ask(table, table.header[column], odd, len(odd) > _MOST_UNCLEAR * len(text))
    table.tell(f"{is_call.sum():,} of {len(text):,} rows count as mutations.")
    causes = heard.idxmax(axis=1)[verdict > Says.UNCLEAR]
    for column, rows in causes.groupby(causes).groups.items():
        words = few(text[column][rows].value_counts().index)
        table.tell(f"left out {len(rows):,} by {table.header[column]!r}: {words}.")
    if "value" in text:
        return text["value"].mask(verdict > Says.UNCLEAR, 0).mask(is_unclear), False
    # A table that says "mutant" and "wild type" lists tests, and a test may be missing.
    of_tests = not effects and (said[statuses] == Says.MUTANT).any(axis=None)
    if (is_blank := verdict == Says.NOTHING).any():
        read_as = "not measured" if of_tests else "no mutation"
        table.warn(f"left out {is_blank.sum():,} that state no call or effect, as {read_as}.")
    values = is_call.astype(float).mask(is_unclear | (is_blank & of_tests))
    return values, not (of_tests and (said[statuses] == Says.WILD_TYPE).any(axis=None))


def _verdicts(table: Table, cells: pd.Series, column: int, roles: Mapping[int, str]) -> pd.Series:
    role, key, words = roles[column], heading_key(table.header[column]), set(cells)
    is_alone = not {"effect", "status"} & {roles[other] for other in roles if other != column}
    yes, no = (_NO, _YES) if re.fullmatch(_NEGATED, key) else (_YES, _NO)

    def verdict(word: str) -> Says:
        if role == "hotspot":
            return Says.MUTANT if _is(yes, word) else Says.NOTHING
        if role == "reads":
            return Says.WILD_TYPE if _is(r"0([.,]0+)? ?%?", word) else Says.NOTHING
        if role == "effect" or word in table.file.na_value:
            return Says.NOTHING if word in table.file.na_value else meaning(word)
        if role == "filter":
            if _is(f"{yes}|{no}", word) and not re.search("pass|keep", key):
                return Says.UNCLEAR  # "Yes" may mean that it passed, or that it was filtered.
            has_passed = _is(f"pass(ed)?|ok|keep|accept(ed)?|{yes}", word) or not meaning(word)
            return Says.NOTHING if has_passed else Says.WILD_TYPE
        if is_alone and _is("fail(ed)?", word):  # The test has no result.
            return Says.NOTHING
        is_none = _is("none", word) and not re.search("valid|verif", key)  # As cBioPortal has it.
        if _is(no, word) or is_none or (word == "-" and "+" in words):
            return Says.WILD_TYPE
        return (Says.MUTANT if yes == _YES else Says.VARIANT) if _is(yes, word) else meaning(word)

    found = {word: verdict(word) for word in words}
    rejects_all = set(found.values()) == {Says.WILD_TYPE} and (role == "filter" or not is_alone)
    if rejects_all or (role == "doubt" and not is_alone):
        is_odd = {w for w in words if found[w] >= Says.UNCLEAR and (rejects_all or len(words) > 1)}
        found = {word: Says.UNCLEAR if word in is_odd else Says.NOTHING for word in words}
    for word in words:
        if stated := _stated(table, column, word):
            found[word] = Says.NOTHING if (role, stated) == ("filter", Says.MUTANT) else stated
    return cells.map(found).astype("int8")


def _stated(table: Table, column: int, word: str) -> Says:
    spellings = {word.casefold(), f"{table.header[column]}={word}".casefold()}
    given = {Says.WILD_TYPE: table.file.wild_type, Says.MUTANT: table.file.mutant}
    return next((s for s in given if spellings & set(map(str.casefold, given[s]))), Says.NOTHING)


def _ask(table: Table, heading: str, odd: pd.Series, must_stop: bool) -> None:
    word = f"{heading}={odd.mode().iloc[0]}"
    problem = (
        f"in {len(odd):,} rows, {heading!r} does not say clearly whether there is a mutation: "
        f"{few(odd.value_counts().index)}. For each such word, give "
        f"{table.file.option('mutant', word)} or {table.file.option('wild-type', word)}; to ignore "
        f"the column, give {table.file.option('annotation', heading)}."
    )
    if must_stop:
        raise table.file.error(problem)
    table.warn(f"{problem} A row that no other column decides was read as not measured.")


def _is(pattern: str, word: str) -> bool:
    return bool(re.fullmatch(pattern, word, re.IGNORECASE))


def meaning(word: str) -> Says:
    """What the word says, whatever its column."""
    if is_missing(word) or not word.strip("-./|"):
        return Says.NOTHING
    said = set(map(_of_term, re.split(r"[&,;]|\|(?!\d$)", word.strip("&,;") or word)))
    return next((says for says in _GRAVEST_FIRST if says in said), Says.NOTHING)


def _of_term(term: str) -> Says:
    change = _CHANGE.fullmatch(term.strip())
    if change and (change[1] or change[3] not in ("", "?")):
        return Says.SILENT if change[3] in (change[1], change[2], "=", "%3D") else Says.MUTANT
    key = re.sub(r"[\W_]", "", term.casefold())
    return next((says for says, terms in _TERMS.items() if re.fullmatch(terms, key)), Says.UNCLEAR)
