"""The shop as a CP-SAT model: optional intervals, and a circuit on each machine that has setups."""

from collections.abc import Callable
from itertools import pairwise, permutations
from typing import Any, NamedTuple

import numpy as np
from ortools.sat.python.cp_model import CpModel, CpSolver, IntVar, LinearExpr

from hfsp_cli.model.instance import BARRED, Instance, Stage
from hfsp_cli.model.objectives import OBJECTIVES, figures
from hfsp_cli.model.schedule import Sequences, timetable
from hfsp_cli.model.units import exact_ticks

DEPOT = -1  # where a machine's circuit begins and ends


class Visit(NamedTuple):
    """A job at a stage. The machine is taken from `begin`, is set up until `start`, and is free at `end`."""

    begin: IntVar
    start: IntVar
    end: IntVar
    setup: IntVar
    length: IntVar
    machines: dict[int, IntVar]


class ShopModel:
    """Call `add_stages`, which can be cut short, and then `add_objectives`."""

    def __init__(self, instance: Instance, horizon: int) -> None:
        self.instance, self.horizon, self.model = instance, horizon, CpModel()
        self.visits: list[dict[int, Visit]] = []
        self.arcs: dict[tuple[int, int], dict[tuple[int, int], IntVar]] = {}  # by stage and machine
        self.ready: list[Any] = [job.release for job in instance.jobs]
        self.lateness: dict[int, IntVar] = {}
        self.goals = {"makespan": self._time()}

    def _time(self) -> IntVar:
        return self.model.new_int_var(0, self.horizon, "")

    def add_stages(self, give_up: Callable[[], bool]) -> bool:
        """False if `give_up` said so on the way."""
        for number, stage in enumerate(self.instance.stages):
            visits = {job: self._add_visit(stage, job) for job in np.flatnonzero(stage.visits).tolist()}
            self.visits.append(visits)
            setups: dict[int, list[Any]] = {job: [] for job in visits}
            for machine in range(len(stage.machines)):
                if give_up():
                    return False
                self._add_machine(number, machine, setups)
            for job, visit in visits.items():
                self.model.add(visit.setup == LinearExpr.sum(setups[job]))
            # Implied by the machines, but it tells the solver more before they are chosen.
            taken = [self.model.new_interval_var(at.begin, at.length, at.end, "") for at in visits.values()]
            self.model.add_cumulative(taken, [1] * len(taken), len(stage.machines))
        return True

    def _add_visit(self, stage: Stage, job: int) -> Visit:
        model = self.model
        times = {machine: time for machine, time in enumerate(stage.times[job].tolist()) if time != BARRED}
        visit = Visit(
            begin=self._time(),
            start=self._time(),
            end=self._time(),
            setup=model.new_int_var(0, stage.longest_setup, ""),
            length=model.new_int_var(min(times.values()), max(times.values()) + stage.longest_setup, ""),
            machines={machine: model.new_bool_var("") for machine in times},
        )
        model.add_exactly_one(visit.machines.values())
        processing = LinearExpr.weighted_sum(list(visit.machines.values()), list(times.values()))
        model.add(visit.start == visit.begin + visit.setup)
        model.add(visit.end == visit.start + processing)
        model.add(
            (visit.begin if self.instance.setup_mode == "on_arrival" else visit.start) >= self.ready[job]
        )
        self.ready[job] = visit.end
        return visit

    def _add_machine(self, number: int, machine: int, setups: dict[int, list[Any]]) -> None:
        model, stage = self.model, self.instance.stages[number]
        visits = {job: visit for job, visit in self.visits[number].items() if machine in visit.machines}
        load, intervals = [], []
        for job, visit in visits.items():
            time, chosen = stage.times.item(job, machine), visit.machines[machine]
            intervals.append(model.new_optional_fixed_size_interval_var(visit.start, time, chosen, ""))
            load.append(time * chosen)
        model.add_no_overlap(intervals)
        if visits and stage.longest_setup:
            for (before, job), arc in self._add_circuit(number, machine, visits).items():
                if job == DEPOT:
                    continue
                setup = self.instance.setup_time(stage, machine, None if before == DEPOT else before, job)
                if before != DEPOT:
                    model.add(visits[job].start >= visits[before].end + setup).only_enforce_if(arc)
                setups[job].append(setup * arc)
                load.append(setups[job][-1])
        model.add(LinearExpr.sum(load) <= self.goals["makespan"])

    def _add_circuit(
        self, number: int, machine: int, visits: dict[int, Visit]
    ) -> dict[tuple[int, int], IntVar]:
        pairs = [(DEPOT, DEPOT), *permutations([DEPOT, *visits], 2)]
        arcs = self.arcs[number, machine] = {pair: self.model.new_bool_var("") for pair in pairs}
        node = {job: place for place, job in enumerate([DEPOT, *visits])}
        elsewhere = [(node[job], node[job], ~visit.machines[machine]) for job, visit in visits.items()]
        self.model.add_circuit(
            [(node[before], node[job], arc) for (before, job), arc in arcs.items()] + elsewhere
        )
        for _, _, absent in elsewhere:
            self.model.add_implication(arcs[DEPOT, DEPOT], absent)  # else jobs of no length could form a ring
        return arcs

    def add_objectives(self, objective: str) -> None:
        """A variable in `goals` for this objective, beside the makespan's."""
        model, jobs = self.model, self.instance.jobs
        model.add_max_equality(self.goals["makespan"], self.ready)
        terms: list[Any]
        if objective == "setup":
            terms = [visit.setup for visits in self.visits for visit in visits.values()]
            most = len(jobs) * sum(stage.longest_setup for stage in self.instance.stages)
        elif objective == "flowtime":
            terms = [end - job.release for job, end in zip(jobs, self.ready, strict=True)]
            most = len(jobs) * self.horizon
        elif objective == "tardiness":
            for number, job in enumerate(jobs):
                if job.due is not None:
                    self.lateness[number] = self._time()
                    model.add_max_equality(self.lateness[number], [0, self.ready[number] - job.due])
            terms = [jobs[number].weight * late for number, late in self.lateness.items()]
            most = sum(jobs[number].weight for number in self.lateness) * self.horizon
        else:
            return
        self.goals[objective] = model.new_int_var(0, most, "")
        model.add(self.goals[objective] == LinearExpr.sum(terms))

    def hint(self, plan: "Plan") -> None:
        """Give every variable its value in the plan: the solver takes a whole hint as its first solution."""
        model = self.model
        model.clear_hints()
        timings, ends = iter(plan.timings), {}
        for number, lines in enumerate(plan.sequences):
            for machine, line in enumerate(lines):
                for job in line:
                    visit, (setup, start, end) = self.visits[number][job], next(timings)
                    values = (start - setup, start, end, setup, end - start + setup)
                    for variable, value in zip(visit[:5], values, strict=True):
                        model.add_hint(variable, value)
                    for other, chosen in visit.machines.items():
                        model.add_hint(chosen, other == machine)
                    ends[job] = end
                path = set(pairwise([DEPOT, *line, DEPOT]))
                for pair, arc in self.arcs.get((number, machine), {}).items():
                    model.add_hint(arc, pair in path)
        for job, late in self.lateness.items():
            model.add_hint(late, max(0, ends[job] - (self.instance.jobs[job].due or 0)))
        for name, goal in self.goals.items():
            model.add_hint(goal, plan.figures[name])

    def sequences(self, solver: CpSolver) -> Sequences:
        return [
            [self._line(solver, number, machine) for machine in range(len(stage.machines))]
            for number, stage in enumerate(self.instance.stages)
        ]

    def _line(self, solver: CpSolver, number: int, machine: int) -> list[int]:
        if arcs := self.arcs.get((number, machine)):
            # Times would not tell the order of jobs of no length.
            following = dict(pair for pair, arc in arcs.items() if solver.boolean_value(arc))
            line = [following[DEPOT]]
            while line[-1] != DEPOT:
                line.append(following[line[-1]])
            return line[:-1]
        visits = self.visits[number]
        jobs = [
            job for job, at in visits.items() if machine in at.machines and solver.value(at.machines[machine])
        ]
        return sorted(jobs, key=lambda job: (solver.value(visits[job].start), solver.value(visits[job].end)))


class Plan(NamedTuple):
    """Sequences with everything started as early as it can be, in ticks."""

    sequences: Sequences
    timings: list[tuple[int, ...]]  # setup, start and end, by stage, machine and place
    figures: dict[str, int]

    @classmethod
    def of(cls, instance: Instance, sequences: Sequences) -> "Plan":
        timings, ends = [], [0] * len(instance.jobs)
        for operation in timetable(instance, sequences):
            timings.append(tuple(int(exact_ticks(time, instance.decimals)) for time in operation[3:]))
            ends[instance.job_index[operation.job]] = timings[-1][2]
        values = figures(instance, sum(timing[0] for timing in timings), ends)
        return cls(sequences, timings, dict(zip(OBJECTIVES, values, strict=True)))
