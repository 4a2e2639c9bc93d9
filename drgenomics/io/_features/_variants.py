"""What a word in a list of variants says: a status, a consequence, or a change of the protein."""

import re
from enum import IntEnum

from drgenomics.io._tables._cells import is_missing

# Of what its columns say about a row, the last in this order holds. VARIANT leaves the effect open.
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
