"""How long the missing runs will take, from time limits, stored runs and short trials."""

import math
import time
from collections.abc import Container
from contextlib import suppress
from dataclasses import replace
from typing import Any

from hfsp_cli.algorithms.run import prepare, run
from hfsp_cli.algorithms.user.user_code import UserCode
from hfsp_cli.experiment.design import Cell
from hfsp_cli.experiment.plan import RunPlan
from hfsp_cli.experiment.results.summary import mean
from hfsp_cli.experiment.running.runner import missing_runs
from hfsp_cli.experiment.storage.store import Runs
from hfsp_cli.model.errors import HfspError
from hfsp_cli.model.units import Number
from hfsp_cli.runtime.monitor import Monitor

TRIAL_SECONDS = 0.1


class _Trial(Monitor):
    """A monitor that stops a run after a moment, and remembers how far it had come."""

    def __init__(self) -> None:
        self.started, self.cpu_started = time.perf_counter(), time.process_time()
        self.share = self.seconds = 0.0

    def should_stop(self) -> bool:
        # In CPU time, so that on a busy machine the run still gets to tell its progress once.
        return self.stopped or time.process_time() - self.cpu_started > 10 * TRIAL_SECONDS

    def progress(self, share: float, best: Number | None) -> None:
        if 0 < share < 1 and not self.stopped:
            self.share, self.seconds = share, time.perf_counter() - self.started
            self.stopped = self.seconds > TRIAL_SECONDS


def forecast(plan: RunPlan, runs: Runs, cores: int) -> dict[str, Any]:
    """Return the JSON document of `--dry-run`. A run of unknown length has None, and is not in the total."""
    missing = {key: set(numbers) for key, numbers in missing_runs(plan, runs).items()}
    seconds, cells = _seconds_per_run(plan, runs, missing), plan.design.distinct_cells
    work = sum(seconds.get(key, 0) * len(numbers) * cells[key].cores for key, numbers in missing.items())
    listed = [
        {
            "instance": cell.instance,
            "algorithm": cell.variant,
            "run": number,
            "seed": cell.seed_of(number),
            "budget": cell.budget,
            "cores": cell.cores,
            "stored": (stored := number not in missing.get(cell.key, ())),
            "estimated_seconds": 0 if stored else seconds.get(cell.key),
        }
        for cell in plan.design.cells
        for number in range(1, plan.design.runs + 1)
    ]
    to_do, total = sum(map(len, missing.values())), max([work / cores, *seconds.values()])
    return {"runs": listed, "to_do": to_do, "cores": cores, "estimated_seconds": total}


def _seconds_per_run(plan: RunPlan, runs: Runs, missing: Container[str]) -> dict[str, float]:
    """Estimate a run's seconds by the cell's key. One trial serves instances of like size."""
    seconds = {}
    trials: dict[tuple[str, int], float] = {}
    for key, cell in plan.design.distinct_cells.items():
        if key not in missing:
            continue
        instance = plan.instances[cell.instance]
        size = len(instance.jobs) * instance.machine_count
        if stored := [run.wall_seconds for run in runs[key].values() if run.finished]:
            seconds[key] = mean(stored)
        elif list(cell.budget) == ["time_limit"]:
            seconds[key] = cell.budget["time_limit"]
        elif isinstance(plan.requests[key].algorithm, UserCode):  # which is never called outside its runs
            if "time_limit" in cell.budget:
                seconds[key] = cell.budget["time_limit"]
        else:
            kind = cell.variant, round(math.log2(size))
            if kind not in trials:
                trials[kind] = _time_trial_run(plan, cell) / size
            seconds[key] = min(trials[kind] * size, cell.budget.get("time_limit", math.inf))
    return seconds


def _time_trial_run(plan: RunPlan, cell: Cell) -> float:
    instance, request = plan.instances[cell.instance], replace(plan.request(cell, 1), workers=1)
    prepare(instance, request)
    trial = _Trial()
    with suppress(HfspError):
        try:
            run(instance, request, trial)
        except KeyboardInterrupt:
            if not trial.should_stop():  # the user's own, rather than a trial without a schedule
                raise
    cut_short = trial.should_stop() and trial.share
    return (trial.seconds / trial.share if cut_short else time.perf_counter() - trial.started) / cell.cores
