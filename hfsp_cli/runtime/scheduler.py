"""Connecting to a Dask scheduler, and telling a wrong address from a cluster of another version."""

import asyncio
import importlib.metadata
import logging
import warnings
from contextlib import ExitStack
from typing import Any

from hfsp_cli.model.errors import InputError


def open_session(address: str, timeout: float, cleanup: ExitStack) -> tuple[Any, str]:
    """Connect until `cleanup` is closed. Return the client, and what later errors add on Dask's versions."""
    try:
        import distributed
        from distributed.utils import LoopRunner
    except ImportError as error:
        raise InputError(
            "--scheduler needs Dask",
            'Install it with: pip install distributed (or, in the checkout, pip install ".[cluster]").',
        ) from error
    _silence_dask(cleanup)
    try:
        # A client would wait for ever on a port that listens but never answers.
        theirs = LoopRunner().run_sync(asyncio.wait_for, _ask_version(address, timeout), timeout)
    except Exception as error:
        raise InputError(
            f"no Dask scheduler answers at {address} ({str(error) or 'timed out'})",
            "Give the address that `dask scheduler` prints, such as tcp://HOST:8786.",
        ) from error
    mismatch = _version_mismatch(theirs, importlib.metadata.version("distributed"))
    try:
        client = distributed.Client(address, timeout=timeout, set_as_default=False)
    except Exception as error:
        raise InputError(
            f"Dask answers at {address}, but takes no work ({str(error) or type(error).__name__})",
            mismatch or "Check that this is the scheduler's address and not a worker's, and read its log.",
        ) from error
    cleanup.callback(client.close, timeout=1)
    return client, mismatch


def _silence_dask(cleanup: ExitStack) -> None:
    """Turn off Dask's logs and warnings. What matters of them comes back as an error of ours."""
    for log in map(logging.getLogger, ("distributed", "distributed.client")):
        cleanup.callback(log.setLevel, log.level)
        log.setLevel(logging.CRITICAL)
    cleanup.enter_context(warnings.catch_warnings())
    warnings.filterwarnings("ignore", module="distributed")


async def _ask_version(address: str, timeout: float) -> str:
    from distributed import Security, connect
    from distributed.core import send_recv

    comm = await connect(address, timeout, **Security().get_connection_args("client"))
    try:
        return (await send_recv(comm, op="versions"))["packages"]["distributed"]
    finally:
        comm.abort()


def _version_mismatch(theirs: str, ours: str) -> str:
    if theirs == ours:
        return ""
    return (
        f"The scheduler runs Dask {theirs}, and this computer {ours}. "
        f'Use one version everywhere, such as with: pip install "dask[distributed]=={theirs}"'
    )
