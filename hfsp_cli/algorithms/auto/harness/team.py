"""The workers of a run. They are threads, since the kernels release the GIL."""

import math
import threading
import time
from collections.abc import Callable
from concurrent.futures import FIRST_EXCEPTION, ThreadPoolExecutor, wait
from typing import Any, Generic, Self, TypeVar, cast

from hfsp_cli.algorithms.auto.harness.worker import Aim, AnyWorker, Kind, Target
from hfsp_cli.algorithms.base import NO_LIMIT, Outcome, Task
from hfsp_cli.model.result import TracePoint

Other = TypeVar("Other", bound=AnyWorker)

# What can't be cut short, for each operation and for each time in the shop's tables.
OPERATION_SECONDS, CELL_SECONDS = 1e-6, 1e-8


class Team(Generic[Kind]):
    """A run's workers. They exchange solutions only between pieces of work, so their timing has no effect."""

    def __init__(self, task: Task, kind: type[Kind]) -> None:
        self.task, self.halt = task, threading.Event()
        share, spare = divmod(task.evaluation_limit, task.workers)
        self.workers = [kind(task, n, share + (n < spare), self.halt) for n in range(task.workers)]
        self.threads = ThreadPoolExecutor(task.workers)
        self.seconds = self.workers[0].seconds

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.halt.set()
        self.threads.shutdown()

    @property
    def leader(self) -> Kind:
        """The worker with the best solution."""
        return min(self.workers, key=lambda worker: worker.values)

    @property
    def finish(self) -> float:
        """The point in the budget that leaves time for a last slice, and for handing over the solution."""
        shop = self.leader.shop
        cells = shop.times.size + shop.setups.size
        operations = max(
            shop.num_stages * shop.num_jobs, sum(len(job.steps) for job in self.task.instance.jobs)
        )
        seconds = operations * OPERATION_SECONDS + cells * CELL_SECONDS
        return max(0.5, 0.995 - seconds / (self.task.budget.time_limit or math.inf))

    def spent(self) -> float:
        return max(worker.spent() for worker in self.workers if worker.allowance)

    def set_aim(self, aim: Aim, target: Target) -> None:
        """Give all workers another aim and target, and the best solution so far to start from."""
        best = self.leader.best
        for worker in self.workers:
            worker.set_aim(aim, target, best)

    def employ(self, kind: type[Other]) -> "Team[Other]":
        """Make all workers of this kind, with the best solution so far, and return the team."""
        team = cast("Team[Other]", self)
        if not isinstance(self.leader, kind):
            sequences = self.leader.best_sequences()
            team.workers = [kind.in_place_of(worker) for worker in self.workers]
            team.offer_to_all(team.workers[0].solution_of(sequences))
        return team

    def offer_to_all(self, solution: Any) -> None:
        for worker in self.workers:
            worker.offer(solution)

    def together(self, work: Callable[[Kind], None], prelude: Callable[[Kind], None] | None = None) -> None:
        """Have every worker do this work, then give them all the best solution.

        The first worker does `prelude` before that, on the calling thread, while the others have begun.
        """

        def work_and_count_cpu(worker: Kind) -> None:
            started = time.thread_time()
            work(worker)
            worker.cpu_seconds += time.thread_time() - started

        self.halt.clear()
        running = {self.threads.submit(work_and_count_cpu, worker) for worker in self.workers[1:]}
        if prelude:
            prelude(self.workers[0])
        running.add(self.threads.submit(work_and_count_cpu, self.workers[0]))
        while running:
            finished, running = wait(running, 0.1, FIRST_EXCEPTION)
            for future in finished:
                future.result()
            self.show_progress()
        self.offer_to_all(self.leader.best)

    def show_progress(self) -> None:
        values = [worker.trace[-1][1].value for worker in self.workers if worker.trace]
        self.task.show(min(1.0, self.spent()), min(values, default=NO_LIMIT))

    def outcome(self) -> Outcome:
        leader, count = self.leader, len(self.workers)
        evaluations = sum(worker.evaluations for worker in self.workers)
        trace = [TracePoint(0, 0, 0.0, 2 * NO_LIMIT)]
        found = (pair for worker in self.workers for pair in worker.trace)
        for _, point in sorted(found, key=lambda pair: (pair[0], -pair[1].value)):
            if point.value < trace[-1].value:
                moment = point.generation, min(evaluations, point.evaluations * count), point.seconds
                trace.append(TracePoint(*map(max, moment, trace[-1]), point.value))  # type: ignore[call-arg, arg-type]
        return Outcome(
            leader.best_sequences(),
            leader.values[0],
            evaluations,
            max(worker.round for worker in self.workers),
            trace[1:],
            lower_bound=max(worker.lower_bound for worker in self.workers),
            workers=count,
            worker_cpu_seconds=sum(worker.cpu_seconds for worker in self.workers),
        )
