"""A further screen: its responses alone, and which of its lines other data have."""

from collections.abc import Sequence
from typing import Literal

from anndata import AnnData

from drgenomics._files import StrPath
from drgenomics.io._expression._store import is_store, read_store
from drgenomics.io._file import TableFile
from drgenomics.io._inputs import Files
from drgenomics.io._join import Join
from drgenomics.io._notes import Notes
from drgenomics.io._read import FORMAT_VERSION
from drgenomics.io._responses._directions import UNS_KEY, settle_directions
from drgenomics.io._responses._layout import read_responses
from drgenomics.io._responses._measures import Direction
from drgenomics.io._samples._lines import bare_name, match_lines
from drgenomics.io._samples._names import line_columns, lines_of
from drgenomics.io._samples._table import read_samples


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
    files = Files({"responses": path, "samples": samples}, notes)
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
            known_lines={bare_name(name) for line in known for name in line},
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


def _read_store(
    file: TableFile, samples: StrPath | TableFile | None, exact_names: bool, notes: Notes
) -> AnnData:
    """Unlike `read`, this takes a store that has responses and no expression."""
    screen = read_store(file, symbol_column=None, modality=None, notes=notes, needs_matrix=False)
    if samples:
        with Files({"samples": samples}, notes).open("samples") as table:
            Join(screen, lines_of(screen.obs), exact_names, notes).add_samples(read_samples(table))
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
