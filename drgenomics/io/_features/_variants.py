"""Tell from its stated consequence whether a variant changes the protein."""

import re

# The column that states it in MAF, DepMap's releases, VEP, ANNOVAR and Sanger's files.
CONSEQUENCE = (
    *("variantclassification", "variantinfo", "consequence", "molecularconsequence", "effect"),
    *("varianteffect", "exonicfuncrefgene", "classification", "mutationtype", "variantannotation"),
)
PROTEIN_CHANGE = ("proteinchange", "hgvspshort", "hgvsp", "proteinmutation", "aachange")

# Any other term counts as a mutation, so that an unknown word never makes a line wild type.
_SILENT = re.compile(
    r"(substitution)?(coding)?(silent|synonymous).*|(start|stop)retained.*"
    r"|.*(intron|utr|flank|upstream|downstream|intergenic|noncoding|regulatory).*|igr|(linc)?rna"
    r"|splice(region|polypyrimidine|donor(5th|region)).*|nc(variant|esssplice)|nmdtranscript.*"
    r"|wt|wildtype"
)
_SAME_RESIDUE = re.compile(r"(p\.)?\(?([A-Za-z*]+)\d+(\2|=|%3D)\)?")


def is_silent(consequence: str) -> bool:
    """Whether every term, as in "splice_region_variant&intron_variant", spares the protein."""
    terms = [re.sub(r"[\W_]", "", term) for term in re.split("[&,;|]", consequence.casefold())]
    return all(map(_SILENT.fullmatch, terms))


def keeps_residue(protein_change: str) -> bool:
    """Whether the change is like p.L858L or p.L858=."""
    return bool(_SAME_RESIDUE.fullmatch(protein_change))
