"""Worker processes, which start quickly and never outlive their parent."""

import ctypes
import math
import multiprocessing
import os
import signal
import sys
import threading
import time
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager, nullcontext, suppress
from functools import partial
from multiprocessing import resource_tracker
from multiprocessing.connection import Connection, wait
from multiprocessing.process import BaseProcess
from pathlib import Path
from types import ModuleType
from typing import Any

MAX_WORKERS = 1024
ATTEMPTS = 3  # at a piece of work whose workers die
MAX_PIPES_AWAITED = 60  # in one call; Windows takes little more
_PR_SET_PDEATHSIG = 1
native_threads_started = (
    threading.Event()
)  # set by code whose library keeps threads that Python does not count


def available_cores() -> int:
    """Return the number of cores that this process may use, given its affinity and a container's quota."""
    cores = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1
    with suppress(OSError, ValueError):
        quota, period = Path("/sys/fs/cgroup/cpu.max").read_text().split()
        cores = min(cores, max(1, math.floor(int(quota) / int(period))))
    return cores


def can_fork() -> bool:
    """Return whether workers can be forked, which saves each the second that loading the kernels takes."""
    if sys.platform != "linux" or threading.active_count() > 1 or native_threads_started.is_set():
        return False
    with suppress(OSError):
        # Python does not count GNU OpenMP's threads, and a forked child that uses it hangs or is killed.
        return b"/libgomp" not in Path("/proc/self/maps").read_bytes()
    return False


@contextmanager
def starting_workers() -> Iterator[Any]:
    """Give the multiprocessing context with which to start workers within the block."""
    spawning = not can_fork()
    with _ctrl_c_held_back(spawning), _unguarded_script_hidden() if spawning else nullcontext():
        yield multiprocessing.get_context("spawn" if spawning else "fork")


def start_worker(serve: Callable[..., None], *arguments: Any) -> BaseProcess:
    """Start a process that calls `serve(*arguments)`."""
    with starting_workers() as context:
        # Not a daemon, since it may start processes of its own: for islands, or in a user's algorithm.
        process = context.Process(target=_run_worker, args=(os.getpid(), serve, arguments))
        process.start()
    return process


@contextmanager
def _unguarded_script_hidden() -> Iterator[None]:
    """Keep spawned workers from importing a script that has no `__main__` guard, and would run all again."""
    script = sys.modules["__main__"]
    with suppress(AttributeError, TypeError, OSError):  # a notebook has no file, and is not imported
        if b"__main__" not in Path(script.__file__).read_bytes():  # type: ignore[arg-type]
            sys.modules["__main__"] = ModuleType("__main__")
    try:
        yield
    finally:
        sys.modules["__main__"] = script


@contextmanager
def _ctrl_c_held_back(spawning: bool) -> Iterator[None]:
    """Make processes started within the block ignore Ctrl-C from the first, while they still import."""
    if sys.platform == "win32":
        ignore_ctrl_c = partial(ctypes.windll.kernel32.SetConsoleCtrlHandler, None)
        ignore_ctrl_c(True)
        restore = partial(ignore_ctrl_c, False)
    else:
        if spawning:
            resource_tracker.ensure_running()  # started any later, it would lift the block
        earlier = signal.pthread_sigmask(signal.SIG_BLOCK, [signal.SIGINT])
        restore = partial(signal.pthread_sigmask, signal.SIG_SETMASK, earlier)
    try:
        yield
    finally:
        restore()


def _run_worker(parent: int, serve: Callable[..., None], arguments: tuple[Any, ...]) -> None:
    become_worker(parent)
    serve(*arguments)


def become_worker(parent: int) -> None:
    """Make this process leave Ctrl-C to its parent, and die with it."""
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    signal.signal(signal.SIGTERM, signal.SIG_DFL)
    if hasattr(os, "setpgid"):
        os.setpgid(0, 0)  # a signal to the parent's whole group must not break the pool
    if sys.platform == "linux":  # no thread, so that the worker can fork in its turn
        ctypes.CDLL(None).prctl(_PR_SET_PDEATHSIG, signal.SIGKILL)
        if os.getppid() != parent:
            os._exit(1)
    else:
        threading.Thread(target=_die_with_parent, daemon=True).start()


def _die_with_parent() -> None:
    if parent := multiprocessing.parent_process():
        parent.join()
        os._exit(1)


def readable(pipes: Sequence[Connection], seconds: float) -> list[Any]:
    """Return the pipes that have something to read, after waiting up to this long for the first."""
    if len(pipes) <= MAX_PIPES_AWAITED:
        return wait(pipes, seconds)
    groups = [pipes[first : first + MAX_PIPES_AWAITED] for first in range(0, len(pipes), MAX_PIPES_AWAITED)]
    deadline = time.monotonic() + seconds
    while not (ready := [pipe for group in groups for pipe in wait(group, 0)]):
        if time.monotonic() >= deadline:
            break
        time.sleep(0.001)
    return ready
