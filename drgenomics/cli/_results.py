"""Hand a command's result to the user: files first, then standard output."""

import sys
import tempfile
import uuid
from collections.abc import Iterable, Mapping, Sequence
from contextlib import suppress
from pathlib import Path
from typing import Any, Literal

import click
from anndata import AnnData

from drframework import DRError, InputError
from drgenomics import io, tl
from drgenomics._anndata._stored import Stored, result_keys
from drgenomics._export import write_result
from drgenomics.cli._group import COMMAND_LINE
from drgenomics.cli._messages import say
from drgenomics.cli._reading import ROLES
from drgenomics.io._expression._store import is_store


def input_files(data: str, reading: Mapping[str, Any], *others: str | None) -> list[Path]:
    """The files that a command reads, the data first. `others` are options that may name one."""
    further = [*reading.get("feature_table", {}).values(), reading.get("gene_names")]
    return [Path(name) for name in (data, *map(reading.get, ROLES), *further, *others) if name]


def record_command(adata: AnnData, key: str, **facts: Any) -> None:
    """Add the command line, and any other facts, to the record of the run."""
    command = click.get_current_context().meta[COMMAND_LINE]
    adata.uns[key] = Stored.load(adata, key).with_run(command=command, **facts)


def record_replication(adata: AnnData, key: str) -> None:
    """Add the command line to the record of the replication."""
    stored = Stored.load(adata, key)
    command = click.get_current_context().meta[COMMAND_LINE]
    adata.uns[key] = stored.with_run(replication=stored.run["replication"] | {"command": command})


def count_articles(adata: AnnData, key: str, db: Literal["pubmed", "pmc"] | None) -> None:
    """Do what --pubmed-counts asks for. An interruption costs only the counts."""
    try:
        if db:
            tl.pubmed_counts(adata, db=db, key=key)
    except KeyboardInterrupt:
        say("\nStopped counting articles. The findings follow without counts.")


def read_result(path: str, key: str | None, *, or_outcome: bool = False) -> tuple[AnnData, str]:
    """The data of a file that holds a result for drugs, `or_outcome`, and the result's key."""
    advice = "Give the file that `drgenomics drugs DATA -o result.h5ad` writes."
    if not is_store(io.TableFile(path)):
        raise InputError(f"{path} is no h5ad file or zarr store, so it lacks the data. {advice}")
    adata = io.read(path)
    keys, outcomes = result_keys(adata, ["drug_genes"]), result_keys(adata, ["direct_genes"])
    keys += outcomes * or_outcome
    if not keys:
        advice += " This one is of `drgenomics genes`, which `replicate` takes." * bool(outcomes)
        raise InputError(f"{path} holds no drug result. {advice}")
    if key is None and (len(keys) == 1 or "drug_genes" in keys):
        key = "drug_genes" if "drug_genes" in keys else keys[0]
    if key is None or key not in keys:
        raise InputError(f"Name a result of {path} with --key: {', '.join(keys)}.")
    return adata, key


def deliver(adata: AnnData, key: str, outputs: Sequence[Path], lines: Iterable[str]) -> None:
    """Write each file and print the lines. Neither a full disk nor a closed pipe costs the rest."""
    wanted = list(dict.fromkeys(outputs))
    messages, n_failed = [], 0
    try:
        for path in wanted:
            try:
                write_result(adata, key, path)
                messages.append(f"Wrote {path}")
            except Exception as error:  # Even a bug in one format must not cost the others.
                cause = error if isinstance(error, DRError) else f"Cannot write {path}: {error!r}"
                messages.append(f"Error: {cause}")
                n_failed += 1
        if wanted and n_failed == len(wanted) and (rescued := _rescue(adata, key)):
            messages.append(f"The result is kept in {rescued}")
    finally:
        echo(lines)
    for message in messages:
        say(message)
    if n_failed:
        click.get_current_context().exit(1)


def echo(lines: Iterable[str]) -> None:
    """Print the lines, with an escape for what the terminal cannot show."""
    encoding = sys.stdout.encoding or "utf-8"
    for line in lines:
        click.echo(line.encode(encoding, "backslashreplace").decode(encoding))


def _rescue(adata: AnnData, key: str) -> Path | None:
    """Write the result, without the data, to the temporary folder, which is often another disk."""
    with suppress(Exception):
        path = Path(tempfile.gettempdir(), f"drgenomics-{uuid.uuid4().hex[:8]}.json")
        write_result(adata, key, path)
        return path
    return None
