"""The network as a CP-SAT model: optional intervals, and a circuit on each machine that needs one."""

from collections.abc import Callable, Iterable
from itertools import chain, pairwise, permutations
from typing import Any

import numpy as np
from ortools.sat.python.cp_model import CpModel, CpSolver, IntVar, LinearExpr

from hfsp_cli.algorithms.cpsat.limits import needs_circuit
from hfsp_cli.algorithms.cpsat.operation import OperationVars, add_operation
from hfsp_cli.model.instance import UNLIMITED, Instance
from hfsp_cli.model.longest_paths import least_by_operation
from hfsp_cli.model.mappings import grouped
from hfsp_cli.model.network import NONE
from hfsp_cli.model.schedule import Schedule
from hfsp_cli.model.sequences import Lines

DEPOT = NONE  # where a machine's circuit begins and ends
Arcs = dict[tuple[int, int], IntVar]  # by two operations: whether the second directly follows the first


class ShopModel:
    """The variables and constraints of a shop. With `all_circuits`, every machine gets a circuit."""

    def __init__(self, instance: Instance, horizon: int, all_circuits: bool = False) -> None:
        self.instance, self.network, self.horizon = instance, instance.network, horizon
        self.has_circuit = needs_circuit(instance) | all_circuits  # [machine]
        self.model = CpModel()
        self.operations: list[OperationVars] = []
        self.modes: list[dict[int, int]] = [{} for _ in self.has_circuit]  # by machine and operation
        self.arcs: list[Arcs] = [{} for _ in self.has_circuit]  # by machine
        self.ranks: dict[int, IntVar] = {}  # of the operations that may have no length
        self.job_ends: list[IntVar] = []
        self.makespan = self.model.new_int_var(0, horizon, "")

    def build(self, give_up: Callable[[], bool]) -> bool:
        """Add all variables and constraints. Return False if `give_up` said so on the way."""
        model, network = self.model, self.network
        for number in range(network.num_operations):
            if give_up():
                return False
            self.operations.append(op := add_operation(model, self.instance, number, self.horizon))
            for mode in op.modes:
                self.modes[network.machine[mode]][number] = mode
        setups: list[list[Any]] = [[] for _ in self.operations]
        for machine in range(network.num_machines):
            if give_up():
                return False
            self._add_machine(machine, setups)
        for number, op in enumerate(self.operations):
            model.add(op.setup == LinearExpr.sum(setups[number]))
            self._add_arrival(number)
        self._add_stage_capacities()
        self._add_job_ends()
        # Only these let work go against the order of the stages.
        if not self.instance.rules.isdisjoint(("steps", "after")):
            self._forbid_cycles()
            self._forbid_swaps()
        return True

    def _add_machine(self, machine: int, setups: list[list[Any]]) -> None:
        """Add a machine's no-overlap constraint and circuit, and append its setup terms to `setups`."""
        model, network, ops, modes = self.model, self.network, self.operations, self.modes[machine]
        has_breaks = self.instance.working_time(machine) is not None
        is_blocking = self.instance.stages[network.stage[machine]].blocking
        load, intervals = [], []
        for number, mode in modes.items():
            op, time, chosen = ops[number], network.time.item(mode), ops[number].modes[mode]
            if has_breaks or is_blocking:
                intervals.append(model.new_optional_interval_var(op.begin, op.held, op.leaves, chosen, ""))
            else:
                intervals.append(model.new_optional_fixed_size_interval_var(op.start, time, chosen, ""))
            if free := self.instance.free_from[machine]:
                model.add(op.begin >= free).only_enforce_if(chosen)
            load.append(time * chosen)
        model.add_no_overlap(intervals)
        if modes and self.has_circuit[machine]:
            for (before, number), arc in self._add_circuit(machine).items():
                if number == DEPOT:
                    continue
                setup = self.instance.mode_setup(before, modes[number])
                if before != DEPOT:
                    follows = ops[number].begin if has_breaks else ops[number].start - setup
                    model.add(follows >= ops[before].leaves).only_enforce_if(arc)
                setups[number].append(setup * arc)
                load.append(setups[number][-1])
        model.add(LinearExpr.sum(load) <= self.makespan)

    def _add_circuit(self, machine: int) -> Arcs:
        modes = self.modes[machine]
        pairs = [(DEPOT, DEPOT), *permutations([DEPOT, *modes], 2)]
        arcs = self.arcs[machine] = {pair: self.model.new_bool_var("") for pair in pairs}
        node = {op: index for index, op in enumerate([DEPOT, *modes])}
        elsewhere = [(node[op], node[op], ~self.operations[op].modes[mode]) for op, mode in modes.items()]
        links = [(node[before], node[op], arc) for (before, op), arc in arcs.items()]
        self.model.add_circuit(links + elsewhere)
        for _, _, absent in elsewhere:
            self.model.add_implication(arcs[DEPOT, DEPOT], absent)  # else jobs of no length could form a ring
        return arcs

    def _add_arrival(self, number: int) -> None:
        """Constrain an operation by its pin, its release and the rules on leaving its predecessors."""
        model, network, op = self.model, self.network, self.operations[number]
        if (pin := network.pinned_start.item(number)) != NONE:
            model.add(op.start == pin)
        taken = op.begin if self.instance.setup_mode == "on_arrival" else op.start
        model.add(taken >= network.release.item(number))
        for other in network.predecessor_lists[number]:
            before = self.operations[other]
            sets_out = taken - before.chosen(network.transport)
            model.add(sets_out >= before.end)
            limits = grouped((network.max_wait.item(mode), chosen) for mode, chosen in before.modes.items())
            for max_wait, modes in limits.items():
                if max_wait != UNLIMITED:
                    when = self._literal(LinearExpr.sum(modes)) if len(limits) > 1 else True
                    model.add(sets_out <= before.end + max_wait).only_enforce_if(when)
            if before.leaves is not before.end:
                self._add_blocking(other, sets_out)

    def _add_blocking(self, number: int, sets_out: Any) -> None:
        """Keep an operation on a blocking machine until it sets out, unless its successor is next there."""
        model, network, op = self.model, self.network, self.operations[number]
        blocking, pair = (
            [mode for mode in op.modes if network.blocks[mode]],
            (number, network.successor.item(number)),
        )
        stays = [arcs[pair] for mode in blocking if pair in (arcs := self.arcs[network.machine[mode]])]
        if len(blocking) == len(op.modes) and not stays:
            model.add(op.leaves == sets_out)
            return
        is_blocked = self._literal(sum(op.modes[mode] for mode in blocking) - sum(stays))
        model.add(op.leaves == sets_out).only_enforce_if(is_blocked)
        model.add(op.leaves == op.end).only_enforce_if(~is_blocked)

    def _literal(self, value: Any) -> IntVar:
        literal = self.model.new_bool_var("")
        self.model.add(literal == value)
        return literal

    def _add_stage_capacities(self) -> None:
        """Add a cumulative constraint a stage. It is implied, but tells more before machines are chosen."""
        network = self.network
        stages = network.stage[network.machine]
        lowest, highest = (
            least_by_operation(self.instance, stages),
            -least_by_operation(self.instance, -stages),
        )
        for number, stage in enumerate(self.instance.stages):
            ops = [self.operations[op] for op in np.flatnonzero((lowest == number) & (highest == number))]
            if self.instance.longest_setups[number] or any(len(op.modes) > 1 for op in ops):
                self.model.add_cumulative([op.span for op in ops], [1] * len(ops), len(stage.machines))

    def _add_job_ends(self) -> None:
        model, network = self.model, self.network
        for number, job in enumerate(self.instance.jobs):
            ends = [
                self.operations[op].end
                for op in network.operations_of(number)
                if not network.num_successors[op]
            ]
            self.job_ends.append(end := ends[0] if len(ends) == 1 else model.new_int_var(0, self.horizon, ""))
            if len(ends) > 1:
                model.add_max_equality(end, ends)
            if job.deadline is not None:
                model.add(end <= job.deadline)
        model.add_max_equality(self.makespan, self.job_ends)

    def _forbid_cycles(self) -> None:
        """Keep operations of no length from waiting for each other, which their times would allow."""
        instant = np.flatnonzero(least_by_operation(self.instance, self.network.time) == 0).tolist()
        in_jobs = ((other, op, True) for op in instant for other in self.network.predecessor_lists[op])
        on_machines = ((*pair, arc) for arcs in self.arcs for pair, arc in arcs.items())
        self.ranks = self._add_ranks(instant, chain(in_jobs, on_machines))

    def _forbid_swaps(self) -> None:
        """Let a blocked job that has no transport move on before the next operation takes its machine."""
        network = self.network
        is_direct = network.blocks & (network.transport == 0)
        moves = (
            (network.successor.item(before), op, arc)
            for modes, arcs in zip(self.modes, self.arcs, strict=True)
            for (before, op), arc in arcs.items()
            if before != DEPOT and is_direct[modes[before]] and network.successor[before] != op
        )
        self._add_ranks(np.unique(network.successor[network.operation[is_direct]]).tolist(), moves)

    def _add_ranks(self, ops: list[int], arcs: Iterable[tuple[int, int, Any]]) -> dict[int, IntVar]:
        """Give these operations ranks that rise along each arc among them whose literal holds."""
        ranks = {op: self.model.new_int_var(1, len(ops), "") for op in ops}
        for earlier, later, literal in arcs:
            if earlier in ranks and later in ranks:
                self.model.add(ranks[earlier] < ranks[later]).only_enforce_if(literal)
        return ranks

    def hint(self, schedule: Schedule) -> None:
        """Hint a schedule's starts, machines and arcs."""
        model = self.model
        model.clear_hints()
        for op, start, its_mode in zip(self.operations, schedule.start, schedule.mode, strict=True):
            model.add_hint(op.start, start)
            for mode, chosen in op.modes.items():
                model.add_hint(chosen, mode == its_mode)
        for line, arcs in zip(schedule.lines, self.arcs, strict=True):
            path = set(pairwise([DEPOT, *line, DEPOT]))
            for pair, arc in arcs.items():
                model.add_hint(arc, pair in path)

    def hint_solution(self, solver: CpSolver) -> None:
        """Hint every variable's value in the solver's solution. A whole hint becomes the first solution."""
        self.model.clear_hints()
        values, hint = list(solver.response_proto.solution), self.model.proto.solution_hint
        hint.vars.extend(list(range(len(values))))
        hint.values.extend(values)

    def read_lines(self, solver: CpSolver) -> Lines:
        return [self._read_line(solver, machine) for machine in range(self.network.num_machines)]

    def _read_line(self, solver: CpSolver, machine: int) -> list[int]:
        if arcs := self.arcs[machine]:
            # Times would not tell the order of operations of no length.
            following = dict(pair for pair, arc in arcs.items() if solver.boolean_value(arc))
            line = [following[DEPOT]]
            while line[-1] != DEPOT:
                line.append(following[line[-1]])
            return line[:-1]
        ops, value = self.operations, solver.value
        line = [op for op, mode in self.modes[machine].items() if value(ops[op].modes[mode])]
        return sorted(
            line, key=lambda op: (value(ops[op].start), value(ops[op].leaves), value(self.ranks.get(op, 0)))
        )
