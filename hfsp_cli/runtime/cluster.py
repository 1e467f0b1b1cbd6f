"""The executor for a Dask distributed cluster. It sends each worker process one piece of work at a time."""

import os
import pickle
import platform
import threading
import time
import uuid
from collections.abc import Callable
from contextlib import ExitStack, suppress
from dataclasses import dataclass
from typing import Any, NamedTuple

from hfsp_cli.model.errors import HfspError, InputError
from hfsp_cli.model.version import __version__
from hfsp_cli.runtime.executors import Ended, Executor, OnProgress, Work
from hfsp_cli.runtime.monitor import Monitor
from hfsp_cli.runtime.scheduler import open_session

WORKER_POLL_SECONDS = 0.25
ANSWER_SECONDS = 2  # for one question, during which Ctrl-C must wait
SAME_VERSION = f"Install hfsp-cli {__version__}, with the same Python, on every worker."

# Threads of one worker would share an interpreter and its clocks, even if two commands sent the work.
_ONE_AT_A_TIME = threading.Lock()


class _Node(NamedTuple):
    host: str
    threads: int
    cpus: frozenset[int]


@dataclass(frozen=True)
class _Call:
    """A call that unpickling makes. So the scheduler need not have hfsp, and a worker that lacks it fails
    the task, where Dask's own unpickling would end the worker."""

    function: Callable[..., Any]
    arguments: tuple[Any, ...]

    def __reduce__(self) -> tuple[Any, ...]:
        return self.function, self.arguments


