"""Doing the missing runs: dealing them out in batches, and trying again where a worker was lost."""

import math
import re
import time
from collections import Counter, defaultdict, deque
from collections.abc import Callable
from dataclasses import dataclass

from hfsp_cli.experiment.design import Cell
from hfsp_cli.experiment.plan import RunPlan
from hfsp_cli.experiment.running.batch import FinishedRuns, RunBatch
from hfsp_cli.experiment.storage.records import Run, failure, seal
from hfsp_cli.experiment.storage.store import Runs, Spool, Store
from hfsp_cli.model.errors import Say
from hfsp_cli.model.mappings import grouped
from hfsp_cli.model.units import Number
from hfsp_cli.runtime.executors import Executor
from hfsp_cli.runtime.pool import ATTEMPTS

BATCH_SECONDS = 0.2
POLL_SECONDS = 0.1
MAX_TRACEBACKS = 3  # shown for a variant; each run's record has its own
GRACE_SECONDS = 1.5  # for stopped runs to hand in their best


@dataclass
class _CellQueue:
    cell: Cell
    numbers: deque[int]
    singly: bool = False


def missing_runs(plan: RunPlan, runs: Runs) -> dict[str, list[int]]:
    """Return the unfinished runs' numbers by the cell's key. Failed and interrupted ones count."""
    numbers = range(1, plan.design.runs + 1)
    missing = {
        key: [number for number in numbers if not (number in stored and stored[number].finished)]
        for key, stored in runs.items()
    }
    return {key: numbers for key, numbers in missing.items() if numbers}


class Runner:
    """Hands the missing runs to an executor in batches, and adds their results to `runs`."""

    def __init__(
        self, plan: RunPlan, runs: Runs, store: Store | None, say: Say, show: Callable[[float, str], None]
    ) -> None:
        self.plan, self.runs, self.store, self.say, self.show = plan, runs, store, say, show
        self.records = store or Spool()
        cells = plan.design.distinct_cells
        missing = (_CellQueue(cells[key], deque(todo)) for key, todo in missing_runs(plan, runs).items())
        # An instance's variants take turns, so that a machine that slows down does so for all alike.
        self._waiting = deque(map(deque, grouped((queue.cell.instance, queue) for queue in missing).values()))
        self._to_do = sum(len(queue.numbers) for queues in self._waiting for queue in queues)
        self._done = self._started = 0
        self._running: dict[RunBatch, float] = {}  # with the share that is done
        self._seconds_per_run: dict[str, float] = {}
        self._losses: Counter[tuple[str, int]] = Counter()
        self._best: dict[str, Number] = {}
        self._faults_shown: defaultdict[str, set[tuple[str, ...]]] = defaultdict(set)
        for key, stored in runs.items():
            for run in stored.values():
                self._note_best(cells[key], run.value)

    def run(self, executor: Executor) -> None:
        monitor, give_up = executor.monitor, math.inf
        while self._running or (self._waiting and not monitor.should_stop()):
            if monitor.should_stop():
                give_up = min(give_up, time.monotonic() + GRACE_SECONDS)
                if time.monotonic() >= give_up:
                    return
            else:
                self._start_batches(executor)
            for batch, finished, lost in executor.wait(POLL_SECONDS, self._on_progress):
                del self._running[batch]
                if lost:
                    self._retry(batch, lost, monitor.should_stop())
                else:
                    self._collect_batch(batch, finished)
                self._show_progress(batch.cell)

    def _on_progress(self, batch: RunBatch, share: float, best: Number | None) -> None:
        self._running[batch] = share
        self._note_best(batch.cell, best)
        self._show_progress(batch.cell)

    def _note_best(self, cell: Cell, value: Number | None) -> None:
        if value is not None and value < self._best.get(cell.instance, math.inf):
            self._best[cell.instance] = value

    def _show_progress(self, cell: Cell) -> None:
        share = (self._done + sum(self._running.values())) / self._to_do
        best = f", best {self._best[cell.instance]} on {cell.instance}" if cell.instance in self._best else ""
        self.show(min(share, 1.0), f"{self._done:,}/{self._to_do:,} runs{best}")

    def _start_batches(self, executor: Executor) -> None:
        folder = self.store.folder if self.store and executor.shares_disk else None
        while self._waiting:
            queues = self._waiting[0]
            queue, cell = queues[0], queues[0].cell
            numbers = tuple(queue.numbers[place] for place in range(self._batch_size(queue, executor.cores)))
            instance, request = self.plan.instances[cell.instance], self.plan.requests[cell.key]
            batch = RunBatch(instance, request, cell, numbers, folder)
            if not executor.start(batch):
                return
            self._running[batch] = 0.0
            self._started += len(numbers)
            for _ in numbers:
                queue.numbers.popleft()
            queues.popleft()
            if queue.numbers:
                queues.append(queue)
            if not queues:
                self._waiting.popleft()

    def _batch_size(self, queue: _CellQueue, cores: int) -> int:
        seconds = self._seconds_per_run.get(queue.cell.key)
        # A timed run that happened to end early says nothing of the next one.
        seconds = seconds and max(seconds, queue.cell.budget.get("time_limit", 0))
        if queue.singly or not seconds:
            return 1
        fair_share = (self._to_do - self._started) // max(cores, 1)
        return max(1, min(len(queue.numbers), int(BATCH_SECONDS / seconds), fair_share))

    def _collect_batch(self, batch: RunBatch, finished: FinishedRuns) -> None:
        for run, record in finished.runs:
            self._record_run(batch.cell, run, record)
        if finished.error:
            raise finished.error
        if finished.runs:
            self._seconds_per_run[batch.cell.key] = finished.seconds / len(finished.runs)

    def _record_run(self, cell: Cell, run: Run, record: bytes | None) -> None:
        if record:
            self.records.save(cell, run, record)
        self.runs[cell.key][run.number] = run
        self._done += 1
        self._note_best(cell, run.value)
        if run.traceback:
            self._show_fault(cell, run, run.traceback)

    def _show_fault(self, cell: Cell, run: Run, traceback: str) -> None:
        """Show a run's traceback, once for each place in the code, however many runs fail there."""
        shown, place = self._faults_shown[cell.variant], tuple(re.findall(r'File ".*', traceback)[-1:])
        if place not in shown and len(shown) < MAX_TRACEBACKS:
            shown.add(place)
            what = f"Run {run.number} of {cell.variant} on {cell.instance}"
            self.say(f"{what} failed, with the seed {run.seed}:\n{traceback}")

    def _retry(self, batch: RunBatch, cause: str, stopping: bool) -> None:
        """Queue a lost worker's unstored runs again. They go one by one, so that only a run
        that kills its workers uses up its attempts."""
        cell, left = batch.cell, deque[int]()
        for number in batch.numbers:
            document = self.records.document(cell, number)
            if document and (run := Run.of(number, document)).finished:
                self._record_run(cell, run, None)
            else:
                left.append(number)
        if not left or stopping:
            return
        number = left[0]
        self._losses[cell.key, number] += 1
        what = f"Run {number} of {cell.variant} on {cell.instance}: {cause}"
        if self._losses[cell.key, number] < ATTEMPTS:
            self.say(f"{what}; it is run again.")
        else:
            self.say(f"{what}; after {ATTEMPTS} attempts it counts as failed.")
            document = failure(cell.seed_of(left.popleft()), f"{cause} in each of {ATTEMPTS} attempts")
            self._record_run(cell, Run.of(number, document), seal(cell, number, document))
        if left:
            self._started -= len(left)
            self._waiting.appendleft(deque([_CellQueue(cell, left, singly=True)]))
