"""From a user's files to one AnnData: the expression with its tables, or a further screen."""

import warnings
from collections.abc import Iterator, Mapping, Sequence
from contextlib import ExitStack, contextmanager
from typing import Literal

import attrs
from anndata import AnnData

from drframework import InputError, unknown_name
from drgenomics._files import StrPath
from drgenomics.io._expression._repeats import settle_repeats
from drgenomics.io._expression._store import is_store, read_store
from drgenomics.io._expression._table import compact, read_expression
from drgenomics.io._features._table import check_feature_name, read_features
from drgenomics.io._file import TableFile
from drgenomics.io._gene_names import add_gene_names
from drgenomics.io._join import Join
from drgenomics.io._merging import Merger, with_earlier_lines
from drgenomics.io._notes import FORMAT_VERSION, UNS_KEY, Notes
from drgenomics.io._responses._directions import settle_directions
from drgenomics.io._responses._doses import stored_curves
from drgenomics.io._responses._layout import names_in, read_responses
from drgenomics.io._responses._measures import Direction
from drgenomics.io._responses._targets import stored_targets
from drgenomics.io._samples._lines import Line, bare_name, match_lines
from drgenomics.io._samples._names import line_columns, lines_of, without_placeholders
from drgenomics.io._samples._table import read_samples
from drgenomics.io._tables._matrix import Matrix
from drgenomics.io._tables._table import Table, open_table

Axis = Literal["rows", "columns"]


