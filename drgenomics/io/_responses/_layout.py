"""Tell the layout of a table of drug responses, long or wide, and read it."""

from collections.abc import Iterable, Sequence, Set

from drframework import unknown_name
from drgenomics.io._headings import (
    ANNOTATION,
    ANY_ID,
    CELL_LINE,
    DRUG,
    DRUG_ID,
    GENE_SYMBOL,
    SAMPLE,
    TARGET,
    find_columns,
    heading_key,
)
from drgenomics.io._notes import few
from drgenomics.io._responses._doses import read_doses
from drgenomics.io._responses._doses._columns import stated_columns
from drgenomics.io._responses._knockouts import is_knockout, with_knockouts
from drgenomics.io._responses._long import read_long
from drgenomics.io._responses._measures import Responses
from drgenomics.io._responses._wide import read_wide
from drgenomics.io._samples._lines import bare_name
from drgenomics.io._tables._table import Table

_COLUMNS_SEARCHED = 40


def names_in(table: Table) -> set[str]:
    """The `bare_name` of whatever could be a cell line in the header or the first rows."""
    targets = find_columns(table.header, TARGET)
    names = {*table.header}
    for column in _name_columns(table):
        if column not in targets:
            names.update(table.first_names(column))
    return set(map(bare_name, names))


def read_responses(
    table: Table,
    *,
    known_lines: Set[str],
    drugs_in: str | None,
    drug_column: str | None,
    measures: Sequence[str],
    conditions: Sequence[str],
    doses: str | None = None,
    genes: Iterable[str] = (),
) -> Responses:
    """Read the table. `known_lines` holds the `bare_name` of the lines in the other files.

    `genes` are those of the expression, by which a table of knockouts is known.
    """
    if doses not in (None, "apart", "area"):
        raise unknown_name("doses", doses, ("apart", "area"))
    file = table.file
    if doses != "area" and (file.column or file.wells or file.readout):
        raise file.error("--column, --wells and --readout describe plates. Add --doses area.")
    drug_column = drug_column or next(iter(file.stated("column", "drug")), None)
    lines = stated_columns(table, "line") or _line_columns(table, known_lines)
    in_header = _n_known(table.header, known_lines)
    in_column = max((_n_known(table.first_names(c), known_lines) for c in lines), default=0)
    options = {"measures": measures, "conditions": conditions}
    if doses == "area":
        if not lines:
            raise table.file.error(_no_lines(table))
        drug = table.column(drug_column) if drug_column else _headed_drug_column(table, lines)
        return read_doses(table, lines, drug, **options)
    drug = table.column(drug_column) if drug_column else _drug_column(table, lines)
    if drugs_in == "rows" or (not drugs_in and in_header > in_column):
        responses = read_wide(table, drug, drugs_in="rows", **options)
    elif not lines:
        raise table.file.error(_no_lines(table))
    elif drug is None or drugs_in:
        responses = read_wide(table, lines[0], drugs_in="columns", **options)
    else:
        responses = read_long(table, lines, drug, **options)
    return with_knockouts(table, responses, genes)


def _no_lines(table: Table) -> str:
    if find_columns(table.header, ["mastercpdid"]):
        return (
            "this CTRP table has no column of cell lines. Add ccl_name to it: "
            "v20.meta.per_experiment.txt gives the master_ccl_id of each experiment_id, and "
            "v20.meta.per_cell_line.txt its ccl_name. The drugs' cpd_name is in "
            "v20.meta.per_compound.txt."
        )
    return (
        f"found none of the expression's cell lines in the header ({few(table.header)}) or in "
        f"the first column ({few(table.first_cells(table.used_columns()[0]))}). If the files "
        "use different kinds of name, give a table that maps them with --samples, such as "
        f"DepMap's Model.csv; {table.file.option('id-column', 'COLUMN')} names the column of "
        "cell lines."
    )


def _name_columns(table: Table) -> list[int]:
    """The columns that may hold names. Numbers may be ids only at the start, or if so headed."""
    used = table.used_columns()
    headed = find_columns(table.header, (*CELL_LINE, *SAMPLE, *ANY_ID))
    return [c for c in used[:_COLUMNS_SEARCHED] if c in (used[0], *headed) or table.holds_text(c)]


def _n_known(names: Iterable[str], known_lines: Set[str]) -> int:
    return len(known_lines & set(map(bare_name, set(names))))


def _line_columns(table: Table, known_lines: Set[str]) -> list[int]:
    """The columns that name the cell line, the one that best fits the other files first."""
    if table.file.id_column:
        return [table.column(table.file.id_column)]
    headed = find_columns(table.header, CELL_LINE)
    candidates = dict.fromkeys(headed + find_columns(table.header, SAMPLE) + _name_columns(table))
    known = {column: _n_known(table.first_names(column), known_lines) for column in candidates}
    best = max(known, key=known.__getitem__)
    if not known[best]:
        return headed or find_columns(table.header, SAMPLE)[:1]
    # Row numbers can pass for the names of numbered samples.
    if not table.holds_text(best) and any(known[column] for column in headed):
        best = max(headed, key=known.__getitem__)
    return [best, *(column for column in headed if column != best)]


def _headed_drug_column(table: Table, lines: list[int]) -> int | None:
    ids = find_columns(table.header, DRUG_ID)
    named = [c for c in find_columns(table.header, (*DRUG, "name")) if table.holds_text(c)]
    if not ids:  # "name" is the drug only beside a drug's id, as in PRISM.
        named = [column for column in named if heading_key(table.header[column]) != "name"]
    if any(map(is_knockout, table.header[:_COLUMNS_SEARCHED])):
        named += [c for c in find_columns(table.header, GENE_SYMBOL) if table.holds_text(c)]
    return next((column for column in named + ids if column not in lines), None)


def _drug_column(table: Table, lines: list[int]) -> int | None:
    if (headed := _headed_drug_column(table, lines)) is not None:
        return headed
    if not lines:
        return None
    # Under any heading, the drug is the text that changes between the rows of one line.
    rows = [cells + [""] * len(table.header) for _, cells in table.head[:5_000]]
    n_lines = len({cells[lines[0]] for cells in rows})
    varying = [
        column
        for column in _name_columns(table)
        if table.holds_text(column)
        and heading_key(table.header[column]) not in ANNOTATION - {*ANY_ID}
        and len({(cells[lines[0]], cells[column]) for cells in rows}) > 1.2 * n_lines
    ]
    if len(varying) > 1:
        raise table.file.error(
            f"cannot tell which column names the drug: {few(table.header[c] for c in varying)}. "
            "Give it with --drug-column."
        )
    return varying[0] if varying else None
