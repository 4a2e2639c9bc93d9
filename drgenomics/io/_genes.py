"""Gene names: symbols where the file has them, and those that a spreadsheet made into dates."""

import re
from collections.abc import Iterable, Sequence

import pandas as pd

from drframework import unknown_name
from drframework.text import counted
from drgenomics.io._headings import GENE_SYMBOL, find_columns
from drgenomics.io._notes import Notes, few
from drgenomics.io._tables._cells import is_missing, tidy

GENE_ID = re.compile(r"ENS[A-Z]*[GT]\d{6,}\S*|\S+_(at|st)|ILMN_\d+|[NX][MR]_\d+\S*")
SYMBOL_AND_ID = re.compile(r"(?P<symbol>\S+)(?: \(|\||\.\.)(?P<id>\d+|ENS[A-Z]*G[\d.]*\d)[).]?")
# An Ensembl id's version, or the Entrez id that DepMap writes after a symbol.
_SUFFIX = re.compile(r"(?<=\d{11})\.\d+$| \(\d{2,}\)$")

_MONTHS = {"feb": 2, "mar": 3, "mrz": 3, "mär": 3, "apr": 4, "sep": 9, "sept": 9}
_MONTHS |= {"oct": 10, "okt": 10, "nov": 11, "dec": 12, "dez": 12}
_FAMILIES = {2: "FEB", 3: "MARCH", 4: "APR", 9: "SEPT", 10: "OCT", 11: "NOV", 12: "DEC"}
_MONTH = "|".join(_MONTHS)
_DATES = (
    re.compile(rf"X?(?P<day>\d\d?)[-. ]+(?P<month>{_MONTH})\.?(?:[-. ]\d{{2,4}})?", re.IGNORECASE),
    re.compile(r"(?P<month>Mar|Sept?|Dec|Oct)[- ](?P<day>\d\d?)"),
    re.compile(r"(?P<year>\d{4})-(?P<month>\d\d)-(?P<day>\d\d)(?:[ T]00:00:00)?"),
)
_OTHER_DATES = re.compile(r"\d\d?[/.]\d\d?[/.]\d{2,4}(?: 0?0:00(?::00)?)?")
_DAY_NUMBER = re.compile(r"(?:3[6-9]|4\d)\d{3}")


def is_gene_id(name: str) -> bool:
    """Whether the name is a database id or a probe, not a symbol."""
    return name.isdecimal() or bool(GENE_ID.fullmatch(name))


def is_named_by_id(names: Iterable[object]) -> bool:
    """Whether most of these are ids or probes."""
    return _mostly([is_gene_id(str(name)) for name in names])


def gene_keys(labels: Iterable[object]) -> pd.Index:
    """The names or ids without case or suffix, to be compared; "" for a missing one."""
    texts = ("" if pd.isna(label) else str(label).strip() for label in labels)
    return pd.Index([_SUFFIX.sub("", text).casefold() for text in texts], dtype=object)


def symbols_in(var: pd.DataFrame) -> list[str]:
    """Each gene's entry in the column of symbols, or ""."""
    column = find_symbol_column(var)
    return _texts(var[column]) if column else [""] * len(var)


def name_genes(var: pd.DataFrame, symbol_column: str | None, notes: Notes) -> None:
    """Name a table's genes by their plain symbols, in place."""
    if symbol_column and symbol_column not in var:
        raise unknown_name("symbol column", symbol_column, var.columns)
    if column := symbol_column or find_symbol_column(var):
        name_by_symbol(var, column, notes)
    split_off_ids(var, notes)
    var.index = pd.Index(restore_dates(list(var.index), notes))


def find_symbol_column(var: pd.DataFrame) -> str | None:
    """The column of symbols, if the genes are not named by symbols already."""
    headings = [str(heading) for heading in var.columns]
    stated = find_columns(headings, GENE_SYMBOL)
    named_by_id = is_named_by_id(var.index)
    for column in stated + (find_columns(headings, ["description"]) if named_by_id else []):
        names = [name for name in _texts(var.iloc[:, column]) if name]
        symbol_like = [" " not in name and not is_gene_id(name) for name in names]
        if _mostly(symbol_like) and len(set(names)) > len(names) / 50 + (len(names) > 2):
            return var.columns[column]
    return None


def name_by_symbol(var: pd.DataFrame, column: str, notes: Notes) -> None:
    """Name the genes by `column`, in place. The former names become the column "gene_id"."""
    symbols = _texts(var[column])
    if symbols == list(var.index):
        return
    if "gene_id" not in var:
        var["gene_id"] = var.index
    unnamed = [name for name, symbol in zip(var.index, symbols, strict=True) if not symbol]
    var.index = pd.Index([symbol or name for name, symbol in zip(var.index, symbols, strict=True)])
    kept = f" Those without one keep their id ({len(unnamed):,}: {few(unnamed)})." * bool(unnamed)
    notes.tell(f"Genes are named by the symbols in {column!r}.{kept}")


def split_off_ids(var: pd.DataFrame, notes: Notes) -> None:
    """Turn names such as "TSPAN6 (7105)" into the symbol and a column "gene_id", in place."""
    parts = [SYMBOL_AND_ID.fullmatch(name) for name in var.index]
    if not _mostly([bool(found) for found in parts]):
        return
    notes.tell(f"Genes such as {var.index[0]!r} are named by their symbol alone.")
    var["gene_id"] = [found["id"] if found else "" for found in parts]
    var.index = pd.Index(
        found["symbol"] if found and found["symbol"] != "?" else name
        for name, found in zip(var.index, parts, strict=True)
    )


def restore_dates(names: Sequence[str], notes: Notes) -> list[str]:
    """Turn 7-Sep back into SEPT7. A date that two genes could have become stays as it is."""
    day_numbers = [name for name in names if _DAY_NUMBER.fullmatch(name)]
    doubtful = [] if is_named_by_id(names) else day_numbers
    restored = {}
    for name in names:
        date = next(filter(None, (pattern.fullmatch(name) for pattern in _DATES)), None)
        if date and (symbol := _symbol_of(date)):
            restored[name] = symbol
        elif date or _OTHER_DATES.fullmatch(name):
            doubtful.append(name)
    if restored:
        changes = few(f"{name} to {symbol}" for name, symbol in restored.items())
        notes.warn(f"Restored {counted(len(restored), 'symbol')} turned into dates: {changes}.")
    if doubtful:
        notes.warn(
            f"These gene names look like dates made by a spreadsheet, and were left as they are, "
            f"since the gene cannot be told (1-Mar is MARCH1 or MARC1): {few(doubtful)}."
        )
    return [restored.get(name, name) for name in names]


def _symbol_of(date: re.Match[str]) -> str | None:
    month = _MONTHS.get(date["month"].lower()) or int(date["month"])
    day = int(date["day"])
    # Some spreadsheets read SEPT7 as September 2007, and store its first day.
    number_is_year = day == 1 and 2002 <= int(date.groupdict().get("year", 0)) <= 2015
    if month not in _FAMILIES or not 1 <= day <= 15 or number_is_year or (month == 3 and day <= 2):
        return None
    return "SEP15" if (month, day) == (9, 15) else f"{_FAMILIES[month]}{day}"


def _texts(column: pd.Series) -> list[str]:
    texts = (tidy(str(value)) for value in column)
    return ["" if is_missing(text, ["---", "-666"]) else text for text in texts]


def _mostly(flags: Sequence[bool]) -> bool:
    return sum(flags) > len(flags) / 2
