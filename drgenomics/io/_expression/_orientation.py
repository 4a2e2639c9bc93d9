"""Tell from its names whether an expression table has its genes in rows or in columns."""

import re
from collections.abc import Sequence, Set

from drgenomics.io._genes import GENE_ID, SYMBOL_AND_ID
from drgenomics.io._headings import CELL_LINE, GENE_SYMBOL, SAMPLE, heading_key
from drgenomics.io._headings import GENE_ID as GENE_ID_HEADINGS
from drgenomics.io._samples._lines import bare_name, ccle_tissue, is_registry_id

# Large families, the start of the alphabet, and much-studied genes: a fair share of any list.
_SYMBOL = re.compile(
    r"(ZNF|SLC|TMEM|FAM|CCDC|LINC|LOC|MIR|OR|RP[LS]|MRP[LS]|KRT|COL|CD|IL|CYP|ABC[A-G]|ATP|RNF"
    r"|CDK|CDKN|MAPK|MAP\dK|FGFR?|ERBB|AKT|SOX|FOX[A-Z]|HOX[A-D]|WNT|MMP|CXCL|CCL|CCN[A-E]|GATA"
    r"|STAT|JAK|BCL|CASP|TOP|HDAC|SLFN|NQO|BRCA|PIK3[CR]|DUSP|SPRY|ETV|SMAD|NOTCH|TSPAN|ALDH|RAB"
    r"|USP|TRIM|KIF|DDX|ITG[AB]|CDH|PARP|MDM|IDH|ESR|TP|SEPT|MARCH|ADAM|ACOT|AKR)\d\S*"
    r"|C(\d+|X)orf\d+|(HLA|MT)-\S+|A1BG|A1CF|A2M|AAAS|AACS|TNMD|DPM1|SCYL3|ACTB|GAPDH|B2M|VIM|TNF"
    r"|EGFR|[KNH]RAS|BRAF|MYCN?|PTEN|ALK|MET|KIT|RB1|APC|ATM|MTOR|VEGFA|PIK3CA|CTNNB1|MKI67|EPCAM"
    r"|(g|gene|probe|feature|protein)[ _.-]?\d+|gene[ _.-]?[A-Z]",
    re.IGNORECASE,
)
_SAMPLE = re.compile(
    r"(s|cl|l|gsm|[sed]rr)[ _.-]?\d+|(TCGA|GTEX)[-.]\S+|[ACGT]{12,}\S*|.*\.bam"
    r"|(sample|cell|line|patient|subject|mouse|donor|tumou?r|normal|control|ctrl|treated).*"
    r"|.*rep[ _.-]?\d+|(NCI|MDA|SK|SNU|HCC|COLO|OVCAR|KYSE|SW|HCT|UACC|HEK|CALU|HUH)[ .-]?\w*\d.*"
    r"|(MDA.?MB|SK.?MEL|SK.?BR|SK.?OV).*|A.?(549|375|431)|MCF.?(7|10A)|HELA|K.?562|HL.?60|HT.?29"
    r"|PC.?[39]|DU.?145|T.?47D|HEP.?G2|U.?2.?OS|U.?87.*|JURKAT|LNCAP|CACO.?2|PANC.?1|H\d{3,4}",
    re.IGNORECASE,
)
_NAMES_JUDGED = 2_000
_CLEAR_LEAD = 0.08
_FEWEST_SHARED = 3
_GENOME_SCALE = 5_000


def genes_are_rows(
    rows: Sequence[str], columns: Sequence[str], corner: str, known_lines: Set[str]
) -> bool | None:
    """Weigh the row and column names, then the corner cell, then the shape; None if all fail.

    `known_lines` holds the `bare_name` of the cell lines in the other files.
    """
    lead = _gene_likeness(rows, known_lines) - _gene_likeness(columns, known_lines)
    if abs(lead) >= _CLEAR_LEAD:
        return lead > 0
    if heading_key(corner) in (*GENE_SYMBOL, *GENE_ID_HEADINGS):
        return True
    if heading_key(corner) in (*CELL_LINE, *SAMPLE):
        return False
    row_series, column_series = _series(rows), _series(columns)
    if row_series == "" or (row_series is not None and column_series in (None, "x", "v", "var")):
        return False
    if row_series is None and column_series not in (None, "x", "v", "var"):
        return True
    short, long = sorted((len(rows), len(columns)))
    return len(rows) == long if long >= max(_GENOME_SCALE, 3 * short) else None


def trusted_lines(rows: Sequence[str], columns: Sequence[str], names: Set[str]) -> Set[str]:
    """The other files' `names`, unless they are on both sides, as in a screen of knockouts."""
    shared = [names & set(map(bare_name, side)) for side in (rows, columns)]
    is_on_both = all(len(own) >= _FEWEST_SHARED for own in shared)
    genes = [side for side in (rows, columns) if _gene_likeness(side, set()) >= 2 * _CLEAR_LEAD]
    if len(genes) == 1 and all(shared):
        return names - set(map(bare_name, genes[0]))
    return names - shared[0] - shared[1] if is_on_both else names


def look_like_samples(names: Sequence[str], known_lines: Set[str]) -> bool:
    """Whether most of the names are those of samples, and not of genes."""
    return _gene_likeness(names, known_lines) < -0.5


def _gene_likeness(names: Sequence[str], known_lines: Set[str]) -> float:
    names = names[:: len(names) // _NAMES_JUDGED + 1]
    return sum(gene_or_sample(name, known_lines) for name in names) / len(names)


def gene_or_sample(name: str, known_lines: Set[str]) -> int:
    """1 for a name that looks like a gene's, -1 for a sample's, and 0 for any other."""
    if ccle_tissue(name) or bare_name(name) in known_lines:
        return -1
    if any(pattern.fullmatch(name) for pattern in (_SYMBOL, GENE_ID, SYMBOL_AND_ID)):
        return 1
    # An Entrez id can look like a COSMIC id.
    return -bool(_SAMPLE.fullmatch(name) or (is_registry_id(name) and not name.isdecimal()))


def _series(names: Sequence[str]) -> str | None:
    """The prefix, if the names are one prefix and a running number, as gene symbols never are."""
    parts = [re.fullmatch(r"(\D*)(\d{1,9})", name) for name in names]
    prefixes = {found[1].casefold() for found in parts if found}
    if not all(parts) or len(prefixes) > 1:
        return None
    prefix = prefixes.pop()
    return prefix if prefix or max(map(int, names)) <= len(names) else None
