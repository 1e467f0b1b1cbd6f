"""The shop that is left to plan."""

from dataclasses import replace
from functools import cache
from itertools import pairwise

import numpy as np

from hfsp_cli.algorithms.replanning.fixed_part import FixedPart
from hfsp_cli.algorithms.replanning.state import ReplannedOperation
from hfsp_cli.model.carryover import Carryover, EarlierPlaces
from hfsp_cli.model.instance import BARRED, Ints, Job, Setups, Stage, families_of
from hfsp_cli.model.mappings import grouped
from hfsp_cli.model.network import NONE


class RemainingShop:
    """The operations that are not fixed, as a shop of their own. Without steps, it has only their stages.

    `operations` and `machines` map today's to their numbers in that shop's network.
    """

    def __init__(self, fixed: FixedPart) -> None:
        current, instance, network = fixed.current, fixed.instance, fixed.instance.network
        self.current, self.fixed = current, fixed
        left = (op for op in current.operations if op not in fixed.timings)
        self.operations = {op: number for number, op in enumerate(left)}
        by_job = grouped((op.job, op) for op in self.operations)
        self._kept, self._names = list(by_job), {instance.jobs[job].name for job in by_job}
        self.jobs = tuple(map(self._remaining_job, by_job.values()))
        is_left = np.zeros(network.num_operations, np.bool_)
        is_left[[op.number for op in self.operations]] = True
        modes = np.flatnonzero(is_left[network.operation])
        visits = np.zeros((len(instance.stages), len(instance.jobs)), np.bool_)
        visits[network.stage[network.machine[modes]], network.job[network.operation[modes]]] = True
        self._visits = visits[:, self._kept]  # [stage, remaining job]: whether it may yet come there
        has_steps = any(job.steps for job in self.jobs)
        is_kept = [has_steps or bool(row.any()) for row in visits]
        states = [state for state in current.machines if is_kept[network.stage[state.number]]]
        self.machines = {state: number for number, state in enumerate(states)}
        self._shared_setups = cache(self._remaining_setup_tables)
        carryover = Carryover(
            tuple(map(fixed.free_at_last, states)),
            self._first_setups(),
            tuple(state.last_kind(instance, fixed.last_on(state)) for state in states if has_steps),
            self._earlier_places(),
        )
        pins = tuple(
            pin if pin.machine is None else replace(pin, machine=self.machines[current.machines[pin.machine]])
            for pin in instance.pins
            if current.by_key[pin.job, pin.step] in self.operations
        )
        stages = tuple(map(self._remaining_stage, np.flatnonzero(is_kept).tolist()))
        self.shop = replace(
            instance, jobs=self.jobs, stages=stages, other_families=(), pins=pins, carryover=carryover
        )

    def _remaining_job(self, ops: list[ReplannedOperation]) -> Job:
        """Return the job of these operations, each released when its fixed predecessors allow."""
        instance, ready = self.current.instance, self.fixed.ready
        job, names = instance.jobs[ops[0].job], instance.network.step_names
        after = tuple(name for name in job.after if name in self._names)
        if not job.steps:
            release = ready(ops[0])
            is_whole = (release, after) == (job.release, job.after)
            return job if is_whole else replace(job, release=release, after=after)
        given, steps = {step.name: step for step in job.steps}, []
        for op in ops:
            own = (other for other in self.current.predecessors(op) if other.job == op.job)
            ahead = tuple(names[other.number] for other in own if other in self.operations)
            steps.append(replace(given[names[op.number]], after=ahead, release=ready(op)))
        return replace(job, steps=tuple(steps), after=after)

    def _remaining_stage(self, number: int) -> Stage:
        stage, jobs = self.current.instance.stages[number], self._kept
        by_job = {name: getattr(stage, name) for name in ("setup_times", "transport", "max_wait")}
        return replace(
            stage,
            **{name: table[jobs] for name, table in by_job.items() if table is not None},
            times=np.where(self._visits[number][:, None], stage.times[jobs], BARRED),
            setups=stage.setups and self._shared_setups(stage.setups),
            initial_setups=None,
            set_up_for=(),
        )

    def _remaining_setup_tables(self, setups: Setups) -> Setups:
        kept = self._kept
        if setups.by_family:
            index_of = {family: index for index, family in enumerate(self.current.instance.families)}
            kept = [index_of[family] for family in families_of(self.jobs)]
        return Setups(setups.tables.take(kept, axis=1).take(kept, axis=2), setups.by_family)

    def _first_setups(self) -> Ints:
        """Return the stages' setups after the fixed operations, by [job, machine]."""
        instance, setups = self.current.instance, np.zeros((len(self.jobs), len(self.machines)), np.int64)
        for state, machine in self.machines.items():
            rows = np.flatnonzero(self._visits[instance.network.stage[state.number]]).tolist()
            before = self.fixed.last_on(state)
            setups[rows, machine] = [state.stage_setup(instance, before, self._kept[row]) for row in rows]
        return setups

    def _earlier_places(self) -> EarlierPlaces:
        """Return the machine and predecessor that each operation had in the earlier plan."""
        current, network = self.current, self.current.instance.network
        queues = ([current.by_key.get(row.key) for row in rows] for rows in current.sequences.values())
        ahead = {second: first for queue in queues for first, second in pairwise(filter(None, queue))}
        last_known = {
            state: next((op for op in reversed(ops) if op.planned), state.last_begun)
            for state, ops in self.fixed.layout.items()
        }
        earlier = EarlierPlaces(*np.full((2, len(self.operations)), NONE, np.int64))
        for op, number in self.operations.items():
            if not op.planned:
                continue
            # One whose place is gone is said to have followed itself, so that it counts wherever it goes.
            if op.mode == NONE:
                state, before = current.machines[network.first_machine[op.stage]], number
            else:
                state, other = current.machines[network.machine.item(op.mode)], ahead.get(op)
                before = NONE if other is last_known[state] else self.operations.get(other or op, number)
            earlier.machine[number], earlier.before[number] = self.machines[state], before
        return earlier
