"""The shop as a CP-SAT model: optional intervals, and a circuit on each machine where the sequence costs."""

from collections import defaultdict
from collections.abc import Callable
from itertools import pairwise, permutations
from typing import Any, NamedTuple

import numpy as np
from ortools.sat.python.cp_model import CpModel, CpSolver, IntVar, LinearExpr

from hfsp_cli.algorithms.cpsat.calendar import ShiftModel
from hfsp_cli.model.calendar import WorkingTime
from hfsp_cli.model.instance import BARRED, UNLIMITED, Instance
from hfsp_cli.model.schedule import Sequences

DEPOT = -1  # where a machine's circuit begins and ends
Arcs = dict[tuple[int, int], IntVar]  # by two jobs: whether the second directly follows the first


class OperationVars(NamedTuple):
    """A job at a stage: set up from `begin`, processed from `start` to `end`, and gone when it `leaves`."""

    begin: IntVar
    start: IntVar
    end: IntVar
    leaves: IntVar
    setup: IntVar
    held: IntVar  # from `begin` until it leaves
    machines: dict[int, IntVar]


class ShopModel:
    """The variables and constraints of a shop. With `all_circuits`, machines without setups get one too."""

    def __init__(self, instance: Instance, horizon: int, all_circuits: bool = False) -> None:
        self.instance, self.horizon, self.all_circuits = instance, horizon, all_circuits
        self.model = CpModel()
        self.operations: list[dict[int, OperationVars]] = []  # by stage and job
        self.arcs: dict[tuple[int, int], Arcs] = {}  # by stage and machine
        self.latest: dict[int, tuple[int, OperationVars]] = {}  # by job: its last stage so far
        self.makespan = self._new_time_var()

    def _new_time_var(self) -> IntVar:
        return self.model.new_int_var(0, self.horizon, "")

    @property
    def job_ends(self) -> list[IntVar]:
        return [self.latest[job][1].end for job in range(len(self.instance.jobs))]

    def add_stages(self, give_up: Callable[[], bool]) -> bool:
        """Add the operations and machines of all stages. Return False if `give_up` said so on the way."""
        for number, stage in enumerate(self.instance.stages):
            ops = {job: self._add_operation(number, job) for job in np.flatnonzero(stage.visits).tolist()}
            self.operations.append(ops)
            setups: dict[int, list[Any]] = {job: [] for job in ops}
            for machine in range(len(stage.machines)):
                if give_up():
                    return False
                self._add_machine(number, machine, setups)
            for job, op in ops.items():
                self.model.add(op.setup == LinearExpr.sum(setups[job]))
            # Implied by the machines, but it tells the solver more before they are chosen.
            held = [self.model.new_interval_var(op.begin, op.held, op.leaves, "") for op in ops.values()]
            self.model.add_cumulative(held, [1] * len(held), len(stage.machines))
        self.model.add_max_equality(self.makespan, self.job_ends)
        return True

    def _add_operation(self, number: int, job: int) -> OperationVars:
        model, instance, stage = self.model, self.instance, self.instance.stages[number]
        times = {machine: time for machine, time in enumerate(stage.times[job].tolist()) if time != BARRED}
        blocks = stage.blocking and instance.goes_on[number, job]
        shortest, end = min(times.values()), self._new_time_var()
        is_tight = not (blocks or any(instance.working_times[number]))
        longest = (
            max(times.values()) + instance.longest_setups[number] if is_tight else max(shortest, self.horizon)
        )
        op = OperationVars(
            begin=self._new_time_var(),
            start=self._new_time_var(),
            end=end,
            leaves=self._new_time_var() if blocks else end,
            setup=model.new_int_var(0, instance.longest_setups[number], ""),
            held=model.new_int_var(shortest, longest, ""),
            machines={machine: model.new_bool_var("") for machine in times},
        )
        model.add_exactly_one(op.machines.values())
        self._add_lengths(number, op, times)
        self._add_arrival(job, op.begin if instance.setup_mode == "on_arrival" else op.start)
        self.latest[job] = number, op
        return op

    def _add_lengths(self, number: int, op: OperationVars, times: dict[int, int]) -> None:
        """Constrain an operation's setup and processing to take their time in its machine's working time."""
        model, working_times = self.model, self.instance.working_times[number]
        processing = LinearExpr.weighted_sum(list(op.machines.values()), list(times.values()))
        model.add(op.start >= op.begin + op.setup)
        model.add(op.end >= op.start + processing)
        alike: dict[tuple[WorkingTime | None, bool], list[IntVar]] = defaultdict(list)
        for machine, time in times.items():
            working = working_times[machine]
            alike[working, bool(working and time)].append(op.machines[machine])
        for (working, needs_a_shift), machines in alike.items():
            chosen = model.new_bool_var("")
            model.add(chosen == LinearExpr.sum(machines))
            if not (needs_a_shift and self.instance.stages[number].pausable):
                model.add(op.end == op.start + processing).only_enforce_if(chosen)
            if working is None:
                model.add(op.start == op.begin + op.setup).only_enforce_if(chosen)
                continue
            shifts = ShiftModel(model, working, self.horizon)
            if not needs_a_shift:
                started = shifts.work_by(op.start, chosen)
            elif self.instance.stages[number].pausable:
                started = shifts.work_starts(op.start, chosen)
                model.add(shifts.work_ends(op.end, chosen) == started + processing).only_enforce_if(chosen)
            else:
                started = shifts.work_starts(op.start, chosen, processing)
            sets_up = model.new_bool_var("")
            model.add(op.setup > 0).only_enforce_if(sets_up)
            model.add_implication(sets_up, chosen)
            model.add(op.begin == op.start).only_enforce_if([chosen, ~sets_up])
            model.add(shifts.work_starts(op.begin, sets_up) == started - op.setup).only_enforce_if(sets_up)

    def _add_arrival(self, job: int, taken: IntVar) -> None:
        """Constrain when a job is taken: by its release, or by transport, max_wait and blocking before."""
        model, instance = self.model, self.instance
        if job not in self.latest:
            model.add(taken >= instance.jobs[job].release)
            return
        number, before = self.latest[job]
        sets_out = taken - instance.transports.item(number, job)
        model.add(sets_out >= before.end)
        if (max_wait := instance.max_waits.item(number, job)) != UNLIMITED:
            model.add(sets_out <= before.end + max_wait)
        if instance.stages[number].blocking:
            model.add(before.leaves == sets_out)

    def _add_machine(self, number: int, machine: int, setups: dict[int, list[Any]]) -> None:
        """Add a machine's no-overlap constraint and circuit, and append its setup terms to `setups`."""
        model, stage = self.model, self.instance.stages[number]
        has_breaks = self.instance.working_times[number][machine] is not None
        ops = {job: op for job, op in self.operations[number].items() if machine in op.machines}
        load, intervals = [], []
        for job, op in ops.items():
            time, chosen = stage.times.item(job, machine), op.machines[machine]
            if has_breaks or stage.blocking:
                intervals.append(model.new_optional_interval_var(op.begin, op.held, op.leaves, chosen, ""))
            else:
                intervals.append(model.new_optional_fixed_size_interval_var(op.start, time, chosen, ""))
            if free := self.instance.first_free(stage, machine):
                model.add(op.begin >= free).only_enforce_if(chosen)
            load.append(time * chosen)
        model.add_no_overlap(intervals)
        if ops and (self.instance.longest_setups[number] or self.all_circuits):
            for (before, job), arc in self._add_circuit(number, machine, ops).items():
                if job == DEPOT:
                    continue
                setup = self.instance.setup_time(stage, machine, None if before == DEPOT else before, job)
                if before != DEPOT:
                    follows = ops[job].begin if has_breaks else ops[job].start - setup
                    model.add(follows >= ops[before].leaves).only_enforce_if(arc)
                setups[job].append(setup * arc)
                load.append(setups[job][-1])
        model.add(LinearExpr.sum(load) <= self.makespan)

    def _add_circuit(self, number: int, machine: int, ops: dict[int, OperationVars]) -> Arcs:
        pairs = [(DEPOT, DEPOT), *permutations([DEPOT, *ops], 2)]
        arcs = self.arcs[number, machine] = {pair: self.model.new_bool_var("") for pair in pairs}
        node = {job: index for index, job in enumerate([DEPOT, *ops])}
        elsewhere = [(node[job], node[job], ~op.machines[machine]) for job, op in ops.items()]
        links = [(node[before], node[job], arc) for (before, job), arc in arcs.items()]
        self.model.add_circuit(links + elsewhere)
        for _, _, absent in elsewhere:
            self.model.add_implication(arcs[DEPOT, DEPOT], absent)  # else jobs of no length could form a ring
        return arcs

    def hint(self, sequences: Sequences, starts: list[int]) -> None:
        """Hint a schedule's machines, arcs and `starts`, which come by stage, machine and position."""
        model, times = self.model, iter(starts)
        model.clear_hints()
        for number, stage_sequences in enumerate(sequences):
            for machine, sequence in enumerate(stage_sequences):
                for job in sequence:
                    op = self.operations[number][job]
                    model.add_hint(op.start, next(times))
                    for other, chosen in op.machines.items():
                        model.add_hint(chosen, other == machine)
                path = set(pairwise([DEPOT, *sequence, DEPOT]))
                for pair, arc in self.arcs.get((number, machine), {}).items():
                    model.add_hint(arc, pair in path)

    def hint_solution(self, solver: CpSolver) -> None:
        """Hint every variable's value in the solver's solution. A whole hint becomes the first solution."""
        self.model.clear_hints()
        values, hint = list(solver.response_proto.solution), self.model.proto.solution_hint
        hint.vars.extend(list(range(len(values))))
        hint.values.extend(values)

    def read_sequences(self, solver: CpSolver) -> Sequences:
        return [
            [self._machine_sequence(solver, number, machine) for machine in range(len(stage.machines))]
            for number, stage in enumerate(self.instance.stages)
        ]

    def _machine_sequence(self, solver: CpSolver, number: int, machine: int) -> list[int]:
        if arcs := self.arcs.get((number, machine)):
            # Times would not tell the order of jobs of no length.
            following = dict(pair for pair, arc in arcs.items() if solver.boolean_value(arc))
            sequence = [following[DEPOT]]
            while sequence[-1] != DEPOT:
                sequence.append(following[sequence[-1]])
            return sequence[:-1]
        ops = self.operations[number]
        jobs = [job for job, op in ops.items() if solver.value(op.machines.get(machine, 0))]
        return sorted(jobs, key=lambda job: (solver.value(ops[job].start), solver.value(ops[job].leaves)))
