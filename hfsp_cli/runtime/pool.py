"""Process pools whose workers start quickly and never outlive their parent."""

import ctypes
import math
import multiprocessing
import os
import signal
import sys
import threading
from collections.abc import Callable
from concurrent.futures import ProcessPoolExecutor
from contextlib import suppress
from multiprocessing.context import BaseContext
from pathlib import Path
from typing import Any

MAX_WORKERS = 1024
_PR_SET_PDEATHSIG = 1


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
        workers, context or pool_context(), start_worker, (os.getpid(), initializer, arguments)
    )


def start_worker(parent: int, initializer: Callable[..., None], arguments: tuple[Any, ...]) -> None:
    """A worker's first call: tie its life to the parent's, then initialize it."""
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    signal.signal(signal.SIGTERM, signal.SIG_DFL)
    if hasattr(os, "setpgid"):
        os.setpgid(0, 0)  # a signal to the parent's whole group must not break the pool
    if sys.platform == "linux":  # without a thread, so that the worker can fork in its turn
        ctypes.CDLL(None).prctl(_PR_SET_PDEATHSIG, signal.SIGKILL)
        if os.getppid() != parent:
            os._exit(1)
    else:
        threading.Thread(target=_die_with_parent, daemon=True).start()
    initializer(*arguments)


def _die_with_parent() -> None:
    if parent := multiprocessing.parent_process():
        parent.join()
        os._exit(1)
