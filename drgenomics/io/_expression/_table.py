"""Read a table of expression, in either orientation or long."""

from collections.abc import Set

import attrs
import numpy as np
import pandas as pd
from numpy.typing import NDArray

from drframework import Floats
from drframework.text import counted
from drgenomics.io._expression._orientation import genes_are_rows, look_like_samples, trusted_lines
from drgenomics.io._expression._strays import without_strays
from drgenomics.io._genes import name_genes
from drgenomics.io._headings import (
    ANNOTATION,
    CELL_LINE,
    DRUG,
    GENE_ID,
    GENE_SYMBOL,
    NAMING,
    SAMPLE,
    find_columns,
    heading_key,
)
from drgenomics.io._names import storable_names
from drgenomics.io._notes import few
from drgenomics.io._responses._drug_headings import heads_response
from drgenomics.io._responses._measures import is_measure
from drgenomics.io._samples._lines import ccle_tissue, without_r_prefix
from drgenomics.io._tables._matrix import Matrix, read_matrix
from drgenomics.io._tables._table import Table

_FLOAT32_DIGITS = 6
_WIDEST_RESPONSE_TABLE = 30


def read_expression(
    table: Table, *, genes_in: str | None, symbol_column: str | None, known_lines: Set[str]
) -> Matrix:
    """Read the table with its samples as rows. Names may still repeat."""
    if not genes_in:
        _check_is_expression(table)
    matrix = read_matrix(table, ragged=False, is_annotation=heads_response)
    if not genes_in and (long := _from_long(matrix, table)):
        matrix, layout = long, "one row for each value"
    else:
        known_lines = trusted_lines(matrix.rows.index, matrix.columns.index, known_lines)
        genes_in = genes_in or _guess_genes_in(matrix, table, known_lines)
        if genes_in == "rows":
            matrix = _named_apart(matrix.transposed(), table)
        if not table.gct:
            matrix = without_strays(matrix, table, known_lines)
        layout = f"genes in {genes_in}"
    samples, genes = matrix.rows, matrix.columns
    table.tell(
        f"{layout}; {counted(len(samples), 'sample')} ({few(samples.index[:3])}) and "
        f"{counted(len(genes), 'gene')} ({few(genes.index[:3])})."
    )

    name_genes(genes, symbol_column, table.notes)
    samples.index = pd.Index(without_r_prefix(n) if ccle_tissue(n) else n for n in samples.index)
    return _without_empty_samples(matrix, table)


def _check_is_expression(table: Table) -> None:
    header = table.header
    long = len(header) <= _WIDEST_RESPONSE_TABLE and find_columns(header, DRUG)
    if (long and any(map(is_measure, header))) or all(map(heads_response, header[1:] or [""])):
        content, option = "holds drug responses", "--responses"
    elif len(find_columns(header, CELL_LINE)) > 2 and (
        sum(map(table.holds_text, range(len(header)))) > len(header) / 2
    ):
        content, option = "describes cell lines", "--samples"
    else:
        return
    raise table.file.error(
        f"this table {content}. Give the expression file first, and this one with {option}."
    )


def _guess_genes_in(matrix: Matrix, table: Table, known_lines: Set[str]) -> str:
    if table.gct:
        return "rows"
    rows, columns = list(matrix.rows.index), list(matrix.columns.index)
    if matrix.corner is None:
        if look_like_samples(columns, known_lines):
            table.warn(
                f"no column names the rows, so the columns ({few(columns[:3])}) were read as "
                "genes. If they are samples, give --genes-in rows, and name the column of genes "
                f"with {table.file.option('id-column', 'COLUMN')}."
            )
        return "columns"
    has_symbols = find_columns(matrix.rows.columns, (*GENE_SYMBOL, *GENE_ID))
    in_rows = genes_are_rows(rows, columns, "gene" if has_symbols else matrix.corner, known_lines)
    if in_rows is None:
        raise table.file.error(
            f"cannot tell whether the genes are the rows ({few(rows[:3])}) or the columns "
            f"({few(columns[:3])}). Give --genes-in rows or --genes-in columns."
        )
    return "rows" if in_rows else "columns"