def read(
    path: StrPath | TableFile,
    *,
    responses: StrPath | TableFile | None = None,
    samples: StrPath | TableFile | None = None,
    mutations: StrPath | TableFile | None = None,
    copy_number: StrPath | TableFile | None = None,
    genes_in: Axis | None = None,
    symbol_column: str | None = None,
    drugs_in: Axis | None = None,
    drug_column: str | None = None,
    measure: str | Sequence[str] = (),
    direction: Direction | None = None,
    repeated_lines: Literal["keep", "first", "mean"] = "keep",
    repeated_responses: Literal["mean", "median", "first", "error"] = "mean",
    exact_names: bool = False,
    condition: str | Sequence[str] = (),
    modality: str | None = None,
    doses: Literal["apart", "area"] | None = None,
    feature_tables: Mapping[str, StrPath | TableFile] | None = None,
    replace: bool = False,
    gene_names: StrPath | None = None,
) -> AnnData:
    """Read expression, and join drug responses and sample annotation to it by cell line.

    Each file is recognised by its content. What was recognised, matched and left out is logged
    to "drgenomics.io". A `TableFile` in place of a path overrides the guesses about that file.

    Args:
        path: Expression as a table (GCT, csv, tsv, a workbook, Parquet, Feather) or as h5ad, zarr,
            h5mu, loom, a 10x h5 file or a 10x mtx folder. It may be compressed.
        responses: A long or wide table of drug responses, or of CRISPR gene effects.
        samples: A table with a row for each cell line: its other names, tissue and covariates.
        mutations: A wide table of 0 and 1, a list of variants (MAF, DepMap), or GDSC's events.
        copy_number: A wide or long table of copy number by gene, or GDSC's events.
        genes_in: Where the expression table has its genes.
        symbol_column: The column of gene symbols.
        drugs_in: Where a wide response table has its drugs.
        drug_column: The column of drug names.
        measure: The columns of a long response table to import, or what a wide table holds.
        direction: What a higher response means, where the measure's name does not say.
        repeated_lines: For a name that several samples share: keep them apart and join nothing
            to them, use the first, or use their mean.
        repeated_responses: For a line that was tested with one drug several times.
        exact_names: Join only ids and names that are spelt the same.
        condition: Columns of the responses, such as a medium, whose values tell tests apart.
        modality: What to read from an h5mu or 10x file that holds several; by default, RNA.
        doses: With "area", the responses are readings at several doses, with any replicates and
            controls, and become `obsm["activity_area"]`. By default each dose is kept apart.
        feature_tables: Further tables of numbers for each line, such as proteins, by the name that
            each gets in `obsm`. They may have gaps, and are analysed with the expression.
        replace: Where a store already has a drug, a feature or a column of annotation, put the
            new values in its place. Otherwise nothing that it holds is changed.
        gene_names: A table or a GTF file of ids and symbols. Genes that are named by id get their
            symbols as names, and keep the id in `var["gene_id"]`. Genes that are named by symbol
            get their ids there.

    Returns:
        Samples by genes, with

        - `obsm[measure]`: one DataFrame of samples by drugs for each measure, NaN where untested.
        - `obsm["mutations"]`, `obsm["copy_number"]`: samples by genes, NaN where not measured.
        - `obs`: the files' annotation, and "tissue" where they give it.
        - `uns["import"]`: "version", "notes", each measure's "directions" and "targets", in
            "lines" what became of each tested line, in "added" the drugs of the latest
            responses, and the "curves" behind any areas. A store that is read alone keeps its own.

    Raises:
        InputError: A file cannot be read without a guess that could change a conclusion. The
            message names the option that settles it.

    Examples:
        >>> import pathlib, tempfile
        >>> folder = pathlib.Path(tempfile.mkdtemp())
        >>> _ = (folder / "rna.csv").write_text("gene,A549,MCF7\\nEGFR,7.5,2.1\\nTP53,5.2,6.4")
        >>> _ = (folder / "auc.csv").write_text("line,Erlotinib AUC\\nMCF-7,0.9\\nA549,0.6")
        >>> read(folder / "rna.csv", responses=folder / "auc.csv").obsm["auc"]
              Erlotinib
        A549        0.6
        MCF7        0.9
    """
    _check_choice("genes_in", genes_in, "rows", "columns")
    _check_choice("drugs_in", drugs_in, "rows", "columns")
    _check_choice("direction", direction, "sensitive", "resistant")
    _check_choice("repeated_lines", repeated_lines, "keep", "first", "mean")
    _check_choice("repeated_responses", repeated_responses, "mean", "median", "first", "error")
    if not responses and (drugs_in or drug_column or measure or direction or condition or doses):
        raise InputError("An option describes the responses, and none were given. Add --responses.")
    if doses == "area" and direction == "resistant":
        raise InputError("A higher activity area always means more sensitive. Drop --direction.")
    notes = Notes()
    features = {"mutations": mutations, "copy_number": copy_number}
    for name, file in (feature_tables or {}).items():
        check_feature_name(name)
        features[name] = file
    files = _Files(
        {"expression": path, "responses": responses, "samples": samples} | features, notes
    )
    stored = is_store(files["expression"])

    with ExitStack() as stack:
        # The small files come first: their faults show at once, and their names tell the layout.
        sample_table, response_table, known_lines = None, None, set[str]()
        if samples:
            with files.open("samples") as table:
                sample_table = read_samples(table)
            known_lines = _bare_names(sample_table.lines)
        if responses:
            response_table = stack.enter_context(files.open("responses"))
        hints = known_lines | (names_in(response_table) if response_table else set())

        if stored:
            adata = read_store(
                files["expression"], symbol_column=symbol_column, modality=modality, notes=notes
            )
        else:
            with files.open("expression") as table:
                matrix = read_expression(
                    table, genes_in=genes_in, symbol_column=symbol_column, known_lines=hints
                )
            adata = _as_anndata(matrix)
        if gene_names:
            add_gene_names(adata, gene_names, notes)
        adata, lines = settle_repeats(adata, repeated_lines, hints, notes)
        if not stored:
            if matrix.corner is None:  # Row numbers must not pass for names.
                lines = [line[1:] for line in lines]
            lines = without_placeholders(lines, table.placeholders)
        if stored and len(files) == 1:
            return adata

        record = {**adata.uns.get(UNS_KEY, {}), "version": FORMAT_VERSION}
        join = Join(adata, lines, exact_names, notes, list(adata.obs) if stored else [], replace)
        merger = Merger.before_import(adata, replace, notes)
        if sample_table:
            join.add_samples(sample_table)
        if response_table:
            tests = read_responses(
                response_table,
                known_lines=known_lines | _bare_names(lines),
                drugs_in=drugs_in,
                drug_column=drug_column,
                measures=[measure] if isinstance(measure, str) else measure,
                conditions=[condition] if isinstance(condition, str) else condition,
                doses=doses,
                genes=adata.var_names,
            )
            account = join.add_responses(tests, repeated_responses)
            directions = settle_directions(adata, tests, direction, notes)
            targets = stored_targets(adata, tests)
            record |= {key: dict(record.get(key, {})) for key in ("directions", "targets")}
            record |= {"lines": with_earlier_lines(record.get("lines"), account), "added": {}}
            for name in tests.measures:
                curves = stored_curves(adata, tests, account)
                merger.responses(record, name, directions.get(name), targets.get(name), curves)
            if direction:
                stated = [
                    key for key in record["added"] if record["directions"].get(key) == direction
                ]
                record["stated_directions"] = sorted(
                    {*record.get("stated_directions", ()), *stated}
                )
    for kind in filter(features.get, features):
        if kind in (feature_tables or ()):
            check_feature_name(kind, adata)
        with files.open(kind) as table:
            join.add_features(kind, *read_features(table, kind, known_lines | _bare_names(lines)))
        merger.features(kind)
        record["features"] = list(dict.fromkeys([*map(str, record.get("features", ())), kind]))
    join.add_tissue()
    adata.uns[UNS_KEY] = record | {"notes": [*record.get("notes", ()), *notes.kept]}
    return adata


