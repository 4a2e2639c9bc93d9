"""What the commands say on stderr."""

import logging
import sys
import warnings
from collections.abc import Iterator
from contextlib import contextmanager

import click

_LOGGERS = ("drframework", "drplugins", "drgenomics")
_NEWS_LOGGERS = ("drframework", "drgenomics.tl")


def printable(text: object) -> str:
    """The text with its control characters spelt out, so that a terminal does not obey them."""
    return "".join(
        character if character.isprintable() else character.encode("unicode_escape").decode()
        for character in str(text)
    )


def say(message: object) -> None:
    """Print a message of one or more lines on stderr."""
    for line in str(message).split("\n"):
        # sys.stderr as it is now: a progress bar replaces it to keep messages above itself.
        click.echo(printable(line), file=sys.stderr)


class _SayOnce(logging.Handler):
    def __init__(self) -> None:
        super().__init__()
        self._said: set[str] = set()

    def emit(self, record: logging.LogRecord) -> None:
        if record.levelno >= logging.WARNING:
            self.warn(record.getMessage())
        elif record.levelno == logging.INFO and record.name.startswith(_NEWS_LOGGERS):
            say(record.getMessage())

    def warn(self, message: object, *_origin: object, **_details: object) -> None:
        if str(message) not in self._said:
            self._said.add(str(message))
            say(f"Warning: {message}")


@contextmanager
def plain_warnings() -> Iterator[None]:
    """Show each logged or issued warning once, without its source line, and the run's news."""
    handler = _SayOnce()
    levels = {logger: logger.level for logger in map(logging.getLogger, _NEWS_LOGGERS)}
    for logger in levels:
        logger.setLevel(logging.INFO)
    for name in _LOGGERS:
        logging.getLogger(name).addHandler(handler)
    try:
        with warnings.catch_warnings():
            # About a setting of anndata's, which a user of the command line cannot change.
            warnings.filterwarnings("ignore", "Writing zarr v2 data")
            warnings.showwarning = handler.warn  # type: ignore[assignment]
            yield
    finally:
        for logger, level in levels.items():
            logger.setLevel(level)
        for name in _LOGGERS:
            logging.getLogger(name).removeHandler(handler)
