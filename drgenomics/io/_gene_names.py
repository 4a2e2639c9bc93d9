"""Name genes by symbol, from a table or a GTF file of ids and symbols."""

import re
from collections.abc import Iterator

import pandas as pd
from anndata import AnnData

from drframework.text import counted
from drgenomics._files import StrPath
from drgenomics.io._expression._store import rename_by_symbol
from drgenomics.io._file import TableFile
from drgenomics.io._genes import gene_keys, is_gene_id, is_named_by_id, restore_dates
from drgenomics.io._headings import GENE_ID, GENE_SYMBOL, find_columns
from drgenomics.io._lists import header_and_rows, list_rows
from drgenomics.io._notes import Notes, few
from drgenomics.io._tables._cells import is_missing
from drgenomics.io._tables._source import open_source

# GTF writes gene_id "ENSG00000141510", and GFF3 gene_id=ENSG00000141510.
_ID = re.compile(rb'[\t; ]gene_id[ =]"*([^";\s]+)')
_SYMBOL = re.compile(rb'[\t; ](?:gene_name|gene_symbol|gene|Name)[ =]"*([^";\r\n]+)')
_SYMBOL_HEADINGS = (*GENE_SYMBOL, "approvedsymbol", "mgisymbol")


def add_gene_names(adata: AnnData, path: StrPath, notes: Notes) -> None:
    """Rename genes that have ids, in place. Genes that have symbols get their ids in `var`."""
    file = TableFile(path)
    ids, symbols = _from_annotation(file) or _from_table(file, notes)
    own = gene_keys(adata.var_names)
    # The names may be of another kind than an id that `var` has too, which an earlier import kept.
    ours = [own, *(gene_keys(adata.var[name]) for name in ["gene_id"] if name in adata.var)]
    named = [_looked_up(keys, column, symbols) for keys in ours for column in ids]
    best = max(named, key=pd.Series.count)
    as_symbols = _looked_up(own, symbols, next(filter(is_named_by_id, ids), ids[0]))
    if not (best.count() or as_symbols.count()):
        raise file.error(
            f"it has none of the data's genes ({few(adata.var_names)}). Its ids are "
            f"{few(filter(None, ids[0]))}, and its symbols {few(filter(None, symbols))}."
        )
    if as_symbols.count() >= best.count():
        column = "gene_id" if "gene_id" not in adata.var else "listed_gene_id"
        adata.var[column] = as_symbols.fillna("").to_numpy()
        notes.tell(f"{file.path.name}: ids for {counted(as_symbols.count(), 'gene')}.")
        return
    column = "symbol" if "symbol" not in adata.var else "listed_symbol"
    adata.var[column] = best.fillna("").to_numpy()
    notes.tell(f"{file.path.name}: symbols for {best.count():,} of {counted(len(best), 'gene')}.")
    rename_by_symbol(adata, column, notes)
    if best.count() < len(best) / 2:
        notes.warn(f"{file.path.name} names under half of the genes. Is it of the same species?")


def _looked_up(wanted: pd.Index, keys: list[str], values: list[str]) -> pd.Series:
    """The first value that each of the `wanted` has."""
    table = pd.Series(values, gene_keys(keys), object)
    table = table[(table != "") & (table.index != "")]
    return table[~table.index.duplicated()].reindex(wanted)


def _from_annotation(file: TableFile) -> tuple[list[list[str]], list[str]] | None:
    """The ids and symbols of a GTF or GFF3 file, which is too large to be read as a table."""
    with open_source(file) as source:
        if (
            source.kind != "text"
            or not _ID.search(source.start)
            or b"\t+\t" not in (source.start.replace(b"\t-\t", b"\t+\t"))
        ):
            return None
        pairs = dict(_pairs(source.stream))
    if not pairs:
        raise file.error("no line of it has both a gene_id and a gene_name.")
    return [list(pairs)], list(pairs.values())


def _pairs(lines: Iterator[bytes]) -> Iterator[tuple[str, str]]:
    for line in lines:
        if (gene := _ID.search(line)) and (symbol := _SYMBOL.search(line)):
            yield gene[1].decode(errors="replace"), symbol[1].decode(errors="replace").strip()


def _from_table(file: TableFile, notes: Notes) -> tuple[list[list[str]], list[str]]:
    """Each column that may hold ids, and the symbols. A table may go without a header."""
    header, rows = header_and_rows(list_rows(file, notes), (*_SYMBOL_HEADINGS, *GENE_ID))
    if header and rows and all(len(row) == len(header) + 1 for row in rows):
        header = ["", *header]  # R gives its row names no heading.
    cells = pd.DataFrame(rows, dtype=object).fillna("")
    columns = [["" if is_missing(c, ["---"]) else c for c in cells[k]] for k in cells]

    def has_symbols(column: list[str]) -> bool:
        names = {name for name in column if name and " " not in name and not is_gene_id(name)}
        return len(names) > len(set(column) - {""}) / 2 and len(names) > len(column) / 50

    stated = [k for k in find_columns(header, _SYMBOL_HEADINGS) if k < len(columns)]
    found = [k for k in (*stated, *range(len(columns))) if has_symbols(columns[k])]
    if not found or len(columns) < 2:
        raise file.error(
            "it needs a column of ids and one of symbols, as in ENSG00000141510,TP53. A GTF file "
            "will do too."
        )
    # An array's annotation lists all the genes of a probe, as in "DDR1 /// MIR4640".
    symbols = restore_dates([cell.partition("///")[0].strip() for cell in columns[found[0]]], notes)
    others = [column for k, column in enumerate(columns) if k != found[0]]
    headed = [columns[k] for k in find_columns(header, GENE_ID) if found[0] != k < len(columns)]
    return [*headed, *others], symbols
