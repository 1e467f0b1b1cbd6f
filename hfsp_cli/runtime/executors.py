"""Where pieces of work run: in this process, or in a pool whose workers may die one by one."""

import gc
import math
import multiprocessing
import signal
from abc import ABC, abstractmethod
from collections.abc import Callable
from contextlib import suppress
from functools import partial
from multiprocessing.connection import Connection
from typing import Any, NamedTuple, Protocol

from hfsp_cli.model.errors import HfspError
from hfsp_cli.model.units import Number
from hfsp_cli.runtime.monitor import ForwardingMonitor, Monitor
from hfsp_cli.runtime.pool import readable, start_worker


class Work(Protocol):
    """Something that can be pickled and called, and that ends soon once its monitor says so."""

    @property
    def cores(self) -> int: ...

    def __call__(self, monitor: Monitor) -> Any: ...


class Ended(NamedTuple):
    """What a piece of work returned, or else how its worker was lost."""

    work: Any
    value: Any = None
    lost: str = ""


OnProgress = Callable[[Any, float, Number | None], None]


class Executor(ABC):
    """A place where work runs. It stops its work when `monitor` is stopped."""

    shares_disk = True

    def __init__(self, cores: int, monitor: Monitor) -> None:
        self.cores, self.monitor = cores, monitor

    @abstractmethod
    def start(self, work: Work) -> bool:
        """Start the work if cores are free for it. Nothing is queued, so a lost worker loses one piece."""

    @abstractmethod
    def wait(self, seconds: float, on_progress: OnProgress) -> list[Ended]:
        """Wait up to this long, and return the work that has ended. `on_progress` hears of the rest."""

    @abstractmethod
    def close(self) -> None:
        """Give up what is still running."""


class InProcess(Executor):
    """An executor that works on the caller's thread, within `wait`."""

    _work: Work | None = None

    def start(self, work: Work) -> bool:
        if self._work is not None:
            return False
        self._work = work
        return True

    def wait(self, seconds: float, on_progress: OnProgress) -> list[Ended]:
        work, self._work = self._work, None
        if work is None:
            return []
        return [Ended(work, work(ForwardingMonitor(self.monitor, partial(on_progress, work))))]

    def close(self) -> None:
        self._work = None


class LocalPool(Executor):
    """An executor with a process and a pipe for each worker.

    In a ProcessPoolExecutor one death would fail every worker's task, and its threads would rule out
    forking a replacement.
    """

    def __init__(self, cores: int, monitor: Monitor) -> None:
        super().__init__(cores, monitor)
        self._idle: list[_Worker] = []
        self._busy: dict[_Worker, Work] = {}

    def start(self, work: Work) -> bool:
        if work.cores + sum(other.cores for other in self._busy.values()) > self.cores:
            return False
        while self._idle and not self._idle[-1].process.is_alive():
            self._idle.pop().end()
        worker = self._idle.pop() if self._idle else _Worker()
        self._busy[worker] = work
        worker.shared_monitor.progress(0, None)
        with suppress(OSError):  # a worker that has just died is found by `wait`
            worker.pipe.send(work)
        return True

    def wait(self, seconds: float, on_progress: OnProgress) -> list[Ended]:
        if self.monitor.should_stop():
            for worker in self._busy:
                worker.shared_monitor.stop()
        ready = readable([worker.pipe for worker in self._busy], seconds)
        ended = []
        for worker, work in list(self._busy.items()):
            if worker.pipe in ready or not worker.process.is_alive():
                ended.append(self._collect_result(worker, work))
            else:
                on_progress(work, *worker.shared_monitor.read_share_and_best())
        return ended

    def _collect_result(self, worker: "_Worker", work: Work) -> Ended:
        del self._busy[worker]
        with suppress(EOFError, OSError):
            if worker.pipe.poll():
                value = worker.pipe.recv()
                self._idle.append(worker)
                return Ended(work, value)
        return Ended(work, lost=worker.end())

    def close(self) -> None:
        for worker in (*self._idle, *self._busy):
            worker.end()
        self._idle, self._busy = [], {}


class _SharedMonitor(Monitor):
    """A monitor in memory that parent and worker share. It has no lock that a killed worker could hold."""

    def __init__(self, cells: Any) -> None:
        self.cells = cells  # stopped, share, best

    def stop(self) -> None:
        self.cells[0] = 1

    def should_stop(self) -> bool:
        return bool(self.cells[0])

    def progress(self, share: float, best: Number | None) -> None:
        self.cells[1], self.cells[2] = share, math.nan if best is None else best

    def read_share_and_best(self) -> tuple[float, Number | None]:
        _, share, best = self.cells
        return share, None if math.isnan(best) else int(best) if best.is_integer() else best


class _Worker:
    def __init__(self) -> None:
        try:
            self.shared_monitor = _SharedMonitor(multiprocessing.RawArray("d", 3))
            self.pipe, far_end = multiprocessing.Pipe()
            self.process = start_worker(_serve_work, far_end, self.shared_monitor)
        except OSError as error:
            raise HfspError(f"a worker can't be started: {error.strerror}. Try fewer --workers.") from error
        far_end.close()

    def end(self) -> str:
        """End the process, and say how it ended."""
        self.process.kill()
        self.process.join()
        self.pipe.close()
        code = self.process.exitcode or 0
        return f"its worker died ({signal.strsignal(-code) if code < 0 else f'exit code {code}'})"


def _serve_work(pipe: Connection, shared_monitor: _SharedMonitor) -> None:
    gc.freeze()  # the collector would walk, and so copy, all that the fork has shared
    with suppress(EOFError, BrokenPipeError):
        while True:
            pipe.send(pipe.recv()(shared_monitor))
