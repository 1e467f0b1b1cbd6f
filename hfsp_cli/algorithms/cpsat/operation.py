"""An operation in the CP model: its variables, its choice of machine, and how long it takes there."""

from collections import defaultdict
from typing import Any, NamedTuple

from ortools.sat.python.cp_model import CpModel, IntervalVar, IntVar, LinearExpr

from hfsp_cli.algorithms.cpsat.calendar import ShiftModel
from hfsp_cli.model.calendar import WorkingTime
from hfsp_cli.model.instance import Instance, Ints


class OperationVars(NamedTuple):
    """An operation: set up from `begin`, processed from `start` to `end`, and gone when it `leaves`."""

    begin: IntVar
    start: IntVar
    end: IntVar
    leaves: IntVar
    setup: IntVar
    held: IntVar  # from `begin` until it leaves
    span: IntervalVar  # the same, as an interval
    modes: dict[int, IntVar]  # those that its pin allows: whether each is chosen

    def chosen(self, by_mode: Ints) -> Any:
        """Return the value of the chosen mode, as a number if all have the same."""
        values = [by_mode.item(mode) for mode in self.modes]
        return (
            values[0] if len(set(values)) == 1 else LinearExpr.weighted_sum(list(self.modes.values()), values)
        )


def add_operation(model: CpModel, instance: Instance, number: int, horizon: int) -> OperationVars:
    network = instance.network
    modes = [mode for mode in network.modes_of(number) if network.is_allowed[mode]]
    times, machines = network.time[modes].tolist(), network.machine[modes].tolist()
    longest_setup = max(
        instance.longest_setups[network.stage[machine]] + network.step_setup.item(mode)
        for mode, machine in zip(modes, machines, strict=True)
    )
    blocks = network.blocks[modes].any()
    is_tight = not (blocks or any(map(instance.working_time, machines)))
    begin, start, end = (model.new_int_var(0, horizon, "") for _ in range(3))
    leaves = model.new_int_var(0, horizon, "") if blocks else end
    setup = model.new_int_var(0, longest_setup, "")
    held = model.new_int_var(min(times), max(times) + longest_setup if is_tight else max(*times, horizon), "")
    span = model.new_interval_var(begin, held, leaves, "")
    op = OperationVars(
        begin, start, end, leaves, setup, held, span, {mode: model.new_bool_var("") for mode in modes}
    )
    model.add_exactly_one(op.modes.values())
    _add_lengths(model, instance, op, horizon)
    return op


def _add_lengths(model: CpModel, instance: Instance, op: OperationVars, horizon: int) -> None:
    """Constrain an operation's setup and processing to take their time in its machine's working time."""
    network = instance.network
    processing = op.chosen(network.time)
    model.add(op.start >= op.begin + op.setup)
    model.add(op.end >= op.start + processing)
    alike: dict[tuple[WorkingTime | None, bool, bool], list[IntVar]] = defaultdict(list)
    for mode, chosen in op.modes.items():
        working = instance.working_time(machine := network.machine.item(mode))
        needs_a_shift = bool(working and network.time[mode])
        alike[
            working, needs_a_shift, needs_a_shift and instance.stages[network.stage[machine]].pausable
        ].append(chosen)
    for (working, needs_a_shift, may_pause), modes in alike.items():
        chosen = model.new_bool_var("")
        model.add(chosen == LinearExpr.sum(modes))
        if not may_pause:
            model.add(op.end == op.start + processing).only_enforce_if(chosen)
        if working is None:
            model.add(op.start == op.begin + op.setup).only_enforce_if(chosen)
            continue
        shifts = ShiftModel(model, working, horizon)
        if not needs_a_shift:
            started = shifts.work_by(op.start, chosen)
        elif may_pause:
            started = shifts.work_starts(op.start, chosen)
            model.add(shifts.work_ends(op.end, chosen) == started + processing).only_enforce_if(chosen)
        else:
            started = shifts.work_starts(op.start, chosen, processing)
        sets_up = model.new_bool_var("")
        model.add(op.setup > 0).only_enforce_if(sets_up)
        model.add_implication(sets_up, chosen)
        model.add(op.begin == op.start).only_enforce_if([chosen, ~sets_up])
        model.add(shifts.work_starts(op.begin, sets_up) == started - op.setup).only_enforce_if(sets_up)
