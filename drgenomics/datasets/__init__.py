"""Public data sets, downloaded once and then read from a cache, and a simulated one."""

import logging
import os
from functools import partial
from pathlib import Path

import httpx
import pooch
from anndata import AnnData
from rich.console import Console
from rich.progress import DownloadColumn, Progress

from drframework import DRError, InputError
from drgenomics import io
from drgenomics._files import StrPath, cache_folder
from drgenomics.datasets._cohort import simulated_cohort
from drgenomics.datasets._simulated import simulated_screen
from drgenomics.io._notes import Notes
from drgenomics.io._tables._table import open_table

__all__ = ["DownloadError", "ccle", "simulated_cohort", "simulated_screen"]

_CCLE_URL = "https://data.broadinstitute.org/ccle_legacy_data"
_CCLE_EXPRESSION = "mRNA_expression/CCLE_Expression_Entrez_2012-09-29.gct"
_CCLE_RESPONSES = "pharmacological_profiling/CCLE_NP24.2009_Drug_data_2015.02.24.csv"
_TIMEOUT = httpx.Timeout(30, connect=5)


class DownloadError(DRError, RuntimeError):
    """A data set could not be downloaded."""


def ccle(*, cache: StrPath | None = None, url: str | None = None, progress: bool = True) -> AnnData:
    """CCLE's expression and its responses to 24 drugs (Barretina et al. 2012), joined.

    Args:
        cache: The folder for the two files. By default `$DRGENOMICS_CACHE`, else the user's cache.
        url: A mirror of CCLE's legacy folder. By default `$DRGENOMICS_CCLE_URL`, else the Broad
            Institute's.
        progress: Show the downloads' progress in a terminal or notebook.

    Returns:
        What `drgenomics.io.read` makes of the files, with `obsm["activity_area"]`.

    Examples:
        >>> adata = ccle()  # doctest: +SKIP
    """
    folder = Path(cache).expanduser() if cache else cache_folder()
    base = (url or os.environ.get("DRGENOMICS_CCLE_URL") or _CCLE_URL).rstrip("/")
    urls = {Path(name).name: f"{base}/{name}" for name in (_CCLE_EXPRESSION, _CCLE_RESPONSES)}
    # No checksums are known, so a download is judged by its content.
    files = pooch.Pooch(folder, base, registry=dict.fromkeys(urls), urls=urls)
    pooch.get_logger().addFilter(_is_warning)  # It prints by itself.
    try:
        expression, responses = (
            files.fetch(name, downloader=partial(_download, progress=progress)) for name in urls
        )
    except (DownloadError, OSError) as error:
        raise DownloadError(
            f"Cannot fetch CCLE into {folder}: {error}\n"
            "The live host is untested, and its addresses may have changed. "
            "To import by hand, download\n"
            + "".join(f"  {address}\n" for address in urls.values())
            + "or find them at https://depmap.org, and run\n"
            + "  drgenomics import {} --responses {}".format(*urls)
            + " --repeated-lines mean -o ccle.h5ad"
        ) from error
    finally:
        pooch.get_logger().removeFilter(_is_warning)
    try:
        return io.read(expression, responses=responses, repeated_lines="mean")
    except InputError as error:
        raise InputError(f"{error}\nDelete the files in {folder} to fetch them again.") from error


def _is_warning(record: logging.LogRecord) -> bool:
    return record.levelno >= logging.WARNING


def _download(url: str, path: str, _files: pooch.Pooch, *, progress: bool) -> None:
    """Pooch moves `path` into the cache only if this returns."""
    console = Console(stderr=True)
    shown = progress and (console.is_terminal or console.is_jupyter)
    bar = Progress(
        *Progress.get_default_columns(), DownloadColumn(), console=console, disable=not shown
    )
    try:
        with httpx.stream("GET", url, timeout=_TIMEOUT, follow_redirects=True) as reply:
            if not reply.is_success:
                raise DownloadError(f"{url} answered {reply.status_code} {reply.reason_phrase}.")
            with bar, Path(path).open("wb") as file:
                size = int(reply.headers.get("content-length", 0))
                task = bar.add_task(Path(url).name, total=size or None)
                for chunk in reply.iter_bytes():
                    file.write(chunk)
                    bar.update(task, completed=reply.num_bytes_downloaded)
    except (httpx.ConnectError, httpx.ConnectTimeout) as error:
        raise DownloadError(f"no connection to {url} ({error}).") from error
    except (httpx.HTTPError, httpx.InvalidURL) as error:
        raise DownloadError(f"the download of {url} failed ({error}).") from error
    # Without either header, a cut looks like the end of the reply.
    is_framed = "content-length" in reply.headers or "transfer-encoding" in reply.headers
    _check_whole_table(Path(path), url, is_framed=is_framed)


def _check_whole_table(path: Path, url: str, *, is_framed: bool) -> None:
    """Catch an error page sent as a success, and a cut reply that declared no length."""
    try:
        with open_table(io.TableFile(path), "download", Notes()) as table:
            n_rows = len(table.read([], [len(table.header) - 1], ragged=False).lines)
    except InputError as error:
        problem = str(error).removeprefix(str(path))
        raise DownloadError(f"the reply is not the whole table. {url}{problem}") from error
    lacks_rows = table.gct and n_rows < table.gct.n_genes
    if lacks_rows or not (is_framed or path.read_bytes().endswith(b"\n")):
        raise DownloadError(f"the reply from {url} is not the whole table.")
