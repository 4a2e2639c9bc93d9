"""Read mutations, copy number or other features, in any layout, as cell lines by genes."""

import re
from collections.abc import Set

import numpy as np
import pandas as pd
from anndata import AnnData

from drframework import Floats, InputError
from drframework.text import counted
from drgenomics.io._features._long import naming_columns, read_long
from drgenomics.io._genes import name_genes
from drgenomics.io._headings import ANNOTATION, heading_key
from drgenomics.io._names import storable_names
from drgenomics.io._notes import UNS_KEY, few
from drgenomics.io._samples._lines import Line, bare_name
from drgenomics.io._samples._names import lines_of, without_placeholders
from drgenomics.io._tables._matrix import Matrix, read_matrix
from drgenomics.io._tables._table import Table

_GENOMIC = ("mutations", "copy_number")
_RESERVED = ("expression", "responses", "samples", "none", *_GENOMIC, "copy-number")
_OF_SEGMENT = re.compile(r"(loc|chr|chrom|seg|segment)?start(pos|position|bp)?|seg(ment)?mean")
_MUTATION = re.compile(r"(?P<gene>.+?)[_. :]mut(ation|ated|ant)?", re.IGNORECASE)
_SEGMENT = re.compile(r"(?P<change>gain|loss)?[_:. ]?cna\w+?\d+[_ ]?(\((?P<genes>.*)\))?")


def feature_tables(adata: AnnData) -> list[str]:
    """Name the tables in `obsm` that `read` imported as features, and that are no responses.

    Args:
        adata: Any data.

    Returns:
        Their keys, such as "mutations" and "copy_number".

    Examples:
        >>> import pathlib, tempfile
        >>> from drgenomics.io import read
        >>> folder = pathlib.Path(tempfile.mkdtemp())
        >>> _ = (folder / "rna").write_text("line,EGFR,TP53\\nA375,7.5,2.1")
        >>> _ = (folder / "calls").write_text("line,BRAF,KRAS\\nA375,1,0")
        >>> feature_tables(read(folder / "rna", mutations=folder / "calls"))
        ['mutations']
    """
    return [str(key) for key in adata.uns.get(UNS_KEY, {}).get("features", ()) if key in adata.obsm]


def check_feature_name(name: str, adata: AnnData | None = None) -> None:
    """Refuse a name for a further table that cannot be stored, or that means something else."""
    if not isinstance(name, str) or not re.fullmatch(r"[^\W_][\w-]*", name):
        raise InputError(
            f"A table of features cannot be called {name!r}. Use letters, digits and '_'."
        )
    is_held = adata is not None and (
        name in adata.obs or (name in adata.obsm and name not in feature_tables(adata))
    )
    if name in _RESERVED or is_held:
        raise InputError(f"The name {name!r} is taken. Give the table of features another.")


def read_features(
    table: Table, kind: str, known_lines: Set[str]
) -> tuple[list[Line], pd.DataFrame]:
    """Each line's names, and a row of values for each, NaN where it was not measured.

    `kind` is "mutations", "copy_number" or the user's name for other numbers. `known_lines` holds
    the `bare_name` of the lines in the other files.
    """
    if naming := naming_columns(table):
        matrix, layout = read_long(table, *naming, kind), "a long table"
    else:
        matrix, layout = _read_wide(table, known_lines)
    if kind in _GENOMIC:
        matrix = events_as_genes(matrix, table, kind)
    name_genes(matrix.columns, None, table.notes)
    genes = matrix.columns.index
    if not len(genes) or np.isnan(matrix.values).all():
        raise table.file.error("it has no value for any named gene.")
    table.tell(
        f"{layout}; {counted(len(matrix.rows), 'cell line')} and {counted(len(genes), 'gene')}."
    )
    if len(repeated := genes[genes.str.casefold().duplicated(keep=False)]):
        table.warn(f"these genes repeat, and are kept apart: {few(repeated)}.")
    values = matrix.values
    if kind in _GENOMIC:
        values = (_as_calls if kind == "mutations" else _with_neutral)(values, genes, table)
    elif gaps := np.isnan(values).mean():
        table.tell(f"{gaps:.0%} of the values are missing, and are kept as not measured.")
    lines = without_placeholders(lines_of(matrix.rows), table.placeholders)
    return lines, pd.DataFrame(values, columns=storable_names(genes))


