"""Show a stage's progress on standard error, where a person is there to see it."""

import io
import math
import sys
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager

from rich.console import Console
from rich.progress import BarColumn, Progress, TaskProgressColumn, TextColumn, TimeRemainingColumn

_NOTEBOOK_WIDTH = 80
_NOTEBOOK_SECONDS = 0.25


@contextmanager
def progress_bar(label: str, done: int, total: int, wanted: bool) -> Iterator[Callable[[], None]]:
    """Yield a function to call after each task."""
    if wanted and Console().is_jupyter:
        yield from _in_notebook(label, done, total)
    elif wanted and sys.stderr is not None and sys.stderr.isatty():
        with _progress(Console(stderr=True)) as progress:
            task = progress.add_task(label, completed=done, total=total)
            yield lambda: progress.advance(task)
    else:
        yield lambda: None


def _progress(console: Console) -> Progress:
    return Progress(
        TextColumn("{task.description}", markup=False),
        BarColumn(),
        TaskProgressColumn(),
        TimeRemainingColumn(),
        TextColumn("left"),
        console=console,
        transient=True,
        redirect_stdout=False,
        speed_estimate_period=math.inf,  # One task may take longer than any window.
    )


def _in_notebook(label: str, done: int, total: int) -> Iterator[Callable[[], None]]:
    """Redraw one line of text, since rich's live display needs ipywidgets in a notebook."""
    console = Console(file=io.StringIO(), force_jupyter=False, width=_NOTEBOOK_WIDTH)
    progress = _progress(console)
    task = progress.add_task(label, completed=done, total=total)
    drawn_at = -math.inf

    def draw(line: str) -> None:
        sys.stderr.write(f"\r{line:{_NOTEBOOK_WIDTH}}\r")
        sys.stderr.flush()

    def advance(steps: int = 1) -> None:
        nonlocal drawn_at
        progress.advance(task, steps)
        if time.monotonic() - drawn_at >= _NOTEBOOK_SECONDS:
            drawn_at = time.monotonic()
            with console.capture() as capture:
                console.print(progress.get_renderable())
            draw(capture.get().rstrip())

    advance(0)
    try:
        yield advance
    finally:
        draw("")
