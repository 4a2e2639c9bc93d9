"""When two screens mean the same drug.

The pairs of names are model-labelled. They add to those of CCLE's drugs the compounds that the
large public screens call sometimes by a code and sometimes by a generic name.
"""

import re

from drgenomics.literature._drugs import drug_names, plain_name, spelling_key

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
_GENERIC_KEYS = {spelling_key(code): name for code, name in _GENERIC_NAMES.items()}
# A salt dissolves into the same compound.
_SALT = re.compile(
    r"([\s_]+(di|tri|mono)?(hydrochloride|hcl|mesylate|mesilate|tosylate|maleate|malate|lactate"
    r"|isethionate|sulfate|citrate|hydrate))+$",
    re.IGNORECASE,
)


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
