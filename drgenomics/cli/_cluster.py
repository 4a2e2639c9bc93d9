"""Connect to a dask.distributed scheduler."""

import logging
from collections.abc import Iterator
from concurrent.futures import Executor
from contextlib import contextmanager

CONNECT_SECONDS = 10
_DASK_LOGGERS = ("distributed", "distributed.client")


@contextmanager
def cluster_executor(address: str | None) -> Iterator[Executor | None]:
    """The executor of the scheduler at `address`; with no address, None, for local cores."""
    from drframework import InputError

    if address is None:
        yield None
        return
    if not address.strip():
        raise InputError("--scheduler is empty. Give an address, such as tcp://HOST:8786.")
    try:
        from distributed import Client
    except ImportError as error:
        raise InputError(
            "--scheduler needs dask.distributed, which is not installed. Install drgenomics with "
            "its dask extra, or run: pip install distributed"
        ) from error
    try:
        client = Client(address, timeout=CONNECT_SECONDS, set_as_default=False)
    except (OSError, ValueError) as error:
        raise InputError(
            f"Cannot reach a dask scheduler at {address} ({error}). Start one with "
            "`dask scheduler`, or leave out --scheduler to use this machine."
        ) from error
    # Dask logs a lost connection with tracebacks, and the run reports it in one message.
    levels = {logger: logger.level for logger in map(logging.getLogger, _DASK_LOGGERS)}
    for logger in levels:
        logger.setLevel(logging.CRITICAL + 1)
    try:
        with client:
            yield client.get_executor()
    finally:
        for logger, level in levels.items():
            logger.setLevel(level)