def read_screen(
    path: StrPath | TableFile,
    lines: AnnData,
    *,
    samples: StrPath | TableFile | None = None,
    drugs_in: Literal["rows", "columns"] | None = None,
    drug_column: str | None = None,
    measure: str | Sequence[str] = (),
    direction: Direction | None = None,
    repeated_responses: Literal["mean", "median", "first", "error"] = "mean",
    exact_names: bool = False,
    condition: str | Sequence[str] = (),
    doses: Literal["apart", "area"] | None = None,
) -> AnnData:
    """Read a table of drug responses for the cell lines of other data.

    The keyword arguments are those of `read`.

    Args:
        path: A long or wide table of responses. An h5ad file or zarr store is read as it is.
        lines: The data whose cell lines are wanted. They are not changed.

    Returns:
        Those lines, with no genes, and with one table in `obsm` for each measure.

    Examples:
        >>> import pathlib, tempfile
        >>> from drgenomics.io import read
        >>> folder = pathlib.Path(tempfile.mkdtemp())
        >>> _ = (folder / "rna.csv").write_text("gene,A549,MCF7\\nEGFR,7.5,2.1\\nTP53,5.2,6.4")
        >>> _ = (folder / "auc.csv").write_text("line,Erlotinib AUC\\nMCF-7,0.9\\nA549,0.6")
        >>> read_screen(folder / "auc.csv", read(folder / "rna.csv")).obsm["auc"].shape
        (2, 1)
    """
    notes = Notes()
    files = _Files({"responses": path, "samples": samples}, notes)
    if is_store(files["responses"]):
        return _read_store(files["responses"], samples, exact_names, notes)
    screen = AnnData(obs=lines.obs[line_columns(lines.obs)].copy())
    join = Join(screen, lines_of(screen.obs), exact_names, notes)
    known = list(join.lines)
    if samples:
        with files.open("samples") as table:
            sample_table = read_samples(table)
        join.add_samples(sample_table)
        known += sample_table.lines
    with files.open("responses") as table:
        tests = read_responses(
            table,
            known_lines=_bare_names(known),
            drugs_in=drugs_in,
            drug_column=drug_column,
            measures=[measure] if isinstance(measure, str) else measure,
            conditions=[condition] if isinstance(condition, str) else condition,
            doses=doses,
            genes=lines.var_names,
        )
        screen.uns[UNS_KEY] = {
            "version": FORMAT_VERSION,
            "lines": join.add_responses(tests, repeated_responses),
            "directions": settle_directions(screen, tests, direction, notes),
            "notes": notes.kept,
        }
    return screen


