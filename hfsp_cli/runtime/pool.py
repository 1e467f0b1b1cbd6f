"""Process pools whose workers start quickly and never outlive their parent."""

import math
import multiprocessing
import os
import signal
import sys
import threading
import time
from collections.abc import Callable
from concurrent.futures import ProcessPoolExecutor
from contextlib import suppress
from multiprocessing.context import BaseContext
from pathlib import Path
from typing import Any

MAX_WORKERS = 1024


def available_cores() -> int:
    """The cores that this process may use, minding its affinity and a container's quota."""
    cores = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1
    with suppress(OSError, ValueError):
        quota, period = Path("/sys/fs/cgroup/cpu.max").read_text().split()
        cores = min(cores, max(1, math.floor(int(quota) / int(period))))
    return cores


def pool_context() -> BaseContext:
    """A fork inherits the loaded kernels, which saves a second, but is only safe without other threads."""
    can_fork = sys.platform == "linux" and threading.active_count() == 1
    return multiprocessing.get_context("fork" if can_fork else "spawn")


def start_up_seconds() -> float:
    """Roughly what it costs to get a worker ready."""
    return 0.05 if pool_context().get_start_method() == "fork" else 1.5


def process_pool(
    workers: int, initializer: Callable[..., None], *arguments: Any, context: BaseContext | None = None
) -> ProcessPoolExecutor:
    """A pool whose workers each call `initializer(*arguments)` first, and leave signals to the parent."""
    return ProcessPoolExecutor(
        workers, context or pool_context(), _start_worker, (os.getpid(), initializer, arguments)
    )


def _start_worker(parent: int, initializer: Callable[..., None], arguments: tuple[Any, ...]) -> None:
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    signal.signal(signal.SIGTERM, signal.SIG_DFL)
    if hasattr(os, "setpgid"):
        os.setpgid(0, 0)  # a signal to the parent's whole group must not break the pool
    threading.Thread(target=_die_with, args=(parent,), daemon=True).start()
    initializer(*arguments)


def _die_with(parent: int) -> None:
    # Forked siblings hold each other's pipes open, so the sentinel alone would not do.
    process = multiprocessing.parent_process()
    while process and process.is_alive() and (sys.platform == "win32" or os.getppid() == parent):
        time.sleep(0.2)
    os._exit(1)
