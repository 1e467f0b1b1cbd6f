"""Doing the parts of one run side by side on shared memory: on a process pool, or else on threads."""

import multiprocessing
import os
import time
import warnings
from collections.abc import Callable, Sequence
from concurrent.futures import ProcessPoolExecutor, ThreadPoolExecutor
from concurrent.futures.process import BrokenProcessPool
from contextlib import suppress
from dataclasses import dataclass, field
from multiprocessing.process import BaseProcess
from typing import Any, ClassVar

import numpy as np
from numpy.typing import NDArray

from hfsp_cli.model.errors import HfspError
from hfsp_cli.runtime.pool import ATTEMPTS, become_worker, starting_workers

MAX_PROCESSES = 61  # in one ProcessPoolExecutor on Windows

Memory = NDArray[np.uint8]
Calls = Sequence[tuple[Any, ...]]


@dataclass(frozen=True)
class Setup:
    """What a worker needs for a run. It answers calls with the function that `make` returns."""

    make: Callable[[Memory, Any, Any], Callable[..., Any]]  # of the memory, `data` and `shape`
    data: Any = field(compare=False)  # large, and so compared by identity
    shape: Any
    memory_bytes: int


class ThreadPool:
    """Threads, of which the caller's is the first. They run side by side, since kernels release the GIL."""

    def __init__(self, size: int, setup: Setup) -> None:
        self.size, self.memory = size, np.zeros(setup.memory_bytes, np.uint8)
        self._functions = [setup.make(self.memory, setup.data, setup.shape) for _ in range(size)]

    def map(self, calls: Calls) -> list[tuple[Any, float]]:
        """Make one call on each thread. Return each result, with the CPU seconds that other threads spent."""
        (function, call), *others = zip(self._functions, calls, strict=True)
        with ThreadPoolExecutor(self.size) as threads:
            futures = [threads.submit(_call_and_time, *other) for other in others]
            return [(function(*call), 0.0), *(future.result() for future in futures)]


class ProcessPool:
    """A ProcessPoolExecutor that is kept between runs, and started again when one of its processes dies."""

    kept: ClassVar["ProcessPool | None"] = None

    def __init__(self, size: int, setup: Setup) -> None:
        self.size, self._shared = size, multiprocessing.RawArray("B", setup.memory_bytes)
        self.memory = np.frombuffer(self._shared, np.uint8)
        self._setup = setup
        self._executor: ProcessPoolExecutor | None = None
        self._processes: list[BaseProcess] = []
        self._is_set_up = False

    @classmethod
    def ready_for(cls, size: int, setup: Setup) -> "ProcessPool":
        """Return the kept pool, or a new one if that does not fit, once all of its processes are set up."""
        pool = cls.kept
        if pool is None or pool.size != size or len(pool.memory) < setup.memory_bytes:
            cls.close_kept()
            pool = cls.kept = cls(size, setup)
        if setup != pool._setup or setup.data is not pool._setup.data:
            pool._setup, pool._is_set_up = setup, False
        if not pool._is_set_up:
            pool.map([])  # which starts and sets up the processes, with its retries
        return pool

    @classmethod
    def close_kept(cls) -> None:
        if cls.kept:
            cls.kept._stop_processes()
            cls.kept = None

    def map(self, calls: Calls) -> list[tuple[Any, float]]:
        """Make the calls side by side. Return each result, with its CPU seconds."""
        before = self.memory.copy()
        for attempt in range(ATTEMPTS):
            if attempt:
                warnings.warn("a worker process of the run died; its work is done again.", stacklevel=1)
            with suppress(BrokenProcessPool):
                if self._executor is None:
                    self._start_processes()
                if not self._is_set_up:
                    self._submit_and_wait(_install_setup, [self._setup] * self.size)
                    self._is_set_up = True
                return self._submit_and_wait(_call_function, calls)
            self._stop_processes()
            self.memory[:] = before
        raise HfspError(
            f"the run's worker processes died {ATTEMPTS} times in a row, perhaps for lack of memory. "
            "Try --workers 1."
        )

    def _submit_and_wait(self, function: Callable[[Any], Any], arguments: Sequence[Any]) -> list[Any]:
        assert self._executor
        futures = [self._executor.submit(function, each) for each in arguments]
        return [future.result() for future in futures]

    def _start_processes(self) -> None:
        others = multiprocessing.active_children()
        try:
            with starting_workers() as context:
                arguments = os.getpid(), self._shared, context.Barrier(self.size)
                self._executor = ProcessPoolExecutor(self.size, context, _init_process, arguments)
                for _ in range(self.size):  # it is the first tasks that start the processes
                    self._executor.submit(_wait_for_all_processes)
        finally:
            self._processes = [child for child in multiprocessing.active_children() if child not in others]

    def _stop_processes(self) -> None:
        for process in self._processes:  # one that waits for a process that never started would not end
            process.kill()
        if self._executor:
            self._executor.shutdown()
        self._executor, self._processes, self._is_set_up = None, [], False


def open_pool(size: int, setup: Setup, use_processes: bool) -> ThreadPool | ProcessPool:
    """Return up to `size` ready workers: processes if they are wanted and possible, or else threads."""
    if use_processes and size > 1 and not multiprocessing.current_process().daemon:
        try:
            return ProcessPool.ready_for(min(size, MAX_PROCESSES), setup)
        except (OSError, NotImplementedError, ImportError):  # no more processes, or no semaphores at all
            ProcessPool.close_kept()
    return ThreadPool(size, setup)


def _call_and_time(function: Callable[..., Any], call: tuple[Any, ...]) -> tuple[Any, float]:
    started = time.thread_time()
    return function(*call), time.thread_time() - started


_worker: dict[str, Any] = {}  # the state of this process, if it belongs to a pool


def _init_process(parent: int, shared: Any, barrier: Any) -> None:
    become_worker(parent)
    _worker.update(memory=np.frombuffer(shared, np.uint8), barrier=barrier)


def _wait_for_all_processes() -> None:
    """Wait for all processes of the pool, so that each takes exactly one of as many tasks."""
    _worker["barrier"].wait()


def _install_setup(setup: Setup) -> None:
    _wait_for_all_processes()
    _worker["function"] = setup.make(_worker["memory"], setup.data, setup.shape)


def _call_function(call: tuple[Any, ...]) -> tuple[Any, float]:
    return _call_and_time(_worker["function"], call)
