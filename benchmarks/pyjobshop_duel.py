"""`auto` against PyJobShop, one after the other, with the same time and cores.

    python benchmarks/pyjobshop_duel.py steel-plant --objectives setup,makespan
    python benchmarks/pyjobshop_duel.py FOLDER --seconds 10 --workers 2

PyJobShop has only anticipatory setups, so a shop with `on_arrival` is made anticipatory for both sides.
Its time starts once its model is built, which favours it. Our checker then has to accept its schedule
and find the same figures. The exit code is 1 if it does not, or if `auto` is behind anywhere.
"""

import argparse
import sys
from dataclasses import replace
from itertools import permutations
from pathlib import Path

import pyjobshop

from hfsp_cli import read_instance
from hfsp_cli.algorithms.run import Request, run
from hfsp_cli.model.checker import check_schedule
from hfsp_cli.model.instance import BARRED, Instance
from hfsp_cli.model.metrics import OBJECTIVES
from hfsp_cli.model.objectives import Objective, choose_objective
from hfsp_cli.model.schedule import Operation
from hfsp_cli.model.units import Number
from hfsp_cli.runtime.budget import Budget
from hfsp_cli.runtime.pool import available_cores

THEIR_NAMES = {
    "setup": "total_setup_time",
    "makespan": "makespan",
    "tardiness": "total_tardiness",
    "flowtime": "total_flow_time",
}


class TheirModel:
    """A task for each job and stage, and a mode for each machine that can take it, as in their examples."""

    def __init__(self, instance: Instance, objective: str) -> None:
        self.instance, self.objective, self.model = instance, objective, pyjobshop.Model()
        self.names: dict[int, tuple[str, str, str]] = {}  # of job, stage and machine, by mode
        self.jobs = [
            # Their flow time is weighted, and ours is not.
            self.model.add_job(
                weight=1 if objective == "flowtime" else job.weight,
                release_date=job.release,
                due_date=pyjobshop.MAX_VALUE if job.due is None else job.due,
            )
            for job in instance.jobs
        ]
        # It has no initial setups: they follow a task of no length at time 0, which nothing can precede.
        # These come first, since it breaks ties by number when it adds up the setups.
        self.openings = {
            (stage.name, machine): self.model.add_task(latest_start=0)
            for stage in instance.stages
            if stage.initial_setups is not None
            for machine in range(len(stage.machines))
        }
        last = {}
        for stage in instance.stages:
            tasks = {
                job: self.model.add_task(self.jobs[job]) for job, visits in enumerate(stage.visits) if visits
            }
            for job in tasks.keys() & last.keys():
                self.model.add_end_before_start(last[job], tasks[job])
            last |= tasks
            for machine in range(len(stage.machines)):
                self._add_machine(
                    stage, machine, {j: t for j, t in tasks.items() if stage.times[j, machine] != BARRED}
                )
        self.model.set_objective(**{f"weight_{THEIR_NAMES[objective]}": 1})

    def _add_machine(self, stage, number: int, tasks: dict) -> None:
        model, instance = self.model, self.instance
        machine = model.add_machine()
        for job, task in tasks.items():
            self.names[len(model.modes)] = instance.jobs[job].name, stage.name, stage.machines[number]
            model.add_mode(task, machine, stage.times.item(job, number))
        for before, job in permutations(tasks, 2):
            if setup := instance.setup_time(stage, number, before, job):
                model.add_setup_time(machine, tasks[before], tasks[job], setup)
        if opening := self.openings.get((stage.name, number)):
            model.add_mode(opening, machine, 0)
            for job, task in tasks.items():
                model.add_setup_time(machine, opening, task, stage.initial_setups.item(job))
                model.add_setup_time(machine, task, opening, 1)

    def solve(self, seconds: float, workers: int) -> tuple[Number | None, str, list[str]]:
        """Its value, its status, and where our checker differs from it."""
        result = self.model.solve(time_limit=seconds, num_workers=workers, display=False)
        if result.status not in (pyjobshop.SolveStatus.OPTIMAL, pyjobshop.SolveStatus.FEASIBLE):
            return None, "no schedule", []
        value = Objective(self.objective).from_ticks(self.instance, round(result.objective))
        return value, result.status.value.lower(), self._differences(result.best, value)

    def _differences(self, solution, value: Number) -> list[str]:
        time = self.instance.time
        operations = [
            Operation(*self.names[task.mode], 0, time(task.start), time(task.end))
            for task in solution.tasks
            if task.mode in self.names
        ]
        verdict = check_schedule(self.instance, operations, stated_setups=False)
        if verdict.metrics is None:
            return list(verdict.faults)
        weighted = any(job.weight != 1 for job in self.instance.jobs)
        unlike = ("tardiness" if self.objective == "flowtime" else "flowtime") if weighted else None
        theirs = [(self.objective, value)] + [
            (name, Objective(name).from_ticks(self.instance, getattr(solution, their_name)))
            for name, their_name in THEIR_NAMES.items()
            if name != unlike
        ]
        ours = verdict.metrics._asdict()
        return [
            f"its {name} is {figure}, ours {ours[name]}" for name, figure in theirs if figure != ours[name]
        ]


def duel(instance: Instance, objective: str, seconds: float, workers: int, seed: int) -> bool:
    """Print one row; True if `auto` is not behind and the checker agrees."""
    name = instance.name + (" (anticipatory)" if instance.setup_mode == "on_arrival" else "")
    instance = replace(instance, setup_mode="anticipatory")
    ours = run(instance, Request("auto", objective, seed, Budget(seconds), workers=workers))
    value, status, differences = TheirModel(instance, objective).solve(seconds, workers)
    checker = "-" if value is None else "; ".join(differences[:3]) or "accepts, same figures"
    theirs = status if value is None else f"{value} ({status})"
    print(f"| {name} | {objective} | {ours.value} ({ours.status}) | {theirs} | {checker} |", flush=True)
    return not differences and (value is None or ours.value <= value)


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("sources", nargs="+", help="files, bundled names, or folders of JSON and YAML files")
    parser.add_argument("--objectives", default="makespan", help=f"some of {','.join(OBJECTIVES)}")
    parser.add_argument("--seconds", type=float, default=10)
    parser.add_argument("--workers", type=int, default=available_cores())
    parser.add_argument("--seed", type=int, default=1)
    flags = parser.parse_args()
    print(f"{flags.seconds:g} s on {flags.workers} cores each\n")
    print("| instance | objective | auto | PyJobShop | our checker on its schedule |\n|---|---|---|---|---|")
    held = []
    for source in map(Path, flags.sources):
        files = sorted([*source.glob("*.json"), *source.glob("*.yaml")]) if source.is_dir() else [source]
        for instance in map(read_instance, files):
            for name in flags.objectives.split(","):
                held.append(
                    duel(instance, choose_objective(instance, name), flags.seconds, flags.workers, flags.seed)
                )
    return 0 if held and all(held) else 1


if __name__ == "__main__":
    sys.exit(main())