def _read_wide(table: Table, known_lines: Set[str]) -> tuple[Matrix, str]:
    matrix = read_matrix(table, ragged=False)
    in_rows, in_columns = (
        len(known_lines & {bare_name(name) for line in lines_of(side) for name in line})
        for side in (matrix.rows, matrix.columns)
    )
    if in_columns > in_rows and matrix.corner is not None:
        return matrix.transposed(), "genes in rows"
    placing = [name for name in table.header if _OF_SEGMENT.fullmatch(heading_key(name))]
    if placing and (in_rows or matrix.corner is None):
        raise table.file.error(
            f"its rows are segments or positions ({few(placing)}), not genes. Map them to genes "
            "first, and name each row's gene in a column headed 'gene'."
        )
    unknown = set(map(heading_key, matrix.rows.columns)) - ANNOTATION
    if in_rows and unknown and len(matrix.columns) < 10 <= matrix.rows.index.duplicated().sum():
        raise table.file.error("the lines have several rows. Head their column of genes 'gene'.")
    if not in_rows or matrix.corner is None:
        raise table.file.error(
            f"found none of the expression's cell lines among the rows ({few(matrix.rows.index)}) "
            f"or the columns ({few(matrix.columns.index)}). If the files use different kinds of "
            "name, give a table that maps them with --samples, such as DepMap's Model.csv."
        )
    return matrix, "genes in columns"


def _as_calls(values: Floats, genes: pd.Index, table: Table) -> Floats:
    """1 for mutant and 0 for wild type. DepMap's matrices count the mutant alleles."""
    known = values[~np.isnan(values)]
    odd = known[(known < 0) | (known != np.round(known)) | np.isinf(known)]
    # Most lines may have two mutant alleles of a gene. Copy number would have gains, or no 0.
    if len(odd) or (np.median(known) > 1 and (known.max() > 2 or known.all())):
        examples = few(f"{value:g}" for value in (odd if len(odd) else known[known > 1])[:3])
        raise table.file.error(
            f"mutations are 0, 1 or a count of variants, but this table has {examples}. If it "
            "holds copy number, give it with --copy-number."
        )
    if known.all() and len(known) < values.size:
        raise table.file.error(
            "it has no 0, so an empty cell may be wild type or not measured. Write 0 for wild type."
        )
    if (known > 1).any():
        say = table.warn if np.median(known) > 1 else table.tell
        say("counts above 1 were read as 1, for mutant. Copy number goes with --copy-number.")
    if (always := (values > 0).all(axis=0)).any() and len(values) > (1 if always.all() else 9):
        problem = (
            f"every listed line is mutant for {few(genes[always])}. If a word marks wild-type "
            "rows, give it as --wild-type WORD. If a list leaves out the lines without a mutation, "
            "name all lines above its header, as in '#sequenced_samples: A549 MCF7'."
        )
        if always.all() and len(genes) > 1 and len(values) > 4:
            raise table.file.error(problem)
        table.warn(problem)
    return np.minimum(values, 1)


def _with_neutral(values: Floats, genes: pd.Index, table: Table) -> Floats:
    """A table of gains and losses has gaps where a gene has its usual two copies."""
    gaps = np.isnan(values)
    if table.file.neutral is not None:
        return np.where(gaps, table.file.neutral, values)
    known, share = values[~gaps], gaps[~gaps.all(axis=1)].mean()
    neutral = 2 if known.min() >= 0 and known.max() > 2 else 0
    if share > 0.5 or (share > 0.1 and np.mean(abs(known - neutral) < 0.2) < 0.01):
        table.warn(
            f"{share:.0%} of the listed lines' genes have no value, and are read as not measured. "
            "If neutral rows are absent, as from a list of gains and losses, give their value: "
            f"--neutral {neutral}."
        )
    return values


def events_as_genes(matrix: Matrix, table: Table, kind: str) -> Matrix:
    """Keep the events of this kind under their genes' names. Any other table is returned as it is.

    A segment gives each of its genes 1 for a gain and -1 for a loss.
    """
    names = list(matrix.columns.index)
    mutations = [_MUTATION.fullmatch(name) for name in names]
    segments = [_SEGMENT.fullmatch(name) for name in names]
    if sum(map(bool, mutations + segments)) <= len(names) / 2:
        return matrix
    genes: dict[str, np.ndarray] = {}
    used = set()
    for name, mutation, segment, values in zip(
        names, mutations, segments, matrix.values.T, strict=True
    ):
        if kind == "mutations" and mutation:
            genes[mutation["gene"]] = np.maximum(genes.get(mutation["gene"], 0), values)
            used.add(name)
        elif kind == "copy_number" and segment and segment["change"] and segment["genes"]:
            for gene in re.findall(r"[^,\s]+", segment["genes"]):
                change = values if segment["change"] == "gain" else -values
                genes[gene] = np.clip(genes.get(gene, 0) + change, -1, 1)
            used.add(name)
    what = "mutation" if kind == "mutations" else "gain or loss"
    if not genes:
        raise table.file.error(f"none of its events ({few(names)}) is the {what} of a named gene.")
    if others := [name for name in names if name not in used]:
        table.tell(
            f"left out {counted(len(others), 'event')} other than the {what} of a named gene: "
            f"{few(others)}."
        )
    columns = pd.DataFrame(index=pd.Index(list(genes)))
    return Matrix(np.column_stack(list(genes.values())), matrix.rows, columns, matrix.corner)