class Cluster(Executor):
    """An executor on Dask workers, which greets each worker to check its versions before it sends work.

    With `exclusive`, a host gets no more work at once than its workers have cores.
    """

    shares_disk = False

    def __init__(
        self,
        address: str,
        timeout: float,
        max_cores: int | None,
        exclusive: bool,
        monitor: Monitor,
        sends_bytecode: bool = False,
    ) -> None:
        super().__init__(0, monitor)
        self.address, self.timeout, self.max_cores = address, timeout, max_cores
        self.exclusive, self.sends_bytecode = exclusive, sends_bytecode
        self._nodes: dict[str, _Node] = {}
        self._greetings: dict[str, Any] = {}
        self._busy: dict[str, tuple[Work, Any]] = {}
        self._stop_name = f"hfsp-stop-{uuid.uuid4().hex}"
        self._stop_sent = False
        self._news = threading.Event()
        self._next_worker_poll = self._silent_since = 0.0
        self._cores_wanted = 1
        self._cleanup = ExitStack()
        try:
            self._client, self._version_mismatch = open_session(address, timeout, self._cleanup)
            self._last_worked = time.monotonic()
            while not self._nodes and not monitor.should_stop():
                self.wait(0.05)
        except BaseException as error:
            self.close()
            if type(error) is HfspError:  # nothing has run yet, so the address given is at fault
                raise InputError(str(error)) from error
            raise

    def start(self, work: Work) -> bool:
        self._cores_wanted = work.cores
        if self.max_cores and work.cores + self._cores_in_use() > self.max_cores:
            return False
        for address, node in self._nodes.items():
            if address not in self._busy and self._has_room(node, work.cores):
                future = self._submit(address, perform, work, self._stop_name)
                self._busy[address] = work, future
                return True
        return False

    def _cores_in_use(self, host: str | None = None) -> int:
        return sum(work.cores for at, (work, _) in self._busy.items() if host in (None, self._nodes[at].host))

    def _has_room(self, node: _Node, cores: int) -> bool:
        cpus = {cpu for other in self._nodes.values() if other.host == node.host for cpu in other.cpus}
        crowded = self.exclusive and cores + self._cores_in_use(node.host) > len(cpus)
        return cores <= node.threads and not crowded

    def _submit(self, address: str, function: Callable[..., Any], *arguments: Any) -> Any:
        call, key = pickle.dumps(_Call(function, arguments)), f"{function.__name__}-{uuid.uuid4().hex}"
        try:
            future = self._client.submit(pickle.loads, call, key=key, workers=[address])
        except Exception as error:
            raise self._scheduler_lost_error() from error
        future.add_done_callback(lambda _: self._news.set())
        return future

    def _error(self, message: str) -> HfspError:
        """Make an error that also names any mismatch of Dask versions, which can be behind any failure."""
        return HfspError(f"{message} {self._version_mismatch}".rstrip())

    def _scheduler_lost_error(self) -> HfspError:
        return self._error(
            f"the scheduler at {self.address} no longer answers. "
            "Start it again; the same command then does the missing runs."
        )

    def wait(self, seconds: float, on_progress: OnProgress | None = None) -> list[Ended]:
        if self.monitor.should_stop() and not self._stop_sent:
            self._send_stop()
        self._news.wait(seconds)
        self._news.clear()
        done = [address for address, (_, future) in self._busy.items() if future.done()]
        ended = list(map(self._collect_result, done))
        if time.monotonic() >= self._next_worker_poll and not self._stop_sent:
            ended += self._update_workers()
        if self._busy or ended or self._silent_since:
            self._last_worked = time.monotonic()
        elif not self._greetings and time.monotonic() - self._last_worked > self.timeout:
            wanted = f" with {self._cores_wanted} threads and cores" if self._nodes else ""
            raise self._error(
                f"the scheduler at {self.address} has had no workers{wanted} for {self.timeout:g} s. "
                f"Start some with `dask worker {self.address}`, or wait longer with --scheduler-timeout."
            )
        return ended

    def _send_stop(self) -> None:
        self._stop_sent = True
        with suppress(Exception):  # the work is given up a moment later in any case
            self._client.sync(self._client.scheduler.event_set, name=self._stop_name, callback_timeout=0.5)

    def _collect_result(self, address: str) -> Ended:
        work, future = self._busy.pop(address)
        try:
            return Ended(work, future.result(timeout=self.timeout))
        except Exception as error:
            future.release()
            self._nodes.pop(address)  # it is greeted again if it is still there
            self._next_worker_poll = 0
            return Ended(work, lost=f"its worker at {address} failed ({type(error).__name__})")

    def _update_workers(self) -> list[Ended]:
        """Greet the workers that have joined, and take back the work of those that have left."""
        asked = time.monotonic()
        try:
            present = self._client.nthreads(callback_timeout=ANSWER_SECONDS)
        except Exception as error:
            self._silent_since = self._silent_since or asked
            if time.monotonic() - self._silent_since > self.timeout:
                raise self._scheduler_lost_error() from error
            return []
        self._silent_since = 0.0
        ended = []
        for address in self._nodes.keys() - present.keys():
            del self._nodes[address]
            if address in self._busy:
                work, future = self._busy.pop(address)
                future.release()
                ended.append(Ended(work, lost=f"its worker at {address} was lost"))
        self._greetings = {at: future for at, future in self._greetings.items() if at in present}
        for address in present.keys() - self._nodes.keys():
            if address not in self._greetings:
                self._greetings[address] = self._submit(address, tuple, _GREETING)
            elif self._greetings[address].done():
                self._admit_worker(address, present[address], self._greetings.pop(address))
        self.cores = len(self._nodes)
        self._next_worker_poll = 0 if self._greetings else time.monotonic() + WORKER_POLL_SECONDS
        return ended

    def _admit_worker(self, address: str, threads: int, greeting: Any) -> None:
        from distributed import KilledWorker
        from distributed.comm.addressing import get_address_host

        try:
            (version, cpus), python = greeting.result(timeout=self.timeout)
        except (KilledWorker, TimeoutError):
            return  # it left while it was being greeted
        except Exception as error:
            raise self._error(f"the worker at {address} can't run hfsp ({error}). {SAME_VERSION}") from error
        if version != __version__:
            raise HfspError(f"the worker at {address} has another version, hfsp {version}. {SAME_VERSION}")
        if self.sends_bytecode and python[:2] != (ours := platform.python_version_tuple())[:2]:
            raise HfspError(
                f"the worker at {address} runs Python {'.'.join(python)}, and this program {'.'.join(ours)}. "
                "A function that is given as an object needs the same Python on both. "
                "Use that, or put the function in a file and name it as 'mine.py:search'."
            )
        self._nodes[address] = _Node(get_address_host(address), threads, frozenset(cpus))
        self._last_worked = time.monotonic()

    def close(self) -> None:
        with suppress(Exception):  # the scheduler may be gone
            self._cleanup.close()


def introduce() -> tuple[str, list[int]]:
    """Return a worker's version of hfsp and its CPUs. Every release keeps this name and answer."""
    cpus = os.sched_getaffinity(0) if hasattr(os, "sched_getaffinity") else range(os.cpu_count() or 1)
    return __version__, list(cpus)


_GREETING = _Call(introduce, ()), _Call(platform.python_version_tuple, ())


def perform(work: Work, stop_name: str) -> Any:
    """Do the work on a Dask worker, and stop it when the command asks for that or is gone."""
    from distributed import get_worker

    worker, monitor, finished = get_worker(), Monitor(), threading.Event()
    task = worker.state.tasks[worker.get_current_task()]

    def watch_for_stop() -> None:
        from distributed.utils import sync

        with suppress(Exception):  # without a scheduler, nobody is waiting for the work
            while not finished.wait(0.2) and task.state != "cancelled":
                if sync(worker.loop, worker.scheduler.event_is_set, name=stop_name):
                    break
        monitor.stop()

    threading.Thread(target=watch_for_stop, daemon=True).start()
    try:
        with _ONE_AT_A_TIME:
            return work(monitor)
    finally:
        finished.set()