def shared_lines(adata: AnnData, other: AnnData) -> list[list[int]]:
    """Find each cell line of one AnnData in another, by the rules with which `read` joins files.

    Args:
        adata: The lines to find, named by `obs_names` and any columns of names or ids.
        other: Where to look.

    Returns:
        For each line, its position in `other`: none if it is absent, several if in doubt.

    Examples:
        >>> import pandas as pd
        >>> from anndata import AnnData
        >>> def named(*lines):
        ...     return AnnData(obs=pd.DataFrame(index=list(lines)))
        >>> shared_lines(named("MCF-7", "HeLa"), named("A549_LUNG", "MCF7_BREAST"))
        [[1], []]
    """
    matches = match_lines(lines_of(adata.obs), lines_of(other.obs))
    return [
        [matches.partner[line]] if line in matches.partner else matches.ambiguous.get(line, [])
        for line in range(adata.n_obs)
    ]


def _read_store(
    file: TableFile, samples: StrPath | TableFile | None, exact_names: bool, notes: Notes
) -> AnnData:
    """Unlike `read`, this takes a store that has responses and no expression."""
    screen = read_store(file, symbol_column=None, modality=None, notes=notes, needs_matrix=False)
    if samples:
        with _Files({"samples": samples}, notes).open("samples") as table:
            Join(screen, lines_of(screen.obs), exact_names, notes).add_samples(read_samples(table))
    return screen


def _check_choice(option: str, given: str | None, *choices: str) -> None:
    if given is not None and given not in choices:
        raise unknown_name(option, given, choices)


def _bare_names(lines: list[Line]) -> set[str]:
    return {bare_name(name) for line in lines for name in line}


def _as_anndata(matrix: Matrix) -> AnnData:
    with warnings.catch_warnings(action="ignore"):  # Of repeated names, which come next.
        return AnnData(compact(matrix.values), obs=matrix.rows, var=matrix.columns)


class _Files:
    """The files by role. A column that is named for several need be in only one of them."""

    def __init__(self, given: Mapping[str, StrPath | TableFile | None], notes: Notes) -> None:
        self._files = {
            role: attrs.evolve(file if isinstance(file, TableFile) else TableFile(file), role=role)
            for role, file in given.items()
            if file or role == "expression"
            if file is not None
        }
        self._notes = notes
        self._unopened = dict(self._files)
        self._found: set[str] = set()

    def __getitem__(self, role: str) -> TableFile:
        return self._files[role]

    def __len__(self) -> int:
        return len(self._files)

    @contextmanager
    def open(self, role: str) -> Iterator[Table]:
        """Open a table, without the options that name another table's columns."""
        file = self._unopened.pop(role)
        with open_table(file, role, self._notes) as table:
            self._found.update(name for name in _columns(file) if table.find(name) is not None)
            later = {name for other in self._unopened.values() for name in _columns(other)}
            foreign = {
                name
                for name in _columns(file)
                if table.find(name) is None and name in self._found | later
            }
            table.file = attrs.evolve(
                table.file,
                annotation=tuple(name for name in file.annotation if name not in foreign),
                id_column=None if file.id_column in foreign else file.id_column,
            )
            yield table


def _columns(file: TableFile) -> list[str]:
    return [*file.annotation, *filter(None, [file.id_column])]