def _named_apart(matrix: Matrix, table: Table) -> Matrix:
    """Of several rows of the header, let the one that tells the samples apart name them."""
    samples = matrix.rows
    if samples.index.is_unique:
        return matrix
    for label, cells in samples.select_dtypes("category").items():
        if (
            cells.notna().all()
            and cells.is_unique
            and heading_key(label) not in ANNOTATION - NAMING
        ):
            table.tell(f"the samples are named by the row {label!r}, as the header's names repeat.")
            others = samples.drop(columns=label).set_axis(pd.Index(list(cells)))
            heads_genes = heading_key(matrix.corner or "") in ("", *GENE_ID, *GENE_SYMBOL)
            former = storable_names([*others, "name" if heads_genes else str(matrix.corner)])[-1]
            others[former] = pd.Categorical(samples.index)
            return attrs.evolve(matrix, rows=others)
    return matrix


def _from_long(matrix: Matrix, table: Table) -> Matrix | None:
    """Spread a table of sample, gene and value; None if this is not one."""
    names = matrix.rows.reset_index(names="\0").rename(columns={"\0": matrix.corner or ""})
    sample = find_columns(names.columns, (*CELL_LINE, *SAMPLE))
    gene = find_columns(names.columns, (*GENE_ID, *GENE_SYMBOL))
    if not sample or not gene:
        return None
    pairs = names.iloc[:, [sample[0], gene[0]]].astype(object)
    if matrix.values.shape[1] > 1:
        *others, last = matrix.columns.index
        raise table.file.error(
            f"this long table has several columns of values: {few(matrix.columns.index)}. Set all "
            f"but one aside; to read {last}, give {table.file.option('annotation', *others[:9])}."
        )
    if (unclear := pairs.duplicated() | pairs.isna().any(axis=1)).any():
        raise table.file.error(
            "a long table needs one row for each sample and gene; repeated or unnamed: "
            f"{few(f'{gene} in {sample}' for sample, gene in pairs[unclear].to_numpy())}."
        )
    (rows, samples), (columns, genes) = (pd.factorize(pairs.iloc[:, side]) for side in (0, 1))
    values = np.full((len(samples), len(genes)), np.nan)
    values[rows, columns] = matrix.values[:, 0]
    symbols = names.iloc[np.unique(columns, return_index=True)[1], gene[1:]].set_axis(genes)
    return Matrix(values, pd.DataFrame(index=samples), symbols, "")


def _without_empty_samples(matrix: Matrix, table: Table) -> Matrix:
    missing = ~np.isfinite(matrix.values)
    empty = missing.all(axis=1)
    if empty.all():
        raise table.file.error("every value is missing.")
    if empty.any():
        table.warn(f"left out the samples that have no values: {few(matrix.rows.index[empty])}.")
        matrix = Matrix(matrix.values[~empty], matrix.rows[~empty], matrix.columns, matrix.corner)
    if n_missing := int(missing[~empty].sum()):
        genes = matrix.columns.index[missing[~empty].any(axis=0)]
        table.tell(
            f"kept {counted(n_missing, 'missing or infinite value')} unfilled: {few(genes)}."
        )
    return matrix


def compact(values: Floats) -> NDArray[np.floating]:
    """The values row by row in memory, as float32 if that keeps every digit that was written."""
    fits = all(map(_fits_float32, values))
    return np.ascontiguousarray(values, dtype=np.float32 if fits else np.float64)


def _fits_float32(row: Floats) -> bool:
    sizes = np.abs(row[np.isfinite(row) & (row != 0)])
    if not ((sizes > 1e-30) & (sizes < 2**24)).all():
        return False
    fractions = sizes[sizes != np.round(sizes)]
    digits = fractions * 10 ** (_FLOAT32_DIGITS - 1 - np.floor(np.log10(fractions)))
    return bool((np.abs(digits - np.round(digits)) < 1e-9).all())
