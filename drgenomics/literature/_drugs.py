"""The other names of drugs, and the target genes of CCLE's 24.

The names and targets of those 24 follow CCLE's files (Barretina et al. 2012). `_GENERIC_NAMES` adds
compounds that the large public screens call sometimes by a code and sometimes by a generic name.
The translation of targets into gene symbols, and all synonyms, are model-labelled.
"""

import re

# Names, CCLE's first: target genes.
_DRUGS = {
    ("17-AAG", "tanespimycin"): ("HSP90AA1", "HSP90AB1"),
    ("AEW541", "NVP-AEW541"): ("IGF1R",),
    ("AZD0530", "saracatinib"): ("SRC", "ABL1"),
    ("AZD6244", "selumetinib", "ARRY-142886"): ("MAP2K1", "MAP2K2"),
    ("erlotinib", "Tarceva"): ("EGFR",),
    ("irinotecan", "Camptosar", "CPT-11"): ("TOP1",),
    ("L-685458", "L-685,458"): ("PSEN1", "PSEN2"),
    ("lapatinib", "Tykerb"): ("EGFR", "ERBB2"),
    ("LBW242",): ("XIAP",),
    ("nilotinib", "Tasigna", "AMN107"): ("ABL1",),
    ("nutlin-3", "nutlin-3a"): ("MDM2",),
    ("paclitaxel", "Taxol"): ("TUBB1",),
    ("panobinostat", "LBH589"): ("HDAC1", "HDAC2"),
    ("PD-0325901", "mirdametinib", "PD0325901"): ("MAP2K1", "MAP2K2"),
    ("PD-0332991", "palbociclib"): ("CDK4", "CDK6"),
    ("PF2341066", "crizotinib", "PF-2341066"): ("MET", "ALK"),
    ("PHA-665752", "PHA665752"): ("MET",),
    ("PLX4720", "PLX-4720"): ("BRAF",),
    ("RAF265", "CHIR-265"): ("BRAF", "KDR"),
    ("sorafenib", "Nexavar"): ("RAF1", "BRAF", "KDR", "FLT3", "KIT"),
    ("TAE684", "NVP-TAE684"): ("ALK",),
    ("TKI258", "dovitinib"): ("FGFR1", "KDR"),
    ("topotecan", "Hycamtin"): ("TOP1",),
    ("ZD-6474", "vandetanib", "ZD6474"): ("EGFR", "KDR", "RET"),
}

# Screens append an id or an isomer, as in "Nutlin-3a (-)", and an import an id, a dose and a count.
_TRAILING_REMARKS = re.compile(r"(\s+\((?:[^()]|\([^()]*\))*\))+\s*$")
_GENERIC_NAMES = {
    "5-FU": "fluorouracil",
    "5-fluorouracil": "fluorouracil",
    "ABT-199": "venetoclax",
    "ABT-263": "navitoclax",
    "ABT-888": "veliparib",
    "adriamycin": "doxorubicin",
    "AP24534": "ponatinib",
    "AUY922": "luminespib",
    "AZD1775": "adavosertib",
    "AZD2281": "olaparib",
    "AZD9291": "osimertinib",
    "BEZ235": "dactolisib",
    "BIBW2992": "afatinib",
    "BKM120": "buparlisib",
    "BMN-673": "talazoparib",
    "BYL719": "alpelisib",
    "CAL-101": "idelalisib",
    "flavopiridol": "alvocidib",
    "GDC-0941": "pictilisib",
    "GSK1120212": "trametinib",
    "GSK2118436": "dabrafenib",
    "MK-1775": "adavosertib",
    "MLN4924": "pevonedistat",
    "MLN8237": "alisertib",
    "MS-275": "entinostat",
    "OSI-906": "linsitinib",
    "PLX4032": "vemurafenib",
    "PXD101": "belinostat",
    "RAD001": "everolimus",
    "rapamycin": "sirolimus",
    "SAHA": "vorinostat",
    "VX-680": "tozasertib",
    "XL184": "cabozantinib",
}
# A salt dissolves into the same compound.
_SALT = re.compile(
    r"([\s_]+(di|tri|mono)?(hydrochloride|hcl|mesylate|mesilate|tosylate|maleate|malate|lactate"
    r"|isethionate|sulfate|citrate|hydrate))+$",
    re.IGNORECASE,
)


def plain_name(name: str) -> str:
    """The name without the remarks in brackets that follow it."""
    return _TRAILING_REMARKS.sub("", name).strip()


def spelling_key(name: str) -> str:
    """The name without letter case and punctuation."""
    return re.sub(r"[\W_]", "", name).casefold()


_GENERIC_KEYS = {spelling_key(code): name for code, name in _GENERIC_NAMES.items()}
_NAMES_BY_KEY = {spelling_key(name): names for names in _DRUGS for name in names}


def drug_names(drug: str) -> tuple[str, ...]:
    """Every known name of a drug; for an unknown drug, the name given."""
    name = plain_name(drug)
    return _NAMES_BY_KEY.get(spelling_key(name), (name,))


def drug_targets(drug: str) -> tuple[str, ...]:
    """Look up the target genes of one of CCLE's 24 drugs.

    Args:
        drug: Any of its names. Letter case, punctuation and remarks in brackets are ignored.

    Returns:
        The genes' symbols, or `()` for any other drug.

    Examples:
        >>> drug_targets("Crizotinib (1083)")
        ('MET', 'ALK')
    """
    return _DRUGS.get(drug_names(drug), ())


def drug_key(drug: str) -> str:
    """Reduce a drug's name to what all its spellings, salts and known synonyms share.

    Args:
        drug: Any of its names. Letter case, punctuation and remarks in brackets are ignored.

    Returns:
        A text for comparing names, not for showing.

    Examples:
        >>> drug_key("PF2341066") == drug_key("Crizotinib hydrochloride (1083)")
        True
        >>> drug_key("Crizotinib") == drug_key("Crizotinib:PLX-4032 (2:1 mol/mol)")
        False
    """
    key = spelling_key(drug_names(_SALT.sub("", plain_name(drug)))[0]) or drug
    return _GENERIC_KEYS.get(key) or _GENERIC_KEYS.get(key.removeprefix("nvp"), key)
